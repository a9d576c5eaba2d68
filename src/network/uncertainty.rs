//! What the file says about things that are not known in advance.

use super::{Holon, HolonIndex, Network};

/// One way that the forecasts may turn out.
#[derive(Clone, Debug)]
pub(crate) struct Forecast {
    pub id: String,
    pub probability: f64,
    /// The network's own, with other series.
    pub holons: Vec<Holon>,
    pub ramp_limits: Vec<RampLimit>,
}

/// A limit on how fast a feeder's net load may change (MansourLakouraj, eq. 3-4).
#[derive(Clone, Debug)]
pub(crate) struct RampLimit {
    pub id: String,
    pub holons: Vec<HolonIndex>,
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
        ["load", "renewable", "price", "neighbour_capacity", "neighbour_price"][self as usize]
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

impl Network {
    /// The deterministic network that one forecast makes of this one.
    pub(crate) fn under(&self, forecast: &Forecast) -> Network {
        let (holons, ramp_limits) = (forecast.holons.clone(), forecast.ramp_limits.clone());
        Network { holons, ramp_limits, forecasts: Default::default(), ..self.clone() }
    }

    /// Whether load may go unserved outside outages, because the grid cannot simply balance it.
    pub(crate) fn sheds_normally(&self) -> bool {
        self.islanding.isolated || self.day_ahead || !self.ramp_limits.is_empty() || self.robust.is_some()
    }
}
