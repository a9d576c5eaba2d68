//! One program that answers many questions, each of which restates all of its bounds. HiGHS hears only of the changes.

use super::budget::Budget;
use super::column::{Bounds, Column};
use super::highs::{Effort, Solver};
use super::matrix::Matrix;
use super::outcome::Outcome;
use crate::error::Result;

pub(crate) struct Reused {
    solver: Solver,
    column_bounds: Vec<Bounds>,
    row_bounds: Vec<Bounds>,
    costs: Vec<f64>,
}

impl Reused {
    /// The costs must leave no ties, or the solves may stall.
    pub fn new(matrix: &Matrix) -> Result<Self> {
        Ok(Self {
            solver: Solver::warm(matrix)?,
            column_bounds: (0..matrix.columns()).map(|column| matrix.column_bounds(column)).collect(),
            row_bounds: (0..matrix.rows()).map(|row| matrix.row_bounds(row)).collect(),
            costs: matrix.cost.clone(),
        })
    }

    pub fn bound_column(&mut self, column: Column, bounds: Bounds) -> Result<()> {
        if std::mem::replace(&mut self.column_bounds[column], bounds) == bounds {
            return Ok(());
        }
        self.solver.set_column_bounds(column, bounds)
    }

    pub fn bound_row(&mut self, row: usize, bounds: Bounds) -> Result<()> {
        if std::mem::replace(&mut self.row_bounds[row], bounds) == bounds {
            return Ok(());
        }
        self.solver.set_row_bounds(row, bounds)
    }

    pub fn price(&mut self, column: Column, cost: f64) -> Result<()> {
        if std::mem::replace(&mut self.costs[column], cost) == cost {
            return Ok(());
        }
        self.solver.set_column_cost(column, cost)
    }

    pub fn solve_lp(&mut self, budget: &Budget) -> Result<Outcome> {
        self.solver.solve_lp(budget)
    }

    pub fn solve_mip(&mut self, effort: Effort, budget: &Budget) -> Result<Outcome> {
        self.solver.solve_mip(None, effort, budget)
    }

    /// Those of the last [`Self::solve_lp`].
    pub fn row_duals(&mut self) -> Vec<f64> {
        self.solver.row_duals()
    }
}
