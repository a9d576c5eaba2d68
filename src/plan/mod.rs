//! Results, as plain data that serialises to `plan.json`.
//!
//! Arrays have one entry a period of the horizon unless they say otherwise.

mod bill;
mod changes;
mod coordination;
mod days;
mod device;
mod dispatch;
mod feeder;
mod holon;
mod json;
mod obstacle;
mod outage;
mod packing;
pub(crate) mod powerflow;
mod reliability;
pub(crate) mod reserve;
mod settings;
mod status;
pub(crate) mod survival;
mod uncertainty;
mod units;

use std::sync::Arc;

use indexmap::IndexMap;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

pub(crate) use bill::Bill;
pub(crate) use changes::Reference;
pub(crate) use coordination::Agreement;
pub use coordination::{Coordinated, Gain, Offer, Scheme};
pub use days::Day;
pub(crate) use device::{DeviceRecord, States};
pub(crate) use dispatch::cut;
pub use dispatch::{DevicePlan, Dispatch, Mode, StoragePlan};
pub use feeder::{AcCheck, AcLimit, AcSummary, AcViolation, Action, SwitchingStep};
pub use holon::HolonPlan;
use json::is_zero;
pub(crate) use json::{to_json, write_json};
pub use obstacle::{Cause, Obstacle};
pub use outage::{OutageDispatch, OutagePlan, Reswitching};
pub use reliability::{Reliability, Survival};
pub use settings::{Method, Settings};
pub(crate) use status::relative_gap;
pub use status::{Iteration, Status};
pub(crate) use uncertainty::likeliest;
pub use uncertainty::{Risk, ScenarioPlan, Series, WorstCase};

use crate::network::Network;

/// The version of the plan file that this release writes.
pub(crate) const PLAN_FORMAT: u32 = 1;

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
    /// Whether a search with no time limit ended because its gap had long stopped closing.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub stalled: bool,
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
    /// On a feeder, whether the AC power flow confirms the plan. `bound` may ignore the feeder's limits.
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
    #[serde(serialize_with = "packing::serialize_whole")]
    pub outages: Vec<OutagePlan>,
    /// Each scenario of a stochastic study. `holons`, `flow_mw` and `outages` repeat the most probable.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub scenarios: Vec<ScenarioPlan>,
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

impl Plan {
    /// The text of `plan.json`.
    pub fn to_json(&self) -> String {
        to_json(self)
    }

    /// The same in a compact form, in which each outage has only what differs from the schedule.
    /// [`Plan::load`] and [`Plan::parse`] read either.
    pub fn to_compact_json(&self) -> String {
        let mut compact = self.clone();
        for (schedule, outages) in compact.outage_lists() {
            for outage in outages.iter_mut().filter(|outage| outage.fits(&schedule)) {
                *outage = outage.compact(&schedule);
            }
        }
        serde_json::to_string(&compact).expect("results have text keys") + "\n"
    }

    /// Gives each outage its powers in full, as users of the library get them. Fails with the id of one whose changes do
    /// not fit the schedule.
    pub(crate) fn unpack(&mut self) -> Result<(), String> {
        for (schedule, outages) in self.outage_lists() {
            for outage in outages {
                let Some(changes) = &outage.changes else { continue };
                let reference = changes.reference.as_ref().unwrap_or(&schedule);
                *outage = outage.unpacked(reference).ok_or_else(|| outage.id.clone())?;
            }
        }
        Ok(())
    }

    /// Its own outages and each scenario's, with their schedules.
    fn outage_lists(&mut self) -> impl Iterator<Item = (Arc<Reference>, &mut Vec<OutagePlan>)> {
        let own = (Reference::schedule(&self.holons, &self.flow_mw), &mut self.outages);
        let scenarios = self.scenarios.iter_mut();
        let of_scenarios =
            scenarios.map(|scenario| (Reference::schedule(&scenario.holons, &scenario.flow_mw), &mut scenario.outages));
        std::iter::once(own).chain(of_scenarios)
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

    /// The deterministic network that `holons` and `outages` are about.
    pub(crate) fn shown_network(&self, network: &Network) -> Network {
        if network.robust.is_some()
            && let Some(worst) = &self.worst_case
            && let Some(costliest) = worst.network(network, &worst.most_cost)
        {
            return costliest;
        }
        let shown = likeliest(network.forecasts.iter().map(|forecast| forecast.probability));
        network.forecasts.get(shown).map_or_else(|| network.clone(), |forecast| network.under(forecast))
    }

    /// The outages of each scenario, with its probability; without scenarios, the plan's own.
    pub(crate) fn outages_by_scenario(&self) -> Vec<(f64, &[OutagePlan])> {
        if self.scenarios.is_empty() {
            return vec![(1.0, &self.outages)];
        }
        self.scenarios.iter().map(|scenario| (scenario.probability, &scenario.outages[..])).collect()
    }
}
