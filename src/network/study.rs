//! Everything that one commitment must serve: each forecast, crossed with each outage.

use std::sync::Arc;

use super::Network;
use super::ids::OutageId;
use super::outage::Outage;

/// A deterministic network with a grid-connected dispatch of its own.
#[derive(Clone)]
pub(crate) struct World {
    pub probability: f64,
    pub network: Arc<Network>,
}

/// An outage that strikes one world.
#[derive(Clone)]
pub(crate) struct Case {
    /// The world's position in its study.
    pub world: usize,
    /// The world's network, unless the outage comes with other series.
    pub network: Arc<Network>,
    pub outage: OutageId,
    pub weight: f64,
}

impl Case {
    pub fn outage(&self) -> &Outage {
        &self.network.outages[self.outage]
    }
}

/// What the commitment minimises.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Goal {
    /// Cost plus weighted loss; over several worlds, its mean.
    Mean,
    /// The greatest loss of any case.
    WorstLoss,
    /// The greatest cost of any world, with no case losing more than this.
    WorstCost { most_loss: f64 },
}

#[derive(Clone)]
pub(crate) struct Study {
    pub worlds: Vec<World>,
    /// World by world.
    pub cases: Vec<Case>,
    pub goal: Goal,
}

impl Study {
    pub fn of(network: &Network) -> Self {
        Self::across(network.worlds())
    }

    /// The least expected objective, with each world struck by each of its outages.
    pub fn across(worlds: Vec<World>) -> Self {
        let mut cases = Vec::new();
        for (position, world) in worlds.iter().enumerate() {
            for (id, outage) in world.network.outages.iter_enumerated() {
                let weight = world.probability * outage.weight;
                cases.push(Case { world: position, network: Arc::clone(&world.network), outage: id, weight });
            }
        }
        Self { worlds, cases, goal: Goal::Mean }
    }

    /// A network with the holons, devices and ties that all worlds share.
    pub fn network(&self) -> &Network {
        &self.worlds[0].network
    }

    /// Whether what devices can do before an outage follows from the commitment alone, and so is the same in all worlds.
    ///
    /// Without foresight it follows each world's dispatch. So it does in a rolling horizon, up to the outage's day.
    pub fn worlds_prepare_alike(&self) -> bool {
        self.network().islanding.foresight && !self.network().horizon.is_rolling()
    }
}

impl Network {
    /// One for each forecast, or else the network itself.
    pub(crate) fn worlds(&self) -> Vec<World> {
        if self.forecasts.is_empty() {
            return vec![World { probability: 1.0, network: Arc::new(self.clone()) }];
        }
        let forecasts = self.forecasts.iter();
        forecasts
            .map(|forecast| World { probability: forecast.probability, network: Arc::new(self.under(forecast)) })
            .collect()
    }
}
