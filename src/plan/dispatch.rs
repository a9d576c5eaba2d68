//! A holon's power in one scenario.

use indexmap::IndexMap;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// A holon's grid exchange and devices, period by period.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct Dispatch {
    /// Import from the grid; export is negative.
    pub grid_mw: Vec<f64>,
    /// Renewable output that is not used.
    pub spill_mw: Vec<f64>,
    /// What it buys from its neighbour; empty without one.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub neighbour_mw: Vec<f64>,
    /// The load that each step of demand response takes off, by id.
    #[serde(default, skip_serializing_if = "IndexMap::is_empty")]
    pub demand_response_mw: IndexMap<String, Vec<f64>>,
    /// Load shed outside outages, in the studies that allow it. Outages' scenarios keep the schedule's.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub unserved_mw: Vec<f64>,
    /// Likewise, surplus that is dumped.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub surplus_mw: Vec<f64>,
    /// By id.
    #[serde(default, skip_serializing_if = "IndexMap::is_empty")]
    pub generators: IndexMap<String, DevicePlan>,
    /// By id.
    #[serde(default, skip_serializing_if = "IndexMap::is_empty")]
    pub storage: IndexMap<String, StoragePlan>,
    /// By id.
    #[serde(default, skip_serializing_if = "IndexMap::is_empty")]
    pub flexible_loads: IndexMap<String, DevicePlan>,
}

/// A unit or a flexible load.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct DevicePlan {
    /// Whether it is on. Empty in a scenario that keeps the schedule's states.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub on: Vec<bool>,
    /// Its output or draw.
    pub mw: Vec<f64>,
}

/// A storage.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct StoragePlan {
    /// Its mode. Empty in a scenario that keeps the schedule's modes.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub mode: Vec<Mode>,
    /// Its power; discharge is positive.
    pub mw: Vec<f64>,
    /// Its level at each period's end.
    pub mwh: Vec<f64>,
}

/// What a storage is set to do.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Mode {
    /// It takes power.
    Charge,
    /// It neither takes nor gives.
    Idle,
    /// It gives power.
    Discharge,
}

impl std::fmt::Display for Mode {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.write_str(match self {
            Self::Charge => "charge",
            Self::Idle => "idle",
            Self::Discharge => "discharge",
        })
    }
}
