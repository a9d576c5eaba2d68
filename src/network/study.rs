//! Everything that one commitment must serve: each forecast, crossed with each outage.

use std::sync::Arc;

use super::{Network, Outage};

/// A deterministic network with a grid-connected dispatch of its own.
#[derive(Clone)]
pub(crate) struct World {
    pub probability: f64,
    pub network: Arc<Network>,
}

/// An outage that strikes one world.
#[derive(Clone)]
pub(crate) struct Case {
    pub world: usize,
    /// The world's own, unless the outage comes with other series.
    pub network: Arc<Network>,
    pub outage: usize,
    pub weight: f64,
}

impl Case {
    pub fn outage(&self) -> &Outage {
        &self.network.outages[self.outage]
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Goal {
    /// Expected cost plus weighted loss.
    Expected,
    /// The greatest loss of any case.
    WorstLoss,
    /// The greatest cost of any world, with no case losing more than this.
    WorstCost { most_loss: f64 },
}

#[derive(Clone)]
pub(crate) struct Study {
    pub worlds: Vec<World>,
    pub cases: Vec<Case>,
    pub goal: Goal,
}

impl Study {
    pub fn of(network: &Network) -> Self {
        let worlds: Vec<World> = match &network.forecasts[..] {
            [] => vec![World { probability: 1.0, network: Arc::new(network.clone()) }],
            forecasts => forecasts
                .iter()
                .map(|forecast| World { probability: forecast.probability, network: Arc::new(network.under(forecast)) })
                .collect(),
        };
        let mut cases = Vec::new();
        for (index, World { probability, network }) in worlds.iter().enumerate() {
            let case = |(outage, own): (usize, &Outage)| Case {
                world: index,
                network: Arc::clone(network),
                outage,
                weight: probability * own.weight,
            };
            cases.extend(network.outages.iter().enumerate().map(case));
        }
        Self { worlds, cases, goal: Goal::Expected }
    }

    /// A network with the holons, devices and ties that all worlds share.
    pub fn network(&self) -> &Network {
        &self.worlds[0].network
    }
}
