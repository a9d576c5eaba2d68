//! How long the critical load lasts without the grid, as plain data that serialises to `survival.json`.

use std::fmt;

use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

/// What [`survive`](crate::survive) finds.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Endurance {
    /// The network's name.
    pub network: String,
    /// The longest outage that was studied.
    pub most_hours: f64,
    /// Whether the ties and the coupling rule were removed.
    pub independent: bool,
    /// The share of its capacity with which each storage starts; `None` where it starts as a schedule has it.
    pub storage_share: Option<f64>,
    /// A loss of the grid in each period, with every unit working.
    pub starts: Vec<Start>,
    /// The chance of lasting each whole number of periods, over the starts and over the units' failures to start.
    pub survival: Vec<Chance>,
    /// `None` where no unit may fail to start.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub failures: Option<StartFailures>,
    /// `None` unless it was asked for, of a network with ties.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub sharing: Option<Sharing>,
}

/// One loss of the grid.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Start {
    /// After the horizon's start.
    pub start_hour: f64,
    /// For how long a dispatch, checked by arithmetic, serves every critical load.
    pub hours: f64,
    /// No dispatch does so for longer. It is above `hours` only where on/off decisions matter.
    pub bound_hours: f64,
    /// `None` if the load outlasts the study.
    pub limited_by: Option<Limit>,
}

/// What runs out. In JSON it is `fuel`, `stored_energy`, `power`, or `tie:` and the tie's id.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Limit {
    /// A tank, or a unit's `fuel_limit`.
    Fuel,
    /// The energy in storage.
    StoredEnergy,
    /// The load is more than all sources within reach can give at once.
    Power,
    /// This tie is full, and there is power to spare beyond it.
    Tie(String),
}

impl fmt::Display for Limit {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Fuel => f.write_str("fuel"),
            Self::StoredEnergy => f.write_str("stored_energy"),
            Self::Power => f.write_str("power"),
            Self::Tie(id) => write!(f, "tie:{id}"),
        }
    }
}

impl Serialize for Limit {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

impl<'de> Deserialize<'de> for Limit {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let text = String::deserialize(deserializer)?;
        let tie = text.strip_prefix("tie:").map(|id| Self::Tie(id.to_owned()));
        let mut known = [Self::Fuel, Self::StoredEnergy, Self::Power].into_iter().chain(tie);
        known.find(|limit| limit.to_string() == text).ok_or_else(|| de::Error::custom(format!("{text:?} is no limit")))
    }
}

/// One point of a survival curve.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Chance {
    /// An outage's duration.
    pub hours: f64,
    /// The chance of lasting at least so long.
    pub share: f64,
    /// The standard error of `share`, where failures were sampled.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub standard_error: Option<f64>,
}

/// How the units' failures to start were counted.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct StartFailures {
    /// The units that may fail, as HOLON/UNIT.
    pub units: Vec<String>,
    /// The combinations that were drawn at random; `None` if every one was solved.
    pub samples: Option<usize>,
    /// The curve if none fails.
    pub survival_if_all_start: Vec<Chance>,
}

/// What the ties add, with every unit working.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Sharing {
    /// For each start, the hours until the first holon fails in independent operation.
    pub independent_hours: Vec<f64>,
    /// The curve of those hours.
    pub independent_survival: Vec<Chance>,
    /// Each holon that has critical load, by itself.
    pub holons: Vec<HolonAlone>,
    /// Each tie, with all the others in place.
    pub ties: Vec<TieGain>,
    /// The starts that the ties' gains are measured on: all of up to a month, and else days spread over the horizon.
    pub tie_starts: usize,
}

/// A holon without its ties.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct HolonAlone {
    /// Its id.
    pub holon: String,
    /// Over the starts.
    pub mean_hours: f64,
    /// From its worst start.
    pub least_hours: f64,
}

/// The hours that would be lost without one tie.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct TieGain {
    /// Its id.
    pub tie: String,
    /// Over the starts.
    pub mean_hours: f64,
    /// From the start at which it matters most.
    pub most_hours: f64,
}
