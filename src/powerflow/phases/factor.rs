//! The factors L·D·Lᵀ of a sparse matrix that is complex and symmetric. faer's Cholesky needs a Hermitian one.
//!
//! The order of elimination is fixed. So a change to one element needs only the columns on its way to the root worked
//! out again, and gives the very numbers that starting afresh would.

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::sparse::SymbolicSparseColMatRef;
use faer::sparse::linalg::amd;
use num_complex::Complex64;

/// A pivot this much smaller than its cell in the matrix is rounding error: nothing ties that node to the ground.
const FLOATING: f64 = 1e-15;

/// Each node's place in an order of elimination that fills in little. `neighbours` are sorted, and mutual.
pub(super) fn elimination_order(neighbours: &[Vec<usize>]) -> Vec<usize> {
    let size = neighbours.len();
    let rows = neighbours.concat();
    let starts = starts(neighbours);
    let matrix = SymbolicSparseColMatRef::new_checked(size, size, &starts, None, &rows);
    let mut nodes = vec![0; size];
    let mut places = vec![0; size];
    let mut scratch = MemBuffer::new(amd::order_maybe_unsorted_scratch::<usize>(size, rows.len()));
    amd::order_maybe_unsorted(&mut nodes, &mut places, matrix, amd::Control::default(), MemStack::new(&mut scratch))
        .expect("the scratch space is what faer asked for");
    places
}

/// Where each list begins once they are joined, and where the last ends.
fn starts<T>(lists: &[Vec<T>]) -> Vec<usize> {
    let mut starts = vec![0];
    for list in lists {
        starts.push(starts[starts.len() - 1] + list.len());
    }
    starts
}

/// The cells of L below its diagonal that are not always zero, column by column.
pub(super) struct Pattern {
    starts: Vec<usize>,
    rows: Vec<u32>,
    /// The same cells, row by row.
    by_row: Vec<Vec<Cell>>,
}

#[derive(Clone, Copy)]
struct Cell {
    column: usize,
    /// Among the values.
    position: usize,
}

impl Pattern {
    /// From the rows that each column has below the diagonal in the matrix itself.
    pub fn new(mut below: Vec<Vec<usize>>) -> Self {
        let mut by_row = vec![Vec::new(); below.len()];
        let mut rows = Vec::new();
        for column in 0..below.len() {
            below[column].sort_unstable();
            below[column].dedup();
            for &row in &below[column] {
                by_row[row].push(Cell { column, position: rows.len() });
                rows.push(row as u32);
            }
            // Eliminating a node joins its remaining neighbours to the first of them.
            if let Some((&parent, others)) = below[column].split_first() {
                let others = others.to_vec();
                below[parent].extend(others);
            }
        }
        Self { starts: starts(&below), rows, by_row }
    }

    fn column(&self, column: usize) -> std::ops::Range<usize> {
        self.starts[column]..self.starts[column + 1]
    }
}

#[derive(Clone)]
pub(super) struct Factors {
    values: Vec<Complex64>,
    pivots: Vec<Complex64>,
    inverse_pivots: Vec<Complex64>,
    is_stale: Vec<bool>,
    /// One column, spread out. It is all zero between uses.
    work: Vec<Complex64>,
}

impl Factors {
    /// With every column stale.
    pub fn new(pattern: &Pattern) -> Self {
        let zeros = vec![Complex64::ZERO; pattern.by_row.len()];
        Self {
            values: vec![Complex64::ZERO; pattern.rows.len()],
            is_stale: vec![true; zeros.len()],
            pivots: zeros.clone(),
            inverse_pivots: zeros.clone(),
            work: zeros,
        }
    }

    /// Says that a column of the matrix has changed.
    pub fn outdate(&mut self, column: usize) {
        self.is_stale[column] = true;
    }

    /// `add_column` adds a column of the matrix, from its diagonal down, to a vector.
    pub fn refresh(&mut self, pattern: &Pattern, add_column: impl Fn(usize, &mut [Complex64])) {
        for column in 0..self.pivots.len() {
            if !std::mem::take(&mut self.is_stale[column]) {
                continue;
            }
            add_column(column, &mut self.work);
            let least_pivot = (FLOATING * self.work[column].l1_norm()).max(f64::MIN_POSITIVE.sqrt());
            for cell in &pattern.by_row[column] {
                let scale = self.values[cell.position] * self.pivots[cell.column];
                for position in cell.position..pattern.column(cell.column).end {
                    self.work[pattern.rows[position] as usize] -= self.values[position] * scale;
                }
            }

            let pivot = std::mem::take(&mut self.work[column]);
            self.pivots[column] = pivot;
            self.inverse_pivots[column] = if pivot.l1_norm() > least_pivot { pivot.inv() } else { Complex64::ZERO };
            for position in pattern.column(column) {
                let row = pattern.rows[position] as usize;
                self.values[position] = std::mem::take(&mut self.work[row]) * self.inverse_pivots[column];
                self.is_stale[row] = true;
            }
        }
    }

    /// Turns currents into voltages.
    pub fn solve(&self, pattern: &Pattern, vector: &mut [Complex64]) {
        let cells = |column| pattern.rows[pattern.column(column)].iter().zip(&self.values[pattern.column(column)]);
        for column in 0..self.pivots.len() {
            let known = vector[column];
            for (&row, value) in cells(column) {
                vector[row as usize] -= value * known;
            }
        }
        for column in (0..self.pivots.len()).rev() {
            let mut sum = vector[column] * self.inverse_pivots[column];
            for (&row, value) in cells(column) {
                sum -= value * vector[row as usize];
            }
            vector[column] = sum;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::square::Square;

    /// A ring of four, which fills in, and whose first node's shunt then changes.
    #[test]
    fn the_solution_satisfies_the_matrix_after_a_change_too() {
        let mut matrix = Square::zero(4);
        for node in 0..4 {
            matrix.add_between(node, (node + 1) % 4, Complex64::new(1.0 + node as f64, -2.0));
        }
        let pattern = Pattern::new(vec![vec![1, 3], vec![2], vec![3], vec![]]);
        let mut factors = Factors::new(&pattern);
        for shunt in [Complex64::ONE, Complex64::I] {
            matrix[(0, 0)] += shunt;
            factors.outdate(0);
            factors.refresh(&pattern, |column, work| {
                for row in column..4 {
                    work[row] += matrix[(row, column)];
                }
            });
            let currents = [1.0, 0.0, -2.0, 5.0].map(Complex64::from);
            let mut voltages = currents;
            factors.solve(&pattern, &mut voltages);
            for (row, current) in currents.iter().enumerate() {
                let flowing: Complex64 = (0..4).map(|column| matrix[(row, column)] * voltages[column]).sum();
                assert!((flowing - current).norm() < 1e-12);
            }
        }
    }
}
