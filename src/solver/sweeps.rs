//! Nearly solves a large linear program whose rows fall into regions that share few columns.
//!
//! The simplex method slows down far more than in proportion to a program's size. A sweep solves each region alone, in
//! parallel, and the next draws other borders. One kind of sweep prices the shared columns, which raises a Lagrangian
//! bound. The other holds them, which lowers the cost of a solution.

use indexmap::IndexSet;
use rayon::prelude::*;

use super::budget::Budget;
use super::column::Column;
use super::highs::{Basis, Solver};
use super::matrix::Matrix;
use crate::error::Result;

pub(crate) struct Sweeps<'a> {
    matrix: &'a Matrix,
    /// For each row. They give a bound however few sweeps there have been.
    pub duals: Vec<f64>,
    /// For each column. They are a solution once a sweep has held the shared ones.
    pub values: Vec<f64>,
    /// Each row's and column's latest status. A region's part of them is nearly a basis.
    statuses: Option<Basis>,
}

/// Some rows, and every column that is in one of them.
struct Region<'r> {
    rows: &'r [usize],
    columns: IndexSet<Column, hashbrown::DefaultHashBuilder>,
}

struct Solved {
    values: Vec<f64>,
    duals: Vec<f64>,
    basis: Basis,
}

#[derive(Clone, Copy)]
enum Border<'a> {
    /// The regions share out each column's reduced cost, so that the last duals would give the last bound again.
    Priced {
        reduced_costs: &'a [f64],
    },
    Held,
}

impl<'a> Sweeps<'a> {
    pub fn new(matrix: &'a Matrix) -> Self {
        let cheapest = |column: Column| match matrix.cost[column] {
            cost if cost > 0.0 => matrix.lower[column],
            cost if cost < 0.0 => matrix.upper[column],
            _ => 0.0_f64.clamp(matrix.lower[column], matrix.upper[column]),
        };
        let values = (0..matrix.columns()).map(cheapest).collect();
        Self { matrix, duals: vec![0.0; matrix.rows()], values, statuses: None }
    }

    pub fn cost(&self) -> f64 {
        self.matrix.objective(&self.values)
    }

    /// `regions` has the rows of each. One that the time does not reach keeps its duals.
    pub fn raise_bound(&mut self, regions: &[Vec<usize>], budget: &Budget) -> Result<()> {
        let reduced_costs = self.matrix.reduced_costs(&self.duals);
        self.sweep(regions, Border::Priced { reduced_costs: &reduced_costs }, budget)?;
        Ok(())
    }

    /// Says whether all regions were solved.
    pub fn lower_cost(&mut self, regions: &[Vec<usize>], budget: &Budget) -> Result<bool> {
        self.sweep(regions, Border::Held, budget)
    }

    /// Takes in what the regions find, and says whether all of them were solved.
    fn sweep(&mut self, rows: &[Vec<usize>], border: Border, budget: &Budget) -> Result<bool> {
        let regions: Vec<Region> = rows.par_iter().map(|rows| Region::new(self.matrix, rows)).collect();
        let mut sharers = vec![0.0; self.matrix.columns()];
        for &column in regions.iter().flat_map(|region| &region.columns) {
            sharers[column] += 1.0;
        }
        let solve = |region| self.solve(region, border, &sharers, budget);
        let solved: Vec<Option<Solved>> = regions.par_iter().with_max_len(1).map(solve).collect::<Result<_>>()?;
        let is_whole = solved.iter().all(Option::is_some);

        for (region, solved) in regions.iter().zip(solved) {
            let Some(solved) = solved else { continue };
            // Regions disagree about a column that they trade, so it keeps the value that it had inside one.
            for (&column, value) in
                region.columns.iter().zip(solved.values).filter(|&(&column, _)| sharers[column] == 1.0)
            {
                self.values[column] = value;
            }
            if let Border::Priced { .. } = border {
                for (&row, dual) in region.rows.iter().zip(solved.duals) {
                    self.duals[row] = dual;
                }
            }
            let statuses = self.statuses.get_or_insert_with(|| Basis::of_slacks(self.matrix));
            statuses.set_part(region.positions(self.matrix), &solved.basis);
        }
        Ok(is_whole)
    }

