//! A program as plain numbers, which threads can share and cut into smaller ones.

use super::column::{Bounds, Column, Term};

/// A row without free columns holds if it is violated by no more than this.
pub(super) const ROW_TOLERANCE: f64 = 1e-6;
/// A solution meets a row within this share of its sum. It is loose, since HiGHS's tolerances apply to scaled rows.
const SOLUTION_TOLERANCE: f64 = 1e-4;
/// A basic column's reduced cost is zero only up to rounding, which stays below this.
const DUAL_TOLERANCE: f64 = 1e-9;

/// Minimise `offset + cost · x` within bounds on the columns and on the rows.
///
/// The rows are in compressed sparse form, with the 32-bit indices that HiGHS takes.
#[derive(Clone, Debug, Default)]
pub(crate) struct Matrix {
    pub lower: Vec<f64>,
    pub upper: Vec<f64>,
    pub integer: Vec<bool>,
    /// Columns whose rows are valid inequalities and nothing more.
    pub auxiliary: Vec<bool>,
    pub cost: Vec<f64>,
    pub offset: f64,
    pub(super) row_lower: Vec<f64>,
    pub(super) row_upper: Vec<f64>,
    /// Each row's first entry.
    pub(super) row_start: Vec<i32>,
    pub(super) entry_column: Vec<i32>,
    pub(super) entry_value: Vec<f64>,
}

impl Matrix {
    pub fn columns(&self) -> usize {
        self.lower.len()
    }

    pub fn rows(&self) -> usize {
        self.row_lower.len()
    }

    /// The number of coefficients in all rows.
    pub fn entries(&self) -> usize {
        self.entry_value.len()
    }

    pub fn push_column(&mut self, lower: f64, upper: f64, integer: bool, cost: f64) -> Column {
        self.lower.push(lower);
        self.upper.push(upper);
        self.integer.push(integer);
        self.auxiliary.push(false);
        self.cost.push(cost);
        self.columns() - 1
    }

    pub fn push_row(&mut self, lower: f64, upper: f64, entries: impl IntoIterator<Item = Term>) {
        self.row_lower.push(lower);
        self.row_upper.push(upper);
        self.row_start.push(self.entries() as i32);
        for (column, coefficient) in entries {
            self.entry_column.push(column as i32);
            self.entry_value.push(coefficient);
        }
    }

