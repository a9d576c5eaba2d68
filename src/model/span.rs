//! How much of the horizon a scenario models, and what stands in for the rest.

use std::ops::Range;

use super::flexible_load::{self, LoadEnvelope};
use super::storage::{self, LevelEnvelope};
use super::{Commitment, Dispatch, Model, Owner, generator};
use crate::network::HolonIndex;

/// The periods in which something gets variables.
pub(super) struct Span<'a, Past, Bounds> {
    pub periods: Range<usize>,
    /// Whether this is the grid-connected scenario.
    pub is_schedule: bool,
    /// When it cannot run: a failed unit, or any device of a dark holon.
    pub stopped: Range<usize>,
    /// What it did before `periods`, where that is already decided.
    pub past: Option<&'a Past>,
    /// What it could do outside `periods`, where those are not modelled.
    pub envelope: Option<&'a Bounds>,
}

impl<'a> Span<'a, Dispatch, Envelope> {
    pub fn device<Past, Bounds>(
        &self,
        past: impl Fn(&'a Dispatch) -> &'a Past,
        envelope: impl Fn(&'a Envelope) -> &'a Bounds,
    ) -> Span<'a, Past, Bounds> {
        let (periods, stopped) = (self.periods.clone(), self.stopped.clone());
        Span {
            periods,
            stopped,
            is_schedule: self.is_schedule,
            past: self.past.map(past),
            envelope: self.envelope.map(envelope),
        }
    }
}

/// Bounds on what a holon's devices can do under their commitment, shared by all outages.
///
/// With it, an outage needs variables for its own periods alone. It ignores the balance in the
/// other periods, so it is a relaxation.
pub(crate) struct Envelope {
    pub(super) generators: Vec<generator::OutputEnvelope>,
    pub(super) storage: Vec<LevelEnvelope>,
    pub(super) flexible_loads: Vec<Vec<LoadEnvelope>>,
}

impl Envelope {
    pub fn new(model: &mut Model, index: HolonIndex, commitment: &Commitment, grid_connected: &Dispatch) -> Self {
        model.own(Owner::Holon(index));
        let holon = &model.network.holons[index];
        let name = |device: &str| format!("envelope,{},{device}", holon.id);
        let generators = holon.generators.iter().zip(&commitment.generators).zip(&grid_connected.generators);
        let stores = holon.storage.iter().zip(&commitment.storage).zip(&grid_connected.storage);
        let loads = holon.flexible_loads.iter().zip(&commitment.flexible_loads).zip(&grid_connected.flexible_loads);
        Self {
            generators: generators
                .map(|((unit, state), output)| generator::envelope(model, unit, state, output, &name(&unit.id)))
                .collect(),
            storage: stores
                .map(|((store, modes), own)| storage::envelope(model, store, modes, &own.mwh, &name(&store.id)))
                .collect(),
            flexible_loads: loads
                .map(|((load, states), draw)| flexible_load::envelope(model, load, states, draw, &name(&load.id)))
                .collect(),
        }
    }
}
