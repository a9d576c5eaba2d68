//! What a sweep keeps of each case.

use serde::{Deserialize, Serialize};

use crate::error::{Error, Result};
use crate::plan::Plan;

/// An error's cause and its fix, or its first shortfall: as much as fits in a table's cell.
const MESSAGE_LINES: usize = 2;

/// The totals of a case's plan, or why it has none.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Outcome {
    pub status: String,
    pub totals: Option<Totals>,
    pub message: Option<String>,
}

/// The totals of a case's plan, named as in [`Plan`].
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Totals {
    /// The cost and the weighted loss.
    pub objective: f64,
    /// How far that may lie above the optimum, as a share.
    pub gap: f64,
    /// The grid-connected cost.
    pub cost: f64,
    /// The plain sum over outages.
    pub shed_mwh: f64,
    /// Where outages have rates, the expected energy not served.
    pub eens_mwh_per_year: Option<f64>,
    /// On a feeder, whether the AC check passed.
    pub ac_feasible: Option<bool>,
}

impl Outcome {
    pub(super) fn of(result: Result<Plan>) -> Self {
        match result {
            Ok(plan) => Self::planned(&plan),
            Err(error) => Self::failed(&error),
        }
    }

    fn planned(plan: &Plan) -> Self {
        let totals = Totals {
            objective: plan.objective,
            gap: plan.gap,
            cost: plan.cost,
            shed_mwh: plan.shed_mwh,
            eens_mwh_per_year: plan.reliability.as_ref().and_then(|reliability| reliability.eens_mwh_per_year),
            ac_feasible: plan.ac.as_ref().map(|ac| ac.feasible),
        };
        Self { status: plan.status.to_string(), totals: Some(totals), message: None }
    }

    fn failed(error: &Error) -> Self {
        let status = match error {
            Error::Infeasible(_) => "infeasible",
            Error::Stopped => "stopped",
            _ => "error",
        };
        let text = error.to_string();
        let lines: Vec<&str> = text.lines().take(MESSAGE_LINES).map(str::trim).collect();
        Self { status: status.into(), totals: None, message: Some(lines.join("; ")) }
    }
}