    pub fn row(&self, row: usize) -> impl Iterator<Item = Term> + '_ {
        let start = self.row_start[row] as usize;
        let end = self.row_start.get(row + 1).map_or(self.entries(), |&next| next as usize);
        (start..end).map(|entry| (self.entry_column[entry] as Column, self.entry_value[entry]))
    }

    pub(super) fn row_bounds(&self, row: usize) -> Bounds {
        Bounds { lower: self.row_lower[row], upper: self.row_upper[row] }
    }

    pub(super) fn column_bounds(&self, column: Column) -> Bounds {
        Bounds { lower: self.lower[column], upper: self.upper[column] }
    }

    pub fn integer_columns(&self) -> impl Iterator<Item = Column> + '_ {
        (0..self.columns()).filter(|&column| self.integer[column])
    }

    pub fn objective(&self, values: &[f64]) -> f64 {
        self.offset + self.cost.iter().zip(values).map(|(cost, value)| cost * value).sum::<f64>()
    }

    pub(super) fn row_sum(&self, row: usize, values: &[f64]) -> f64 {
        self.row(row).map(|(column, coefficient)| coefficient * values[column]).sum()
    }

    /// Whether a row without columns is violated.
    pub fn is_contradictory(&self) -> bool {
        let mut empty_rows = (0..self.rows()).filter(|&row| self.row(row).next().is_none());
        empty_rows.any(|row| self.row_lower[row] > ROW_TOLERANCE || self.row_upper[row] < -ROW_TOLERANCE)
    }

    /// Whether `values` meet every row that has no auxiliary column.
    pub fn is_met(&self, values: &[f64]) -> bool {
        (0..self.rows()).all(|row| self.has_auxiliary_column(row) || self.is_row_met(row, values))
    }

    fn has_auxiliary_column(&self, row: usize) -> bool {
        self.row(row).any(|(column, _)| self.auxiliary[column])
    }

    fn is_row_met(&self, row: usize, values: &[f64]) -> bool {
        let sum = self.row_sum(row, values);
        let tolerance = SOLUTION_TOLERANCE * sum.abs().max(1.0);
        self.row_lower[row] - tolerance <= sum && sum <= self.row_upper[row] + tolerance
    }

    /// The objective with each column at its cheaper bound: a weak bound that needs no solve.
    pub fn trivial_bound(&self) -> f64 {
        self.dual_bound(&[])
    }

    /// The Lagrangian bound that any prices on the first rows give.
    pub fn dual_bound(&self, prices: &[f64]) -> f64 {
        let mut bound = self.offset;
        let mut reduced_costs = self.cost.clone();
        for (row, &price) in prices.iter().enumerate().take(self.rows()) {
            let side = if price > 0.0 { self.row_lower[row] } else { self.row_upper[row] };
            if side.is_finite() {
                bound += price * side;
                for (column, coefficient) in self.row(row) {
                    reduced_costs[column] -= price * coefficient;
                }
            }
        }
        for (column, cost) in reduced_costs.into_iter().enumerate() {
            let cheapest = if cost > 0.0 { self.lower[column] } else { self.upper[column] };
            if cheapest.is_finite() || cost.abs() > DUAL_TOLERANCE {
                bound += cost * cheapest;
            }
        }
        bound
    }

    pub(super) fn reduced_costs(&self, duals: &[f64]) -> Vec<f64> {
        let mut reduced_costs = self.cost.clone();
        for (row, dual) in duals.iter().enumerate() {
            for (column, coefficient) in self.row(row) {
                reduced_costs[column] -= dual * coefficient;
            }
        }
        reduced_costs
    }

    /// The same rows, with a `cost` on the size of each of these sorted columns, whose ranges hold zero. Each keeps its
    /// positive part, and its negative part is a new column at the end.
    pub fn with_cost_on_size(&self, columns: &[Column], cost: f64) -> Matrix {
        let mut split = Matrix::default();
        for column in 0..self.columns() {
            split.push_column(self.lower[column], self.upper[column], self.integer[column], self.cost[column]);
        }
        for &column in columns {
            split.lower[column] = 0.0;
            split.cost[column] += cost;
            split.push_column(0.0, -self.lower[column], false, cost - self.cost[column]);
        }
        for row in 0..self.rows() {
            let negated = |(column, coefficient): Term| {
                Some((self.columns() + columns.binary_search(&column).ok()?, -coefficient))
            };
            split.push_row(
                self.row_lower[row],
                self.row_upper[row],
                self.row(row).chain(self.row(row).filter_map(negated)),
            );
        }
        Matrix { offset: self.offset, ..split }
    }

    /// The program over the sorted columns `free`, with the others held at `values`.
    ///
    /// Its objective counts the free columns alone, and it keeps only the rows that hold one.
    /// An auxiliary column that is not free takes its rows away with it.
    pub fn restricted(&self, free: &[Column], values: &[f64]) -> Matrix {
        let mut part = Matrix::default();
        // Each small region of a large program fills this list, so its entries are kept short.
        let mut new_columns: Vec<Option<u32>> = vec![None; self.columns()];
        for &column in free {
            let new = part.push_column(self.lower[column], self.upper[column], self.integer[column], self.cost[column]);
            new_columns[column] = Some(new as u32);
        }
        let mut entries = Vec::new();
        for row in 0..self.rows() {
            let mut held_sum = 0.0;
            let mut is_kept = true;
            for (column, coefficient) in self.row(row) {
                match new_columns[column] {
                    Some(new) => entries.push((new as Column, coefficient)),
                    None if self.auxiliary[column] => is_kept = false,
                    None => held_sum += coefficient * values[column],
                }
            }
            if is_kept && !entries.is_empty() {
                let bounds = self.row_bounds(row).less(held_sum);
                part.push_row(bounds.lower, bounds.upper, entries.iter().copied());
            }
            entries.clear();
        }
        part
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Minimise 1 + 2x + 3y with x + y ≥ 4, x ≤ 3 and y unlimited: 10, at a price of 3.
    fn two_units() -> Matrix {
        let mut matrix = Matrix { offset: 1.0, ..Matrix::default() };
        let x = matrix.push_column(0.0, 3.0, false, 2.0);
        let y = matrix.push_column(0.0, f64::INFINITY, false, 3.0);
        matrix.push_row(4.0, f64::INFINITY, [(x, 1.0), (y, 1.0)]);
        matrix
    }

    #[test]
    fn any_price_gives_a_bound_and_the_right_one_the_optimum() {
        let bounds = [-1.0, 0.0, 1.0, 2.5, 3.0, 3.5].map(|price| two_units().dual_bound(&[price]));
        assert_eq!(bounds, [1.0, 1.0, 5.0, 9.5, 10.0, f64::NEG_INFINITY]);
    }

    #[test]
    fn a_held_column_moves_into_the_bounds_of_its_rows() {
        let part = two_units().restricted(&[1], &[2.5, 0.0]);
        assert_eq!(part.cost, [3.0]);
        assert_eq!(Vec::from_iter(part.row(0)), [(0, 1.0)]);
        assert_eq!(part.row_lower, [1.5]);
    }

    #[test]
    fn an_auxiliary_column_makes_its_rows_optional() {
        let mut matrix = two_units();
        assert!(!matrix.is_met(&[1.0, 1.0]));
        matrix.auxiliary[0] = true;
        assert!(matrix.is_met(&[1.0, 1.0]));
        assert_eq!(matrix.restricted(&[1], &[0.0, 0.0]).rows(), 0);
    }

    #[test]
    fn an_empty_row_that_excludes_zero_is_a_contradiction() {
        let mut matrix = two_units();
        assert!(!matrix.is_contradictory());
        matrix.push_row(1.0, 2.0, []);
        assert!(matrix.is_contradictory());
    }
}
