//! Results, as plain data that serialises to `plan.json`.
//!
//! Arrays have one entry a period of the horizon unless they say otherwise.

mod coordination;
mod dispatch;
mod json;
pub(crate) mod reserve;
mod settings;
mod uncertainty;

use indexmap::IndexMap;
use serde::{Deserialize, Serialize};

pub(crate) use coordination::Agreement;
pub use coordination::{Coordinated, Gain, Offer, Scheme};
pub use dispatch::{DevicePlan, Dispatch, Mode, StoragePlan};
pub(crate) use json::to_json;
pub use settings::{Method, Settings};
pub(crate) use uncertainty::likeliest;
pub use uncertainty::{Risk, ScenarioPlan, Series, WorstCase};

/// The version of the plan file that this release writes.
pub(crate) const PLAN_FORMAT: u32 = 1;

/// A schedule, and each outage's topology and dispatch.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Plan {
    /// The version of the file format.
    pub format: u32,
    /// The network's name.
    pub network: String,
    /// Whether the gap target was proven.
    pub status: Status,
    /// `cost`, `inconvenience`, and each outage's weight times its loss; over scenarios, its mean.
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
    /// With scenarios, the spread of their costs.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub risk: Option<Risk>,
    /// With ramp limits, what they add to the objective, unless time ran out first.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub flexibility_cost: Option<f64>,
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

fn is_zero(value: &f64) -> bool {
    *value == 0.0
}

/// How far the search got.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Status {
    /// The bound proves the gap target.
    Optimal,
    /// The plan is valid, and the search stopped before proving the gap target.
    Feasible,
}

/// One step of an iterative method.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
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

/// One holon's grid-connected schedule and totals.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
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

/// What happens in one outage.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct OutagePlan {
    /// The outage's id.
    pub id: String,
    /// When it starts, in hours after the horizon's start.
    pub start_hour: f64,
    /// How long it lasts within the horizon.
    pub hours: f64,
    /// Energy shed and dumped, at each holon's value of lost load.
    pub loss: f64,
    /// Energy shed.
    pub shed_mwh: f64,
    /// The ids of the closed ties.
    pub closed_ties: Vec<String>,
    /// The groups of holons that the closed ties join.
    pub super_holons: Vec<Vec<String>>,
    /// The provisional holons that cannot be coupled.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub dark_holons: Vec<String>,
    /// Whether no other ties are proven to give less loss, switching cost or energy moved.
    pub topology_proven: bool,
    /// Each closed tie's flow from `from` to `to`, one a period of the outage.
    #[serde(default)]
    pub flow_mw: IndexMap<String, Vec<f64>>,
    /// Each normally closed tie's flow over the whole horizon.
    #[serde(default, skip_serializing_if = "IndexMap::is_empty")]
    pub horizon_flow_mw: IndexMap<String, Vec<f64>>,
    /// Each holon's power in this scenario.
    pub holons: IndexMap<String, OutageDispatch>,
}

/// One holon's power in an outage's scenario.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct OutageDispatch {
    /// Load not served, one a period of the outage.
    pub shed_mw: Vec<f64>,
    /// Surplus that nothing can take, one a period of the outage.
    pub dump_mw: Vec<f64>,
    /// Its power over the whole horizon. On/off states and modes are the schedule's.
    #[serde(flatten)]
    pub dispatch: Dispatch,
}

impl Plan {
    /// The text of `plan.json`.
    pub fn to_json(&self) -> String {
        to_json(self)
    }

    /// The outage with this id.
    pub fn outage(&self, id: &str) -> Option<&OutagePlan> {
        self.outages.iter().find(|outage| outage.id == id)
    }
}

impl Status {
    /// The status that a gap earns. The allowance covers the solver's own tolerances.
    pub(crate) fn of(gap: f64, target: f64) -> Self {
        if gap <= target + 1e-7 { Self::Optimal } else { Self::Feasible }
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
