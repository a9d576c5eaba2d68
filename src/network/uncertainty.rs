//! What the file says about things that are not known in advance.

use typed_index_collections::TiVec;

use super::holon::Holon;
use super::ids::HolonId;

/// One way that the forecasts may turn out.
#[derive(Clone, Debug)]
pub(crate) struct Forecast {
    pub id: String,
    pub probability: f64,
    /// The network's holons, with other series.
    pub holons: TiVec<HolonId, Holon>,
    pub ramp_limits: Vec<RampLimit>,
}

/// A limit on how fast a feeder's net load may change (MansourLakouraj, eq. 3-4).
#[derive(Clone, Debug)]
pub(crate) struct RampLimit {
    pub id: String,
    pub holons: Vec<HolonId>,
    pub mw_per_hour: f64,
    /// The net load of the others on the feeder.
    pub prosumers_mw: Vec<f64>,
}

/// The CVaR of the scenarios' costs at `alpha` is at most `beta` times their mean.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Risk {
    pub alpha: f64,
    pub beta: Option<f64>,
}

/// A series that the robust model lets deviate.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Quantity {
    Load,
    Renewable,
    Price,
    NeighbourCapacity,
    NeighbourPrice,
}

impl Quantity {
    pub const ALL: [Self; 5] =
        [Self::Load, Self::Renewable, Self::Price, Self::NeighbourCapacity, Self::NeighbourPrice];

    /// Its key in `[robust]`.
    pub fn key(self) -> &'static str {
        match self {
            Self::Load => "load",
            Self::Renewable => "renewable",
            Self::Price => "price",
            Self::NeighbourCapacity => "neighbour_capacity",
            Self::NeighbourPrice => "neighbour_price",
        }
    }

    /// Empty if the holon has no such series.
    pub fn of(self, holon: &Holon) -> &[f64] {
        match self {
            Self::Load => &holon.load_mw,
            Self::Renewable => &holon.renewable_mw,
            Self::Price => &holon.price_per_mwh,
            Self::NeighbourCapacity => &holon.neighbour_mw,
            Self::NeighbourPrice => &holon.neighbour_price_per_mwh,
        }
    }

    pub fn of_mut(self, holon: &mut Holon) -> &mut Vec<f64> {
        match self {
            Self::Load => &mut holon.load_mw,
            Self::Renewable => &mut holon.renewable_mw,
            Self::Price => &mut holon.price_per_mwh,
            Self::NeighbourCapacity => &mut holon.neighbour_mw,
            Self::NeighbourPrice => &mut holon.neighbour_price_per_mwh,
        }
    }
}

/// Each holon's series may be off by this share, either way, in up to `budget` periods.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Interval {
    pub deviation: f64,
    pub budget: usize,
}

/// The uncertainty set of Khodaei (2015).
#[derive(Clone, Debug)]
pub(crate) struct Robust {
    /// In the order of [`Quantity::ALL`].
    pub intervals: [Interval; 5],
    /// The grid may be lost in this many periods, consecutive or not.
    pub islanded_periods: usize,
}

impl Robust {
    pub fn interval(&self, quantity: Quantity) -> Interval {
        self.intervals[quantity as usize]
    }
}
