//! Rounds the thousands of binaries of a long outage, which no search could get through.
//!
//! Most can be moved without moving anything else, as a storage's mode can wherever the relaxation only charges or only
//! discharges.

use super::budget::Budget;
use super::column::{Assignment, Column, Term, is_fractional};
use super::highs::Solver;
use super::matrix::{Matrix, ROW_TOLERANCE};
use super::outcome::Solution;
use crate::error::Result;

/// While rounding, each binary costs this much, so that the relaxation uses no more of them than it needs.
const NUDGE: f64 = 1e-5;
/// Each turn fixes this share of the binaries that do not round freely.
const SHARE_FIXED: f64 = 0.25;

/// An objective of a program whose `solver` may hold further rows than its `matrix`.
pub(super) struct Rounding<'a> {
    pub solver: &'a mut Solver,
    pub matrix: &'a Matrix,
    pub offset: f64,
    pub costs: &'a [Term],
}

impl Rounding<'_> {
    /// A solution in which the sorted `binaries` are whole, if one is found.
    pub fn round(&mut self, binaries: &[Column]) -> Result<Option<Solution>> {
        let is_costless = |&column: &Column| self.costs.binary_search_by_key(&column, |&(priced, _)| priced).is_err();
        let nudges: Vec<Term> = binaries.iter().copied().filter(is_costless).map(|column| (column, NUDGE)).collect();
        self.solver.set_objective(self.offset, &[self.costs, &nudges].concat())?;
        let whole = self.in_turns(binaries)?;
        self.solver.set_objective(self.offset, self.costs)?;
        self.solver.release(binaries.iter().copied())?;
        whole.map_or(Ok(None), |whole| self.solver.solve_fixed(&whole))
    }

    fn in_turns(&mut self, binaries: &[Column]) -> Result<Option<Vec<Assignment>>> {
        let mut latest = self.solver.solve_lp(&Budget::unlimited())?.solution;
        while let Some(relaxed) = latest {
            let whole = round_freely(self.matrix, binaries, &relaxed.values);
            if whole.len() == binaries.len() {
                return Ok(Some(whole));
            }
            let is_left = |&column: &Column| whole.binary_search_by_key(&column, |binary| binary.column).is_err();
            let mut left: Vec<Column> = binaries.iter().copied().filter(is_left).collect();
            left.sort_by(|&a, &b| relaxed.values[b].total_cmp(&relaxed.values[a]));
            left.truncate((SHARE_FIXED * left.len() as f64).ceil() as usize);
            latest = self.fix_up_or_down(&left)?;
        }
        Ok(None)
    }

    /// At one; if that is infeasible, at zero; and if that is too, only the first half likewise.
    fn fix_up_or_down(&mut self, columns: &[Column]) -> Result<Option<Solution>> {
        for value in [1.0, 0.0] {
            for &column in columns {
                self.solver.fix(column, value)?;
            }
            if let Some(solution) = self.solver.solve_lp(&Budget::unlimited())?.solution {
                return Ok(Some(solution));
            }
        }
        self.solver.release(columns.iter().copied())?;
        if columns.len() == 1 { Ok(None) } else { self.fix_up_or_down(&columns[..columns.len() / 2]) }
    }
}

/// Whole values for the sorted `binaries`. Those that cannot be moved by themselves are left out.
fn round_freely(matrix: &Matrix, binaries: &[Column], values: &[f64]) -> Vec<Assignment> {
    let mut entries: Vec<Vec<(usize, f64)>> = vec![Vec::new(); binaries.len()];
    for row in 0..matrix.rows() {
        for (column, coefficient) in matrix.row(row) {
            if let Ok(position) = binaries.binary_search(&column) {
                entries[position].push((row, coefficient));
            }
        }
    }
    let mut sums: Vec<f64> = (0..matrix.rows()).map(|row| matrix.row_sum(row, values)).collect();
    let mut values = values.to_vec();
    // Down goes first, since that makes room for the others to go up.
    for target in [0.0, 1.0] {
        for (&column, entries) in binaries.iter().zip(&entries) {
            let change = target - values[column];
            let still_holds = |&(row, coefficient): &(usize, f64)| {
                let sum = sums[row] + coefficient * change;
                matrix.row_lower[row] - ROW_TOLERANCE <= sum && sum <= matrix.row_upper[row] + ROW_TOLERANCE
            };
            if is_fractional(values[column]) && entries.iter().all(still_holds) {
                values[column] = target;
                for &(row, coefficient) in entries {
                    sums[row] += coefficient * change;
                }
            }
        }
    }
    let whole = binaries.iter().filter(|&&column| !is_fractional(values[column]));
    whole.map(|&column| Assignment { column, value: values[column].round() }).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn of_two_modes_the_one_in_use_is_chosen() {
        let mut matrix = Matrix::default();
        let [charging, discharging] = [(); 2].map(|()| matrix.push_column(0.0, 1.0, true, 0.0));
        let [charge, discharge] = [(); 2].map(|()| matrix.push_column(0.0, 1.0, false, 0.0));
        matrix.push_row(f64::NEG_INFINITY, 1.0, [(charging, 1.0), (discharging, 1.0)]);
        matrix.push_row(f64::NEG_INFINITY, 0.0, [(charge, 1.0), (charging, -1.0)]);
        matrix.push_row(f64::NEG_INFINITY, 0.0, [(discharge, 1.0), (discharging, -1.0)]);
        let rounded = |values: [f64; 4]| -> Vec<f64> {
            round_freely(&matrix, &[charging, discharging], &values).iter().map(|binary| binary.value).collect()
        };
        assert_eq!(rounded([0.3, 0.7, 0.3, 0.0]), [1.0, 0.0]);
        assert!(rounded([0.3, 0.7, 0.3, 0.1]).is_empty());
    }
}
