//! The results of reserve matching and of pricing unused capacity.

use indexmap::IndexMap;
use serde::Serialize;

/// A snapshot's configurations.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Comparison {
    /// The snapshot's name.
    pub snapshot: String,
    /// The holons that have reserve.
    pub reserve_mw: IndexMap<String, f64>,
    /// The holons that have a deficit.
    pub deficit_mw: IndexMap<String, f64>,
    /// Best first.
    pub configurations: Vec<Configuration>,
    /// The user's own, in the order given.
    pub named: Vec<Configuration>,
}

/// A partition of the holons into super-holons, with its best ties and flows.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Configuration {
    /// The user's name for it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub name: Option<String>,
    /// The holons' ids.
    pub super_holons: Vec<Vec<String>>,
    /// For each super-holon (Albaker, eq. 6.24).
    pub reserve_mw: Vec<f64>,
    /// For each super-holon (eq. 6.25).
    pub deficit_mw: Vec<f64>,
    /// For each super-holon (eq. 6.26).
    pub net_reserve_mw: Vec<f64>,
    /// The fewest ties that connect the super-holons and give the least loss.
    pub closed_ties: Vec<String>,
    /// Each closed tie's flow from `from` to `to`.
    pub flow_mw: IndexMap<String, f64>,
    /// Who supplies whom.
    pub supplies: Vec<Supply>,
    /// The holons that shed.
    pub shed_by_holon_mw: IndexMap<String, f64>,
    /// The deficit that is not covered.
    pub shed_mw: f64,
    /// Shed, at each holon's value of lost load, for the hour.
    pub loss: f64,
    /// The reserve of the holons with a closed tie, less the reserve delivered.
    pub tied_up_mw: f64,
    /// Whether it is proven best among those not ranked above it; or, if named, that no fewer ties do.
    pub proven: bool,
    /// If not proven: how much less reserve a configuration with no more loss might tie up.
    pub tied_up_gap_mw: f64,
    /// If not proven: how many fewer ties might do as well.
    pub closed_ties_gap: usize,
}

/// Reserve that one holon delivers to another, over one tie or several.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Supply {
    /// The holon with the reserve.
    pub from: String,
    /// The holon with the deficit.
    pub to: String,
    /// The power.
    pub mw: f64,
}

/// Each microgrid's unused capacity when islanded.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Capacity {
    /// By holon id.
    pub holons: IndexMap<String, HolonCapacity>,
}

/// One microgrid's unused capacity, one entry a period.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct HolonCapacity {
    /// Installed units, renewables and storage, less the load (Albaker, eq. 3.23).
    pub unused_mw: Vec<f64>,
    /// The part of it that needs no unit to start.
    pub committed_mw: Vec<f64>,
    /// The bid curve, cheapest step first.
    pub bids: Vec<Vec<Bid>>,
    /// The bid curve averaged over the horizon.
    pub mean_bids: Vec<Bid>,
    /// In a rolling horizon, the same month by month.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub months: Vec<MonthCapacity>,
}

/// One microgrid's unused capacity, averaged over a month.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct MonthCapacity {
    /// Such as `2024-06`. A horizon with no start begins with `month 01`, a January.
    pub month: String,
    /// Over all of its periods.
    pub mean_unused_mw: f64,
    /// For each hour of the clock, from midnight; `None` where no period starts in it.
    pub unused_mw_by_hour: Vec<Option<f64>>,
    /// The bid curve.
    pub mean_bids: Vec<Bid>,
}

/// One step of a bid curve.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Bid {
    /// The unit that has room; `None` for output that is there anyway, at no cost.
    pub unit: Option<String>,
    /// The step's width.
    pub mw: f64,
    /// The unit's marginal cost.
    pub price_per_mwh: f64,
}