    fn solve(&self, region: &Region, border: Border, sharers: &[f64], budget: &Budget) -> Result<Option<Solved>> {
        if budget.is_spent() {
            return Ok(None);
        }
        let part = self.program_of(region, border, sharers);
        let mut solver = Solver::lean(&part)?;
        let outcome = match &self.statuses {
            Some(statuses) => {
                solver.set_basis(&statuses.part(region.positions(self.matrix)))?;
                solver.solve_lp(budget)?
            }
            None => solver.solve_large_lp(&part, budget)?,
        };
        let solved = |values| Solved { values, duals: solver.row_duals(), basis: solver.basis() };
        Ok(outcome.solution.map(|solution| solution.values).map(solved))
    }

    fn program_of(&self, region: &Region, border: Border, sharers: &[f64]) -> Matrix {
        let whole = self.matrix;
        let mut part = Matrix::default();
        for &column in &region.columns {
            let (lower, upper) = (whole.lower[column], whole.upper[column]);
            match border {
                Border::Priced { reduced_costs } => {
                    part.push_column(lower, upper, false, reduced_costs[column] / sharers[column])
                }
                Border::Held if sharers[column] > 1.0 => {
                    part.push_column(self.values[column], self.values[column], false, 0.0)
                }
                Border::Held => part.push_column(lower, upper, false, whole.cost[column]),
            };
        }
        for &row in region.rows {
            let position = |column| region.columns.get_index_of(&column).expect("a region has its rows' columns");
            let entries: Vec<_> = whole.row(row).map(|(column, coefficient)| (position(column), coefficient)).collect();
            if let Border::Priced { .. } = border {
                for &(column, coefficient) in &entries {
                    part.cost[column] += self.duals[row] * coefficient;
                }
            }
            part.push_row(whole.row_lower[row], whole.row_upper[row], entries);
        }
        part
    }
}

impl<'r> Region<'r> {
    fn new(matrix: &Matrix, rows: &'r [usize]) -> Self {
        Self { rows, columns: rows.iter().flat_map(|&row| matrix.row(row)).map(|(column, _)| column).collect() }
    }

    /// Of its columns and then its rows, in a basis of the whole.
    fn positions(&self, matrix: &Matrix) -> impl Iterator<Item = usize> {
        self.columns.iter().copied().chain(self.rows.iter().map(|row| matrix.columns() + row))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Four towns in a line each need 1 MW. Only the second has cheap power, and each link carries 1.5 MW.
    fn towns() -> Matrix {
        let mut matrix = Matrix::default();
        let units = [50.0, 10.0, 50.0, 50.0].map(|price| matrix.push_column(0.0, 9.0, false, price));
        let links = [(); 3].map(|()| matrix.push_column(-1.5, 1.5, false, 0.0));
        for (town, unit) in units.into_iter().enumerate() {
            let inward = town.checked_sub(1).map(|link| (links[link], 1.0));
            let outward = links.get(town).map(|&link| (link, -1.0));
            matrix.push_row(1.0, f64::INFINITY, [(unit, 1.0)].into_iter().chain(inward).chain(outward));
        }
        matrix
    }

    #[test]
    fn the_bound_and_the_cost_close_in_on_the_optimum() {
        // 3.5 MW come from the cheap unit, and the other half is bought at 50.
        const OPTIMUM: f64 = 60.0;
        let matrix = towns();
        let partitions = [vec![vec![0, 1], vec![2, 3]], vec![vec![0], vec![1, 2, 3]], vec![vec![0, 1, 2], vec![3]]];
        let mut sweeps = Sweeps::new(&matrix);
        for regions in partitions.iter().cycle().take(30) {
            sweeps.raise_bound(regions, &Budget::unlimited()).unwrap();
            assert!(matrix.dual_bound(&sweeps.duals) <= OPTIMUM + 1e-9);
        }
        for regions in partitions.iter().cycle().take(6) {
            assert!(sweeps.lower_cost(regions, &Budget::unlimited()).unwrap());
            assert!(matrix.is_met(&sweeps.values));
        }
        assert!(matrix.dual_bound(&sweeps.duals) > OPTIMUM - 0.1);
        assert!((matrix.objective(&sweeps.values) - OPTIMUM).abs() < 1e-6);
    }
}
