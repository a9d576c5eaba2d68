//! One vertex of the uncertainty set.

use std::ops::Range;

use crate::network::{Holon, Network, Outage, Quantity, Robust};

#[derive(Clone, Debug)]
pub(crate) struct Realisation {
    /// The network's own, with deviated series.
    pub holons: Vec<Holon>,
    /// The periods without the grid, sorted.
    pub islanded: Vec<usize>,
}

impl Realisation {
    /// High load and prices, and low renewables and spare capacity, from the start of `periods`.
    pub(super) fn strained(network: &Network, robust: &Robust, periods: Range<usize>, islanded: bool) -> Self {
        let mut holons = network.holons.clone();
        for (quantity, interval) in Quantity::ALL.into_iter().zip(robust.intervals) {
            let sign = if matches!(quantity, Quantity::Renewable | Quantity::NeighbourCapacity) { -1.0 } else { 1.0 };
            for holon in &mut holons {
                let deviating =
                    quantity.of_mut(holon).iter_mut().skip(periods.start).take(periods.len().min(interval.budget));
                deviating.for_each(|value| *value *= 1.0 + sign * interval.deviation);
            }
        }
        Self { holons, islanded: periods.filter(|_| islanded).collect() }
    }

    /// A deterministic network with these series and one outage.
    ///
    /// The outage spans the horizon, since mismatch counts in every period; or if `compact`, only
    /// the islanded periods, which must be consecutive.
    pub fn network(&self, network: &Network, compact: bool) -> Network {
        let mut outage = Outage::worst_case(&network.horizon, &self.islanded);
        if compact {
            outage.periods = self.islanded[0]..self.islanded[0] + self.islanded.len();
        }
        Network { holons: self.holons.clone(), outages: vec![outage], ..network.clone() }
    }
}
