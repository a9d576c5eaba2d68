//! The share of starts that last each number of periods.

use super::walk::Lasted;
use crate::network::Horizon;
use crate::plan::survival::Chance;
use crate::text::tidy;

/// For 1, 2, … up to `most_periods`.
pub(super) fn of_starts(lasts: &[Lasted], most_periods: usize) -> Vec<f64> {
    let mut ending = vec![0_usize; most_periods + 1];
    for lasted in lasts {
        ending[lasted.periods] += 1;
    }
    let mut lasting = lasts.len();
    let mut shares = Vec::with_capacity(most_periods);
    for ended in &ending[..most_periods] {
        lasting -= ended;
        shares.push(lasting as f64 / lasts.len() as f64);
    }
    shares
}

/// `standard_errors` are empty for exact shares.
pub(super) fn chances(horizon: &Horizon, shares: &[f64], standard_errors: &[f64]) -> Vec<Chance> {
    let chance = |(position, &share): (usize, &f64)| Chance {
        hours: tidy(horizon.hour(position + 1)),
        share: tidy(share),
        standard_error: standard_errors.get(position).copied().map(tidy),
    };
    shares.iter().enumerate().map(chance).collect()
}
