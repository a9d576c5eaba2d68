//! A small square matrix of complex numbers, such as the impedances among a line's conductors.

use std::ops::{Index, IndexMut};

use num_complex::Complex64;

/// A pivot this much smaller than the largest cell is rounding error, and counts as zero.
const NEGLIGIBLE: f64 = 1e-14;

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Square {
    size: usize,
    /// Row by row.
    cells: Vec<Complex64>,
}

impl Square {
    pub fn zero(size: usize) -> Self {
        Self { size, cells: vec![Complex64::ZERO; size * size] }
    }

    pub fn from_fn(size: usize, mut cell: impl FnMut(usize, usize) -> Complex64) -> Self {
        Self { size, cells: (0..size * size).map(|position| cell(position / size, position % size)).collect() }
    }

    /// Of equal, evenly coupled phases, from their positive-sequence and zero-sequence values.
    pub fn of_sequences(size: usize, positive: Complex64, zero: Complex64) -> Self {
        let mutual = (zero - positive) / 3.0;
        Self::from_fn(size, |row, column| if row == column { positive + mutual } else { mutual })
    }

    /// A symmetric one from its lower triangle, row by row. Missing cells are zero.
    pub fn of_triangle(size: usize, cells: impl Iterator<Item = Complex64>) -> Self {
        let mut square = Self::zero(size);
        for ((row, column), cell) in triangle(size).zip(cells) {
            square[(row, column)] = cell;
            square[(column, row)] = cell;
        }
        square
    }

    pub fn triangle(&self) -> impl Iterator<Item = Complex64> {
        triangle(self.size).map(|place| self[place])
    }

    pub fn size(&self) -> usize {
        self.size
    }

    pub fn cells(&self) -> &[Complex64] {
        &self.cells
    }

    pub fn map(&self, change: impl Fn(Complex64) -> Complex64) -> Self {
        Self { size: self.size, cells: self.cells.iter().copied().map(change).collect() }
    }

    /// Adds an admittance between two conductors.
    pub fn add_between(&mut self, from: usize, to: usize, admittance: Complex64) {
        self[(from, from)] += admittance;
        self[(to, to)] += admittance;
        self[(from, to)] -= admittance;
        self[(to, from)] -= admittance;
    }

    /// Kron's reduction, which leaves zeros in that row and column. Among admittances the conductor is then open, and
    /// among impedances it is grounded.
    pub fn eliminate(&mut self, conductor: usize) {
        let pivot = self[(conductor, conductor)];
        let largest = self.cells.iter().map(Complex64::l1_norm).fold(0.0, f64::max);
        let inverse = if pivot.l1_norm() > NEGLIGIBLE * largest { pivot.inv() } else { Complex64::ZERO };
        *self = Self::from_fn(self.size, |row, column| {
            if row == conductor || column == conductor {
                return Complex64::ZERO;
            }
            let reduced = self[(row, column)] - self[(row, conductor)] * inverse * self[(conductor, column)];
            // What rounding leaves of a cell that cancels would tie a floating conductor to the others.
            if reduced.l1_norm() > NEGLIGIBLE * self[(row, column)].l1_norm() { reduced } else { Complex64::ZERO }
        });
    }

    pub fn without(&self, conductor: usize) -> Self {
        let old = |new: usize| new + usize::from(new >= conductor);
        Self::from_fn(self.size - 1, |row, column| self[(old(row), old(column))])
    }

    /// By Gauss and Jordan. `None` if it is singular.
    pub fn inverse(&self) -> Option<Self> {
        let size = self.size;
        let mut left = self.clone();
        let mut right = Self::of_sequences(size, Complex64::ONE, Complex64::ONE);
        for step in 0..size {
            let best = (step..size).max_by(|&a, &b| left[(a, step)].l1_norm().total_cmp(&left[(b, step)].l1_norm()))?;
            let inverse = left[(best, step)].inv();
            if !inverse.is_finite() {
                return None;
            }
            let mut factors: Vec<Complex64> = (0..size).map(|row| left[(row, step)]).collect();
            factors.swap(step, best);
            for side in [&mut left, &mut right] {
                for column in 0..size {
                    side.cells.swap(step * size + column, best * size + column);
                    let scaled = side[(step, column)] * inverse;
                    for (row, factor) in factors.iter().enumerate() {
                        side[(row, column)] -= factor * scaled;
                    }
                    side[(step, column)] = scaled;
                }
            }
        }
        Some(right)
    }
}

fn triangle(size: usize) -> impl Iterator<Item = (usize, usize)> {
    (0..size).flat_map(|row| (0..=row).map(move |column| (row, column)))
}

impl Index<(usize, usize)> for Square {
    type Output = Complex64;

    fn index(&self, (row, column): (usize, usize)) -> &Complex64 {
        &self.cells[row * self.size + column]
    }
}

impl IndexMut<(usize, usize)> for Square {
    fn index_mut(&mut self, (row, column): (usize, usize)) -> &mut Complex64 {
        &mut self.cells[row * self.size + column]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn symmetric(size: usize, cells: &[f64]) -> Square {
        Square::of_triangle(size, cells.iter().map(Complex64::from))
    }

    #[test]
    fn an_inverse_needs_no_cell_on_the_diagonal() {
        assert_eq!(symmetric(2, &[0.0, 2.0, 4.0]).inverse().unwrap(), symmetric(2, &[-1.0, 0.5, 0.0]));
        assert!(symmetric(2, &[1.0, 1.0, 1.0]).inverse().is_none());
    }

    /// A neutral of 4 Ω, coupled by 2 Ω, takes 2·2/4 from the phase.
    #[test]
    fn a_grounded_neutral_lowers_the_phases_impedance() {
        let mut ohms = symmetric(2, &[3.0, 2.0, 4.0]);
        ohms.eliminate(1);
        assert_eq!(ohms.without(1), symmetric(1, &[2.0]));
    }
}
