//! A program's columns, and the numbers that go with them.

/// A variable's position in a program, and so in each of its solutions.
pub(crate) type Column = usize;

/// A column with its coefficient: one entry of a sparse row or objective.
pub(crate) type Term = (Column, f64);

/// A value this close to a whole number is one. HiGHS has the same tolerance.
pub(super) const INTEGER_TOLERANCE: f64 = 1e-6;

pub(crate) fn is_fractional(value: f64) -> bool {
    (value - value.round()).abs() > INTEGER_TOLERANCE
}

/// A value for one column.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Assignment {
    pub column: Column,
    pub value: f64,
}

/// Writes `changes` into `values`, which has one entry a column.
pub(crate) fn assign(values: &mut [f64], changes: &[Assignment]) {
    for change in changes {
        values[change.column] = change.value;
    }
}

/// The range of a column or a row. Either end may be infinite.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Bounds {
    pub lower: f64,
    pub upper: f64,
}

impl Bounds {
    pub const BINARY: Self = Self { lower: 0.0, upper: 1.0 };
    pub const FREE: Self = Self { lower: f64::NEG_INFINITY, upper: f64::INFINITY };

    pub fn exactly(value: f64) -> Self {
        Self { lower: value, upper: value }
    }

    /// The bounds on the rest of a row, once a part of it is known to be `amount`.
    pub(super) fn less(self, amount: f64) -> Self {
        Self { lower: self.lower - amount, upper: self.upper - amount }
    }

    /// The bounds on `x`, where these are on `coefficient × x`.
    pub(super) fn divided_by(self, coefficient: f64) -> Self {
        if coefficient > 0.0 {
            Self { lower: self.lower / coefficient, upper: self.upper / coefficient }
        } else {
            Self { lower: self.upper / coefficient, upper: self.lower / coefficient }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_value_within_the_tolerance_is_whole() {
        assert!(!is_fractional(1.0 - 1e-7));
        assert!(!is_fractional(-1e-7));
        assert!(is_fractional(1e-5));
    }

    #[test]
    fn a_negative_coefficient_swaps_the_ends() {
        let row = Bounds { lower: 3.0, upper: 7.0 }.less(1.0);
        assert_eq!(row.divided_by(2.0), Bounds { lower: 1.0, upper: 3.0 });
        assert_eq!(row.divided_by(-2.0), Bounds { lower: -3.0, upper: -1.0 });
    }
}
