//! A linear program whose bounds depend on another program's solution.

use std::collections::BTreeMap;

use super::matrix::ROW_TOLERANCE;
use super::{Budget, Matrix, Outcome, Solver, Termination};
use crate::error::Result;

/// What a row with shared columns becomes once those are given.
#[derive(Clone, Copy)]
enum Link {
    /// It has none of the block's own columns, and just holds or not.
    Test,
    /// It has one, with this coefficient.
    Bound(usize, f64),
    Row(usize),
}

/// A subproblem that stays alive, so that each solve starts from the last basis.
pub(crate) struct Block {
    solver: Solver,
    /// The rows that hold a shared column, cut down to those columns.
    rows: Matrix,
    links: Vec<Link>,
    /// The block's own columns' bounds, and at the last solve the links that tightened each.
    bounds: Vec<[f64; 2]>,
    binding: Vec<[Option<usize>; 2]>,
    /// The objective's terms in the shared columns.
    shared_cost: Vec<(usize, f64)>,
    shared: usize,
}

impl Block {
    /// The first `shared` columns of `matrix` are given at each solve; the rest are the block's own.
    pub fn new(matrix: &Matrix, shared: usize) -> Result<Self> {
        let (mut own, mut rows, mut links) = (Matrix::default(), Matrix::default(), Vec::new());
        own.offset = matrix.offset;
        for column in shared..matrix.columns() {
            own.push_column(matrix.lower[column], matrix.upper[column], false, matrix.cost[column]);
        }
        for row in 0..matrix.rows() {
            let (lower, upper) = matrix.row_bounds(row);
            let (given, entries): (Vec<_>, Vec<_>) = matrix.row(row).partition(|&(column, _)| column < shared);
            let link = match entries[..] {
                [] => Link::Test,
                [(column, value)] => Link::Bound(column - shared, value),
                _ => Link::Row(own.rows()),
            };
            if entries.len() > 1 {
                own.push_row(lower, upper, entries.iter().map(|&(column, value)| (column - shared, value)));
            }
            if entries.len() <= 1 || !given.is_empty() {
                rows.push_row(lower, upper, given);
                links.push(link);
            }
        }
        let shared_cost = matrix.cost[..shared].iter().copied().enumerate().filter(|&(_, cost)| cost != 0.0).collect();
        let bounds = own.lower.iter().zip(&own.upper).map(|(&lower, &upper)| [lower, upper]).collect();
        Ok(Self { solver: Solver::new(&own)?, rows, links, bounds, binding: Vec::new(), shared_cost, shared })
    }

    pub fn columns(&self) -> usize {
        self.bounds.len()
    }

    /// Solves for these values of the shared columns. The solution's values begin with them.
    pub fn solve(&mut self, shared: &[f64], budget: &Budget) -> Result<Outcome> {
        let (mut bounds, mut feasible) = (self.bounds.clone(), true);
        self.binding = vec![[None; 2]; bounds.len()];
        for (index, &link) in self.links.iter().enumerate() {
            let given: f64 = self.rows.row(index).map(|(column, value)| value * shared[column]).sum();
            let (lower, upper) = self.rows.row_bounds(index);
            let (lower, upper) = (lower - given, upper - given);
            match link {
                Link::Test => feasible &= lower <= ROW_TOLERANCE && upper >= -ROW_TOLERANCE,
                Link::Row(row) => self.solver.set_row_bounds(row, lower, upper)?,
                Link::Bound(column, value) => {
                    let implied =
                        if value > 0.0 { [lower / value, upper / value] } else { [upper / value, lower / value] };
                    for (side, sign) in [(0, 1.0), (1, -1.0)] {
                        if sign * implied[side] >= sign * bounds[column][side] {
                            (bounds[column][side], self.binding[column][side]) = (implied[side], Some(index));
                        }
                    }
                }
            }
        }
        if !feasible || bounds.iter().any(|[lower, upper]| lower - upper > ROW_TOLERANCE) {
            return Ok(Outcome { termination: Termination::Infeasible, solution: None, bound: f64::INFINITY });
        }
        for (column, [lower, upper]) in bounds.into_iter().enumerate() {
            self.solver.set_bounds(column, lower, upper.max(lower))?;
        }
        let mut outcome = self.solver.solve_lp(budget)?;
        if let Some(solution) = &mut outcome.solution {
            solution.objective += self.shared_cost.iter().map(|&(column, cost)| cost * shared[column]).sum::<f64>();
            solution.values.splice(0..0, shared.iter().copied());
            outcome.bound = solution.objective;
        }
        Ok(outcome)
    }

    /// After an optimal solve, one a column; zero for the shared ones.
    pub fn reduced_costs(&mut self) -> Vec<f64> {
        [vec![0.0; self.shared], self.solver.reduced_costs()].concat()
    }

    /// A subgradient of the last optimum in the shared columns, from the duals.
    pub fn gradient(&mut self) -> Vec<(usize, f64)> {
        let (duals, reduced) = (self.solver.row_duals(), self.solver.reduced_costs());
        let mut slopes: BTreeMap<usize, f64> = self.shared_cost.iter().copied().collect();
        for (index, &link) in self.links.iter().enumerate() {
            let dual = match link {
                Link::Row(row) => duals[row],
                Link::Bound(column, value)
                    if self.binding[column][usize::from(reduced[column] < 0.0)] == Some(index) =>
                {
                    reduced[column] / value
                }
                _ => 0.0,
            };
            for (column, value) in self.rows.row(index).filter(|_| dual != 0.0) {
                *slopes.entry(column).or_default() -= dual * value;
            }
        }
        slopes.into_iter().filter(|(_, slope)| slope.abs() > 1e-9).collect()
    }
}
