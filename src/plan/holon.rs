//! One holon's part of a plan.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::dispatch::Dispatch;
use super::json::is_zero;

/// One holon's grid-connected schedule and totals.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct HolonPlan {
    /// Its share of the plan's cost.
    pub cost: f64,
    /// Its share of the plan's inconvenience.
    #[serde(default, skip_serializing_if = "is_zero")]
    pub inconvenience: f64,
    /// What it pays for energy over ties in outages, weighted; negative if it is paid.
    pub settlement: f64,
    /// The plain sum over outages.
    pub shed_mwh: f64,
    /// The spinning reserve that it holds; empty without a requirement.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub reserve_mw: Vec<f64>,
    /// Its commitment and power.
    #[serde(flatten)]
    pub dispatch: Dispatch,
}
