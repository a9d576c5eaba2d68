//! One vertex of the uncertainty set.

use std::ops::Range;

use typed_index_collections::TiVec;

use crate::network::{Holon, HolonId, Network, Outage, OutageId, Quantity, Robust};

#[derive(Clone, Debug)]
pub(crate) struct Realisation {
    /// The network's holons, with deviated series.
    pub holons: TiVec<HolonId, Holon>,
    /// The periods without the grid, sorted.
    pub islanded: Vec<usize>,
}

impl Realisation {
    /// The forecast itself, with the grid there throughout.
    pub(super) fn forecast(network: &Network) -> Self {
        Self { holons: network.holons().cloned().collect(), islanded: Vec::new() }
    }

    /// High load and prices, and low renewables and spare capacity, in as many of `periods` as the budgets allow.
    pub(super) fn strained(network: &Network, robust: &Robust, periods: Range<usize>) -> Self {
        let mut realisation = Self::forecast(network);
        for quantity in Quantity::ALL {
            let interval = robust.interval(quantity);
            let is_supply = matches!(quantity, Quantity::Renewable | Quantity::NeighbourCapacity);
            let factor = if is_supply { 1.0 - interval.deviation } else { 1.0 + interval.deviation };
            let deviating = periods.len().min(interval.budget);
            for holon in &mut realisation.holons {
                for value in quantity.of_mut(holon).iter_mut().skip(periods.start).take(deviating) {
                    *value *= factor;
                }
            }
        }
        realisation
    }

    /// A deterministic network with these series and one outage, which spans the horizon since mismatch counts in
    /// every period.
    pub fn network(&self, network: &Network) -> Network {
        let mut realised = network.with_holons(self.holons.clone());
        realised.outages = vec![Outage::worst_case(&network.horizon, &self.islanded)].into();
        realised
    }

    /// The same, with the outage cut down to the islanded periods. There must be some, one after another.
    pub(super) fn compact_network(&self, network: &Network) -> Network {
        let mut realised = self.network(network);
        let first = self.islanded[0];
        realised.outages[OutageId::default()].periods = first..first + self.islanded.len();
        realised
    }
}
