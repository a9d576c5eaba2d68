//! The decisions that hold in every scenario.

use super::flexible_load::{self, LoadStates};
use super::switching::Switching;
use super::{Model, Owner, Track, generator, storage};
use crate::network::{Holon, HolonIndex, Horizon, Outage};
use crate::solver::Expression;

/// One holon's commitment, in the order of its devices.
#[derive(Clone, Debug)]
pub(crate) struct Commitment {
    pub generators: Vec<Switching>,
    pub storage: Vec<storage::Modes>,
    pub flexible_loads: Vec<LoadStates>,
    /// The grid exchange, where it is bought a day ahead (MansourLakouraj, eq. 5-7).
    pub day_ahead_mw: Option<Track>,
}

impl Commitment {
    /// One for each holon.
    pub fn all(model: &mut Model) -> Vec<Self> {
        let network = model.network;
        let each = network.holons.iter().enumerate().map(|(index, holon)| {
            model.own(Owner::Holon(index));
            let (name, limit) = (|device: &str| format!("{},{device}", holon.id), holon.grid_limit_mw);
            Self {
                generators: holon
                    .generators
                    .iter()
                    .map(|unit| generator::commit(model, unit, &name(&unit.id)))
                    .collect(),
                storage: holon.storage.iter().map(|store| storage::commit(model, store, &name(&store.id))).collect(),
                flexible_loads: holon
                    .flexible_loads
                    .iter()
                    .map(|load| flexible_load::commit(model, load, &name(&load.id)))
                    .collect(),
                day_ahead_mw: network.day_ahead.then(|| {
                    Track::over(network.horizon.all(), |t| {
                        model.program.continuous(-limit, limit, format_args!("day_ahead({},{})", holon.id, t + 1))
                    })
                }),
            }
        });
        each.collect()
    }

    /// The states in an outage, for a holon with devices that may leave the schedule's.
    pub(super) fn in_outage(&self, model: &mut Model, index: HolonIndex, outage: &Outage, dark: bool) -> Option<Self> {
        let holon = Some(&model.network.holons[index]).filter(|holon| holon.has_recourse())?;
        model.own(Owner::Holon(index));
        let (mut own, name) = (self.clone(), |device: &str| format!("{},{},{device}", outage.id, holon.id));
        for (k, (unit, state)) in holon.generators.iter().zip(&mut own.generators).enumerate() {
            if unit.quick_start && !dark && !outage.failed_units.contains(&(index, k)) {
                *state = generator::start_quickly(model, unit, state, outage.periods.clone(), &name(&unit.id));
            }
        }
        for (store, modes) in
            holon.storage.iter().zip(&mut own.storage).filter(|(store, _)| store.free_in_outage && !dark)
        {
            *modes = storage::free_modes(&mut model.program, modes, outage.periods.clone(), &name(&store.id));
        }
        Some(own)
    }

    pub fn fixed(&self, values: &[f64]) -> Self {
        Self {
            generators: self.generators.iter().map(|state| state.fixed(values)).collect(),
            storage: self.storage.iter().map(|modes| modes.fixed(values)).collect(),
            flexible_loads: self.flexible_loads.iter().map(|states| states.fixed(values)).collect(),
            day_ahead_mw: self.day_ahead_mw.as_ref().map(|track| track.fixed(values)),
        }
    }

    /// No-load, start and stop costs.
    pub fn cost(&self, holon: &Holon, horizon: &Horizon) -> Expression {
        holon
            .generators
            .iter()
            .zip(&self.generators)
            .map(|(unit, state)| generator::commitment_cost(unit, state, horizon))
            .sum()
    }

    /// The price of the energy that its loads draw outside their windows.
    pub fn inconvenience(&self, holon: &Holon, horizon: &Horizon) -> Expression {
        holon
            .flexible_loads
            .iter()
            .zip(&self.flexible_loads)
            .map(|(load, states)| states.inconvenience(load, horizon))
            .sum()
    }
}
