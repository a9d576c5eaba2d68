//! How far a search got, and how it got there.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// By this much a gap that the solver has proven may exceed its target once it is recomputed.
const SOLVER_TOLERANCE: f64 = 1e-7;

/// How far the search got.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Status {
    /// The bound proves the gap target.
    Optimal,
    /// The plan is valid, and the search stopped before proving the gap target.
    Feasible,
}

/// One step of an iterative method.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct Iteration {
    /// The best objective so far, once there is a plan.
    pub objective: Option<f64>,
    /// The best bound so far, once there is one.
    pub bound: Option<f64>,
    /// The energy that this step's schedule leaves unbalanced, summed over outages; in
    /// coordination, by which the two ends of the ties differ.
    pub mismatch_mwh: f64,
}

impl Status {
    /// The status that a gap earns.
    pub(crate) fn of(gap: f64, target: f64) -> Self {
        if gap <= target + SOLVER_TOLERANCE { Self::Optimal } else { Self::Feasible }
    }
}

impl std::fmt::Display for Status {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.write_str(if *self == Self::Optimal { "optimal" } else { "feasible" })
    }
}

/// Infinite while there is no plan.
pub(crate) fn relative_gap(objective: f64, bound: f64) -> f64 {
    if objective.is_finite() { ((objective - bound) / objective.abs().max(1.0)).max(0.0) } else { f64::INFINITY }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_gap_near_zero_is_absolute_and_never_negative() {
        assert_eq!([relative_gap(-200.0, -250.0), relative_gap(0.5, 0.25), relative_gap(1.0, 2.0)], [0.25, 0.25, 0.0]);
    }
}
