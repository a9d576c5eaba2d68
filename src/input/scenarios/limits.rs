//! The checks that every source of scenarios makes.

use crate::error::Problem;
use crate::network::Network;
use crate::text::tidy;

/// Each scenario is a copy of the whole model, so more could not be solved.
pub(super) const MAX_SCENARIOS: usize = 2_000;
/// The most scenarios times holons times periods, which bounds the memory that their series take.
const MAX_CELLS: usize = 20_000_000;
/// Lets thirds be written with seven digits.
const PROBABILITY_TOLERANCE: f64 = 1e-6;

pub(super) fn check_count(count: usize, network: &Network) -> Result<(), Problem> {
    let cells_of_one = network.holon_count() * network.horizon.periods;
    let most = MAX_SCENARIOS.min(MAX_CELLS / cells_of_one.max(1));
    if count > most {
        let cause = format!("{count} scenarios exceed the limit of {most} for a network of this size");
        return Err(Problem::new(cause, "use fewer"));
    }
    Ok(())
}

pub(super) fn check_sum(probabilities: impl Iterator<Item = f64>) -> Result<(), Problem> {
    let sum: f64 = probabilities.sum();
    if (sum - 1.0).abs() > PROBABILITY_TOLERANCE {
        let cause = format!("the probabilities sum to {}, not 1", tidy(sum));
        return Err(Problem::new(cause, "change them so that they sum to 1"));
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn probabilities_must_sum_to_one_unless_one_is_already_wrong() {
        assert!(check_sum([0.333_333_3; 3].into_iter()).is_ok());
        assert!(check_sum([0.5, f64::NAN].into_iter()).is_ok());
        assert_eq!(check_sum([0.5, 0.4].into_iter()).unwrap_err().cause, "the probabilities sum to 0.9, not 1");
    }
}
