//! The user's choices for a coordination.

use crate::error::{Error, Result};
use crate::plan::Scheme;

/// γ, in money per MW²: on the scale of the margins between fuel costs.
const DEFAULT_STEP: f64 = 20.0;
/// A larger step would soon make prices that a solver cannot take.
const STEP_LIMIT: f64 = 1e9;
/// The rounds of a scheme that need not end by itself.
const DEFAULT_ROUNDS: usize = 30;

/// How [`coordinate`](crate::coordinate()) proceeds.
#[derive(Clone, Debug)]
#[must_use]
pub struct Coordination {
    pub(super) scheme: Scheme,
    rounds: Option<usize>,
    pub(super) step: f64,
}

impl Default for Coordination {
    fn default() -> Self {
        Self::new(Scheme::default())
    }
}

impl Coordination {
    /// The defaults for a scheme.
    pub fn new(scheme: Scheme) -> Self {
        Self { scheme, rounds: None, step: DEFAULT_STEP }
    }

    /// Stops after this many rounds, with the best plan agreed so far.
    pub fn rounds(mut self, rounds: usize) -> Self {
        self.rounds = Some(rounds);
        self
    }

    /// Sets γ, by which [`Scheme::Subgradient`] moves a price for each MW of mismatch (20).
    pub fn step(mut self, step: f64) -> Self {
        self.step = step;
        self
    }

    pub(super) fn check(&self) -> Result<()> {
        if self.step > 0.0 && self.step < STEP_LIMIT {
            Ok(())
        } else {
            Err(Error::usage(format!("the step is {}", self.step), "give a price above 0"))
        }
    }

    pub(super) fn most_rounds(&self) -> usize {
        self.rounds.unwrap_or(match self.scheme {
            Scheme::Proximal => usize::MAX,
            Scheme::Subgradient | Scheme::Bids => DEFAULT_ROUNDS,
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_proximal_scheme_runs_until_it_ends() {
        assert_eq!(Coordination::default().most_rounds(), usize::MAX);
        assert_eq!(Coordination::new(Scheme::Bids).most_rounds(), 30);
        assert_eq!(Coordination::default().rounds(4).most_rounds(), 4);
    }

    #[test]
    fn the_step_must_be_a_positive_number() {
        assert!(Coordination::default().check().is_ok());
        for step in [0.0, -1.0, f64::NAN, f64::INFINITY] {
            assert!(Coordination::default().step(step).check().is_err(), "{step}");
        }
    }
}
