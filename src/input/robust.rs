//! The `[robust]` table.

use super::domain::Domain::{NonNegative, Share};
use super::key::{Subtable, file_table, number, subtable};
use crate::network::{Horizon, Interval, Network, Outage, Quantity, Robust};

file_table! {
    pub(super) struct RobustTable<'a> {
        /// The grid may be lost for this long in all, at any times.
        islanded_hours: f64 = number(NonNegative).or(1.0),
        /// How far this series may be off.
        load, renewable, price, neighbour_capacity, neighbour_price: Subtable<'a, IntervalTable<'a>> = subtable(),
    }
}

file_table! {
    pub(super) struct IntervalTable<'a> {
        /// Each holon's series may be off by this share, either way.
        deviation: f64 = number(Share).required(),
        /// For this long in all.
        budget_hours: Option<f64> = number(NonNegative).absent_means("the horizon"),
    }
}

impl RobustTable<'_> {
    pub fn uncertainty_set(&self, horizon: &Horizon) -> Robust {
        Robust {
            intervals: Quantity::ALL.map(|quantity| self.interval(quantity, horizon)),
            islanded_periods: horizon.periods_in(self.islanded_hours),
        }
    }

    fn interval(&self, quantity: Quantity, horizon: &Horizon) -> Interval {
        let subtable = match quantity {
            Quantity::Load => &self.load,
            Quantity::Renewable => &self.renewable,
            Quantity::Price => &self.price,
            Quantity::NeighbourCapacity => &self.neighbour_capacity,
            Quantity::NeighbourPrice => &self.neighbour_price,
        };
        let Some(interval) = subtable.read() else { return Interval::default() };
        let budget = interval.budget_hours.map_or(horizon.periods, |hours| horizon.periods_in(hours));
        Interval { deviation: interval.deviation, budget }
    }

    /// The robust model has no dark holons, so each must be coupled when the grid is lost.
    pub fn check_coupling(&self, network: &Network) {
        let is_dark = network.dark_holons(&Outage::worst_case(&network.horizon, &[]));
        if let Some(holon) = is_dark.position(|&is_dark| is_dark) {
            let cause = format!("holon {:?} cannot be coupled when islanded", network.holon(holon).id);
            self.table.report_here(cause, "give it a tie or a neighbour, or set `coupling` to \"none\"");
        }
    }
}
