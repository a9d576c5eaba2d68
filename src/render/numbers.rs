//! How powers and gaps are written for people.

use crate::text::grouped;

/// Powers below this round to zero in three decimals, and are not shown.
pub(super) const VISIBLE_MW: f64 = 5e-4;
/// Amounts below this round to zero in two decimals.
const SMALL_AMOUNT: f64 = 0.005;
/// Gaps below this need more decimals to be told apart.
const SMALL_GAP: f64 = 1e-3;

/// A power or an energy with two decimals, or three where two would hide it.
pub(super) fn amount(value: f64) -> String {
    let is_small = value != 0.0 && value.abs() < SMALL_AMOUNT;
    grouped(value, if is_small { 3 } else { 2 })
}

pub(super) fn percent(gap: f64) -> String {
    let decimals = if gap < SMALL_GAP { 4 } else { 2 };
    format!("{:.decimals$}%", 100.0 * gap)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_small_amount_gets_a_third_decimal() {
        assert_eq!([0.0, 0.004, -0.004, 1234.5].map(amount), ["0.00", "0.004", "-0.004", "1,234.50"]);
    }

    #[test]
    fn a_small_gap_gets_four_decimals() {
        assert_eq!([0.0005, 0.025].map(percent), ["0.0500%", "2.50%"]);
    }
}
