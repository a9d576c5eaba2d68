//! One AC power flow, as plain data that serialises to what `powerflow --json` prints.

use indexmap::IndexMap;
use serde::Serialize;

/// What [`powerflow`](crate::feeder::powerflow) finds. On an unbalanced feeder, extremes are the worst phase's.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct PowerFlow {
    /// Always true. Programs that read the JSON tell by it that the other keys are there.
    pub(crate) converged: bool,
    /// How many the solution took.
    pub iterations: usize,
    /// Whether the feeder stands in for an unbalanced one, so that single phases may do worse.
    pub balanced_equivalent: bool,
    /// What the loads would draw at 1 pu. A file's loads count even at dead buses.
    pub load_mw: f64,
    /// What the branches lose.
    pub loss_kw: f64,
    /// The lowest voltage; `None` if nothing is energised.
    pub vmin_pu: Option<f64>,
    /// The id of its bus.
    pub vmin_bus: Option<String>,
    /// The highest voltage.
    pub vmax_pu: Option<f64>,
    /// The id of its bus.
    pub vmax_bus: Option<String>,
    /// The buses that no source or unit reaches.
    pub dead_buses: Vec<String>,
    /// For each island that has no source, by the bus of the unit that holds its voltage: the MW that this unit must give
    /// beyond its stated output. Its rating is not applied.
    #[serde(skip_serializing_if = "IndexMap::is_empty")]
    pub island_slack_mw: IndexMap<String, f64>,
    /// The buses at which a load or a unit lacks one of its phases.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub buses_lacking_a_phase: Vec<String>,
    /// By id.
    pub buses: IndexMap<String, BusVoltage>,
    /// By id.
    pub branches: IndexMap<String, BranchFlow>,
}

/// One bus in a power flow.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct BusVoltage {
    /// `None` if it is dead. On an unbalanced feeder, the mean of its live phases.
    pub vm_pu: Option<f64>,
    /// The angle of its first live phase.
    pub va_degree: Option<f64>,
    /// On an unbalanced feeder, by OpenDSS's node number.
    #[serde(skip_serializing_if = "IndexMap::is_empty")]
    pub nodes: IndexMap<u16, NodeVoltage>,
}

/// One conductor's voltage to ground, which is zero where it is dead.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct NodeVoltage {
    /// Its magnitude.
    pub kv: f64,
    /// The same, as a share of the bus's rated voltage to ground.
    pub vm_pu: f64,
    /// Its angle.
    pub va_degree: f64,
}

/// One branch in a power flow.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct BranchFlow {
    /// Whether it conducts.
    pub closed: bool,
    /// The active power that enters at its `from` end.
    pub p_mw: f64,
    /// The reactive power, likewise.
    pub q_mvar: f64,
    /// What it loses.
    pub loss_kw: f64,
    /// Its current as a share of its rating; `None` if it has none.
    pub loading: Option<f64>,
}
