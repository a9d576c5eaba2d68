//! One outage of a plan.

use indexmap::IndexMap;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::changes::Changes;
use super::dispatch::Dispatch;
use super::feeder::{AcCheck, SwitchingStep};
use super::json::is_zero;
use super::obstacle::Obstacle;
use crate::network::Horizon;

/// What happens in one outage.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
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
    /// On a feeder: under this schedule, no plan that passes the AC check has a lower loss.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub loss_bound: Option<f64>,
    /// Under the expected objective, what its scenario costs over the horizon, apart from the loss.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub cost: Option<f64>,
    /// Energy shed.
    pub shed_mwh: f64,
    /// The ids of the closed ties.
    pub closed_ties: Vec<String>,
    /// The groups of holons that the closed ties join.
    pub super_holons: Vec<Vec<String>>,
    /// With re-switching, the later changes of ties.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub reswitched: Vec<Reswitching>,
    /// The holons without power: those that have failed or cannot be coupled, and those that the plan leaves out.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub dark_holons: Vec<String>,
    /// Whether it is proven that no other ties give less loss, switching cost or energy moved. On a feeder, it speaks of
    /// the first two.
    pub topology_proven: bool,
    /// On a feeder, the steps from the normal state, in a safe order.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub switching: Vec<SwitchingStep>,
    /// On a feeder, what keeps its shed from being less, the largest first.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub limited_by: Vec<Obstacle>,
    /// On a feeder, the AC power flow of its periods.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub ac: Option<AcCheck>,
    /// Each closed tie's flow from `from` to `to`, one a period of the outage.
    #[serde(default)]
    pub flow_mw: IndexMap<String, Vec<f64>>,
    /// Where `horizon_flow_mw` and the holons' powers begin. In a rolling horizon they cover the
    /// outage's own day and the next; otherwise the whole horizon.
    #[serde(default, skip_serializing_if = "is_zero")]
    pub dispatch_start_hour: f64,
    /// Each normally closed tie's flow over the horizon.
    #[serde(default, skip_serializing_if = "IndexMap::is_empty")]
    pub horizon_flow_mw: IndexMap<String, Vec<f64>>,
    /// Each holon's power in this scenario.
    pub holons: IndexMap<String, OutageDispatch>,
    /// In a compact file, this stands for `horizon_flow_mw` and the holons' powers over the horizon.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) changes: Option<Box<Changes>>,
}

/// One holon's power in an outage's scenario.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct OutageDispatch {
    /// Load not served, one a period of the outage.
    pub shed_mw: Vec<f64>,
    /// Surplus that nothing can take, one a period of the outage.
    pub dump_mw: Vec<f64>,
    /// The energy shed from each load tier, by id.
    #[serde(default, skip_serializing_if = "IndexMap::is_empty")]
    pub shed_by_tier_mwh: IndexMap<String, f64>,
    /// Its power over the horizon. States and modes are given only for devices that may leave the schedule's.
    #[serde(flatten)]
    pub dispatch: Dispatch,
}

/// The ties from some time within an outage.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct Reswitching {
    /// The hours since the outage's start.
    pub after_hours: f64,
    /// The ids of the ties that are then closed.
    pub closed_ties: Vec<String>,
    /// The groups of holons that they join.
    pub super_holons: Vec<Vec<String>>,
}

impl OutagePlan {
    /// The closed ties in a period, counted from the outage's start.
    pub(crate) fn closed_in(&self, horizon: &Horizon, offset: usize) -> &[String] {
        let change = self.reswitched.iter().rfind(|change| change.after_hours < horizon.hour(offset) + ROUNDING_HOURS);
        change.map_or(&self.closed_ties, |change| &change.closed_ties)
    }

    /// Each set of closed ties in turn.
    pub(crate) fn stages(&self) -> impl Iterator<Item = &[String]> {
        std::iter::once(&self.closed_ties[..]).chain(self.reswitched.iter().map(|change| &change.closed_ties[..]))
    }

    /// The number of its periods in which load is shed.
    pub(crate) fn shedding_periods(&self) -> usize {
        let periods = self.holons.values().map(|holon| holon.shed_mw.len()).min().unwrap_or(0);
        (0..periods).filter(|&period| self.holons.values().any(|holon| holon.shed_mw[period] > NO_SHED_MW)).count()
    }
}

/// A plan's hours are rounded by less than this.
const ROUNDING_HOURS: f64 = 1e-6;
/// Shed up to this is the solver's tolerance, and no loss of load.
const NO_SHED_MW: f64 = 2e-5;
