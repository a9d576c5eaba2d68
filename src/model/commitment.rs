//! The on/off decisions that hold in every scenario.

use super::switching::Switching;
use super::{Model, flexible_load, generator, storage};
use crate::network::{Holon, Network};
use crate::solver::Expression;

/// One holon's commitment, in the order of its devices.
#[derive(Clone, Debug)]
pub(crate) struct Commitment {
    pub generators: Vec<Switching>,
    pub storage: Vec<storage::Modes>,
    pub flexible_loads: Vec<Switching>,
}

impl Commitment {
    pub(super) fn new(model: &mut Model, holon: &Holon) -> Self {
        let name = |device: &str| format!("{},{device}", holon.id);
        Self {
            generators: holon.generators.iter().map(|unit| generator::commit(model, unit, &name(&unit.id))).collect(),
            storage: holon.storage.iter().map(|store| storage::commit(model, store, &name(&store.id))).collect(),
            flexible_loads: holon
                .flexible_loads
                .iter()
                .map(|load| flexible_load::commit(model, load, &name(&load.id)))
                .collect(),
        }
    }

    pub fn fixed(&self, values: &[f64]) -> Self {
        let fixed = |states: &[Switching]| states.iter().map(|state| state.fixed(values)).collect();
        Self {
            generators: fixed(&self.generators),
            storage: self.storage.iter().map(|modes| modes.fixed(values)).collect(),
            flexible_loads: fixed(&self.flexible_loads),
        }
    }

    /// No-load, start and stop costs.
    pub fn cost(&self, network: &Network, holon: &Holon) -> Expression {
        let costs = holon.generators.iter().zip(&self.generators);
        costs.map(|(unit, state)| generator::commitment_cost(unit, state, &network.horizon)).sum()
    }
}
