//! Results, as plain data that serialises to `plan.json`.
//!
//! Arrays have one entry a period of the horizon unless they say otherwise.

mod coordination;
mod days;
mod device;
mod dispatch;
mod feeder;
mod holon;
mod json;
mod outage;
mod reliability;
pub(crate) mod reserve;
mod settings;
mod uncertainty;

use indexmap::IndexMap;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

pub(crate) use coordination::Agreement;
pub use coordination::{Coordinated, Gain, Offer, Scheme};
pub use days::Day;
pub(crate) use days::cut;
pub(crate) use device::{DeviceRecord, DeviceView, States};
pub use dispatch::{DevicePlan, Dispatch, Mode, StoragePlan};
pub use feeder::{AcCheck, AcLimit, AcSummary, AcViolation, Action, SwitchingStep};
pub use holon::HolonPlan;
use json::is_zero;
pub(crate) use json::{to_json, write_streamed};
pub use outage::{OutageDispatch, OutagePlan, Reswitching};
pub use reliability::{Reliability, Survival};
pub use settings::{Method, Settings};
pub(crate) use uncertainty::likeliest;
pub use uncertainty::{Risk, ScenarioPlan, Series, WorstCase};

/// The version of the plan file that this release writes.
pub(crate) const PLAN_FORMAT: u32 = 1;

/// By this much a gap that the solver has proven may exceed its target once it is recomputed.
const SOLVER_TOLERANCE: f64 = 1e-7;

/// A schedule, and each outage's topology and dispatch.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct Plan {
    /// The version of the file format.
    pub format: u32,
    /// The network's name.
    pub network: String,
    /// Whether the gap target was proven.
    pub status: Status,
    /// `cost`, `inconvenience`, and each outage's weight times its loss; over scenarios, its mean.
    /// Under the expected objective, each scenario's probability times its cost and loss.
    pub objective: f64,
    /// No plan has a lower objective than this.
    pub bound: f64,
    /// `(objective − bound) / max(|objective|, 1)`.
    pub gap: f64,
    /// The grid-connected cost; over scenarios, its mean.
    pub cost: f64,
    /// The price of the energy that loads draw outside their windows.
    #[serde(default, skip_serializing_if = "is_zero")]
    pub inconvenience: f64,
    /// The plain sum over outages; over scenarios, its mean.
    pub shed_mwh: f64,
    /// Independent operation, where that was asked for and has a plan. It is not verified with this one.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub baseline: Option<Baseline>,
    /// With scenarios, the spread of their costs.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub risk: Option<Risk>,
    /// With ramp limits, what they add to the objective, unless time ran out first.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub flexibility_cost: Option<f64>,
    /// Where outages have rates or come in families, the yearly indices and the survival curve.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub reliability: Option<Reliability>,
    /// On a feeder, whether the AC power flow confirms the plan. `bound` ignores the feeder's limits.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub ac: Option<AcSummary>,
    /// Each day of a rolling horizon.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub days: Vec<Day>,
    /// The options that made the plan.
    pub options: Settings,
    /// The steps of an iterative method.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub iterations: Vec<Iteration>,
    /// For a coordinated plan, how it was agreed and what each holon gains.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub coordination: Option<Coordinated>,
    /// In a robust study, the realisations that do the most harm.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub worst_case: Option<WorstCase>,
    /// The grid-connected schedule, by holon id.
    pub holons: IndexMap<String, HolonPlan>,
    /// The grid-connected flow on each normally closed tie, from `from` to `to`.
    #[serde(default, skip_serializing_if = "IndexMap::is_empty")]
    pub flow_mw: IndexMap<String, Vec<f64>>,
    /// In the network's order.
    pub outages: Vec<OutagePlan>,
    /// Each scenario of a stochastic study. `holons`, `flow_mw` and `outages` repeat the most probable.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub scenarios: Vec<ScenarioPlan>,
}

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

/// The totals of the same study with no ties.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct Baseline {
    /// As [`Plan::status`].
    pub status: Status,
    /// As [`Plan::objective`].
    pub objective: f64,
    /// As [`Plan::cost`].
    pub cost: f64,
    /// As [`Plan::shed_mwh`].
    pub shed_mwh: f64,
}

impl Baseline {
    pub(crate) fn of(&Plan { status, objective, cost, shed_mwh, .. }: &Plan) -> Self {
        Self { status, objective, cost, shed_mwh }
    }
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

impl Plan {
    /// The text of `plan.json`.
    pub fn to_json(&self) -> String {
        to_json(self)
    }

    /// What its network must be read for, with [`Network::load_for`](crate::Network::load_for).
    pub fn timing(&self) -> crate::Timing {
        crate::Timing { start: self.options.start.clone(), days: self.options.days }
    }

    /// The first of these outages with the most loss.
    pub(crate) fn worst_outage(&self, outages: impl Iterator<Item = usize>) -> Option<usize> {
        outages.min_by(|&a, &b| self.outages[b].loss.total_cmp(&self.outages[a].loss))
    }

    /// The outage with this id.
    pub fn outage(&self, id: &str) -> Option<&OutagePlan> {
        self.outages.iter().find(|outage| outage.id == id)
    }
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

pub(crate) fn relative_gap(objective: f64, bound: f64) -> f64 {
    if objective.is_finite() { ((objective - bound) / objective.abs().max(1.0)).max(0.0) } else { f64::INFINITY }
}
