//! A holon's power in one scenario.

use std::fmt;
use std::ops::Range;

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

impl fmt::Display for Mode {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(match self {
            Self::Charge => "charge",
            Self::Idle => "idle",
            Self::Discharge => "discharge",
        })
    }
}

/// An array's place in a dispatch.
pub(super) struct ArrayName<'a> {
    /// The list and the id that it is under, if any.
    entry: Option<(&'static str, &'a str)>,
    pub key: &'static str,
}

impl fmt::Display for ArrayName<'_> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self.entry {
            Some((list, id)) => write!(f, "{list}/{id}/{}", self.key),
            None => f.write_str(self.key),
        }
    }
}

/// An array that has a value for each period, or none.
#[derive(PartialEq)]
pub(super) enum Values<'a> {
    Numbers(&'a mut Vec<f64>),
    States(&'a mut Vec<bool>),
    Modes(&'a mut Vec<Mode>),
}

impl Values<'_> {
    pub fn is_empty(&self) -> bool {
        match self {
            Self::Numbers(values) => values.is_empty(),
            Self::States(values) => values.is_empty(),
            Self::Modes(values) => values.is_empty(),
        }
    }

    pub fn clear(&mut self) {
        self.cut(&(0..0));
    }

    fn cut(&mut self, periods: &Range<usize>) {
        match self {
            Self::Numbers(values) => **values = cut(values, periods),
            Self::States(values) => **values = cut(values, periods),
            Self::Modes(values) => **values = cut(values, periods),
        }
    }
}

/// Arrays that a plan leaves empty stay so.
pub(crate) fn cut<T: Clone>(values: &[T], periods: &Range<usize>) -> Vec<T> {
    values.get(periods.clone()).unwrap_or_default().to_vec()
}

impl Dispatch {
    /// Every number in them is a power or an energy.
    #[deny(unused_variables)]
    pub(super) fn arrays(&mut self) -> Vec<(ArrayName<'_>, Values<'_>)> {
        // No field is skipped, so that a new one does not compile until it is listed here.
        let Self {
            grid_mw,
            spill_mw,
            neighbour_mw,
            demand_response_mw,
            unserved_mw,
            surplus_mw,
            generators,
            storage,
            flexible_loads,
        } = self;
        let plain = |key, values| (ArrayName { entry: None, key }, Values::Numbers(values));
        let mut arrays = vec![
            plain("grid_mw", grid_mw),
            plain("spill_mw", spill_mw),
            plain("neighbour_mw", neighbour_mw),
            plain("unserved_mw", unserved_mw),
            plain("surplus_mw", surplus_mw),
        ];
        let mut add = |list, id, key, values| arrays.push((ArrayName { entry: Some((list, id)), key }, values));
        for (id, mw) in demand_response_mw {
            add("demand_response_mw", id.as_str(), "mw", Values::Numbers(mw));
        }
        for (list, devices) in [("generators", generators), ("flexible_loads", flexible_loads)] {
            for (id, DevicePlan { on, mw }) in devices {
                add(list, id, "on", Values::States(on));
                add(list, id, "mw", Values::Numbers(mw));
            }
        }
        for (id, StoragePlan { mode, mw, mwh }) in storage {
            add("storage", id, "mode", Values::Modes(mode));
            add("storage", id, "mw", Values::Numbers(mw));
            add("storage", id, "mwh", Values::Numbers(mwh));
        }
        arrays
    }

    /// Its arrays in these periods.
    pub(super) fn cut(&self, periods: &Range<usize>) -> Self {
        let mut part = self.clone();
        for (_, mut values) in part.arrays() {
            values.cut(periods);
        }
        part
    }

    /// Adds the same holon's later periods.
    pub(super) fn extend(&mut self, mut later: Self) {
        for ((_, values), (_, later)) in self.arrays().into_iter().zip(later.arrays()) {
            match (values, later) {
                (Values::Numbers(values), Values::Numbers(later)) => values.append(later),
                (Values::States(values), Values::States(later)) => values.append(later),
                (Values::Modes(values), Values::Modes(later)) => values.append(later),
                _ => unreachable!("both are of one holon, so they have the same arrays"),
            }
        }
    }
}
