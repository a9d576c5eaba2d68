//! The values that a feeder file leaves out, and the numbers that it may hold.

/// No number in a feeder may be larger.
pub(super) const LARGEST_NUMBER: f64 = 1e9;

pub(super) fn is_default<T: Default + PartialEq>(value: &T) -> bool {
    *value == T::default()
}

pub(super) fn one() -> f64 {
    1.0
}

pub(super) fn is_one(value: &f64) -> bool {
    *value == 1.0
}

/// False for NaN too.
pub(super) fn are_sound(numbers: &[f64]) -> bool {
    numbers.iter().all(|number| number.abs() <= LARGEST_NUMBER)
}

pub(super) fn are_positive(numbers: &[f64]) -> bool {
    are_sound(numbers) && numbers.iter().all(|&number| number > 0.0)
}
