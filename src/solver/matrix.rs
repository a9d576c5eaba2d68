//! A program as plain numbers, which threads can share and cut into smaller ones.

/// A row without free columns holds if it is violated by no more than this.
pub(super) const ROW_TOLERANCE: f64 = 1e-6;
const DUAL_TOLERANCE: f64 = 1e-9;

/// Minimise `offset + cost · x` within bounds on the columns and on the rows.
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
    pub(super) row_start: Vec<i32>,
    pub(super) entry_column: Vec<i32>,
    pub(super) entry_value: Vec<f64>,
}

impl Matrix {
    pub fn columns(&self) -> usize {
        self.lower.len()
    }

    /// Whether a row without columns is violated.
    pub fn is_contradictory(&self) -> bool {
        (0..self.rows()).any(|row| {
            self.row(row).next().is_none()
                && (self.row_lower[row] > ROW_TOLERANCE || self.row_upper[row] < -ROW_TOLERANCE)
        })
    }

    pub fn rows(&self) -> usize {
        self.row_lower.len()
    }

    pub fn push_column(&mut self, lower: f64, upper: f64, integer: bool, cost: f64) -> usize {
        self.lower.push(lower);
        self.upper.push(upper);
        self.integer.push(integer);
        self.auxiliary.push(false);
        self.cost.push(cost);
        self.columns() - 1
    }

    pub fn push_row(&mut self, lower: f64, upper: f64, entries: impl IntoIterator<Item = (usize, f64)>) {
        self.row_lower.push(lower);
        self.row_upper.push(upper);
        self.row_start.push(self.entry_column.len() as i32);
        for (column, value) in entries {
            self.entry_column.push(column as i32);
            self.entry_value.push(value);
        }
    }

    pub fn row(&self, row: usize) -> impl Iterator<Item = (usize, f64)> + '_ {
        let end = self.row_start.get(row + 1).map_or(self.entry_column.len(), |&start| start as usize);
        (self.row_start[row] as usize..end).map(|entry| (self.entry_column[entry] as usize, self.entry_value[entry]))
    }

    pub fn row_bounds(&self, row: usize) -> (f64, f64) {
        (self.row_lower[row], self.row_upper[row])
    }

    pub fn integer_columns(&self) -> impl Iterator<Item = usize> + '_ {
        (0..self.columns()).filter(|&column| self.integer[column])
    }

    pub fn objective(&self, values: &[f64]) -> f64 {
        self.offset + self.cost.iter().zip(values).map(|(cost, value)| cost * value).sum::<f64>()
    }

    /// Whether `values` meet every row that has no auxiliary column.
    pub fn is_met(&self, values: &[f64]) -> bool {
        (0..self.rows()).filter(|&row| self.row(row).all(|(column, _)| !self.auxiliary[column])).all(|row| {
            let sum: f64 = self.row(row).map(|(column, value)| value * values[column]).sum();
            let tolerance = 1e-4 * sum.abs().max(1.0);
            self.row_lower[row] - tolerance <= sum && sum <= self.row_upper[row] + tolerance
        })
    }

    /// The objective with each column at its cheaper bound: a weak bound that needs no solve.
    pub fn trivial_bound(&self) -> f64 {
        self.dual_bound(&[])
    }

    /// The Lagrangian bound that any prices on the first rows give.
    pub fn dual_bound(&self, prices: &[f64]) -> f64 {
        let (mut bound, mut reduced) = (self.offset, self.cost.clone());
        for (row, &price) in prices.iter().enumerate().take(self.rows()) {
            let side = if price > 0.0 { self.row_lower[row] } else { self.row_upper[row] };
            if side.is_finite() {
                bound += price * side;
                self.row(row).for_each(|(column, value)| reduced[column] -= price * value);
            }
        }
        for (column, cost) in reduced.into_iter().enumerate() {
            let cheapest = if cost > 0.0 { self.lower[column] } else { self.upper[column] };
            // A basic column's reduced cost is zero only up to rounding.
            if cheapest.is_finite() || cost.abs() > DUAL_TOLERANCE {
                bound += cost * cheapest;
            }
        }
        bound
    }

    /// The program over the sorted columns `free`, with the others held at `values`.
    ///
    /// Its objective counts the free columns alone, and it keeps only the rows that hold one.
    /// An auxiliary column that is not free takes its rows away with it.
    pub fn restricted(&self, free: &[usize], values: &[f64]) -> Matrix {
        let mut part = Matrix::default();
        let mut position = vec![None; self.columns()];
        for &column in free {
            let (lower, upper) = (self.lower[column], self.upper[column]);
            position[column] = Some(part.push_column(lower, upper, self.integer[column], self.cost[column]) as u32);
        }
        let mut entries = Vec::new();
        for row in 0..self.rows() {
            let (mut held, mut wanted) = (0.0, true);
            for (column, value) in self.row(row) {
                match position[column] {
                    Some(column) => entries.push((column as usize, value)),
                    None if self.auxiliary[column] => wanted = false,
                    None => held += value * values[column],
                }
            }
            if wanted && !entries.is_empty() {
                part.push_row(self.row_lower[row] - held, self.row_upper[row] - held, entries.iter().copied());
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
    #[test]
    fn any_price_gives_a_bound_and_the_right_one_the_optimum() {
        let mut matrix = Matrix { offset: 1.0, ..Matrix::default() };
        let (x, y) = (matrix.push_column(0.0, 3.0, false, 2.0), matrix.push_column(0.0, f64::INFINITY, false, 3.0));
        matrix.push_row(4.0, f64::INFINITY, [(x, 1.0), (y, 1.0)]);
        let bounds = [-1.0, 0.0, 1.0, 2.5, 3.0, 3.5].map(|price| matrix.dual_bound(&[price]));
        assert_eq!(bounds, [1.0, 1.0, 5.0, 9.5, 10.0, f64::NEG_INFINITY]);
    }
}
