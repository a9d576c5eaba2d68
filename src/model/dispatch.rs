//! One holon's power in one scenario: its devices, its grid connection and its balance.

use std::ops::Range;

use super::flexible_load::{self, LoadEnvelope};
use super::storage::{self, LevelEnvelope, StorageDispatch};
use super::track::fixed;
use super::{Commitment, Model, Owner, Place, Track, generator};
use crate::network::{Holon, HolonIndex, Horizon, Outage};
use crate::solver::{Expression, weighted};

/// The periods in which something gets variables, and what stands in for the other periods.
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
    fn device<Past, Bounds>(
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
    generators: Vec<Option<Track>>,
    storage: Vec<LevelEnvelope>,
    flexible_loads: Vec<LoadEnvelope>,
}

impl Envelope {
    pub fn new(model: &mut Model, index: HolonIndex, commitment: &Commitment, grid_connected: &Dispatch) -> Self {
        model.own(Owner::Holon(index));
        let holon = &model.network.holons[index];
        let name = |device: &str| format!("envelope,{},{device}", holon.id);
        let generators = holon.generators.iter().zip(&commitment.generators);
        let stores = holon.storage.iter().zip(&commitment.storage);
        let loads = holon.flexible_loads.iter().zip(&commitment.flexible_loads).zip(&grid_connected.flexible_loads);
        Self {
            generators: generators
                .map(|(unit, state)| generator::highest_output(model, unit, state, &name(&unit.id)))
                .collect(),
            storage: stores.map(|(store, modes)| storage::envelope(model, store, modes, &name(&store.id))).collect(),
            flexible_loads: loads
                .map(|((load, state), draw)| flexible_load::envelope(model, state, draw, &name(&load.id)))
                .collect(),
        }
    }
}

/// Powers in MW. Shed and dump cover the outage's periods alone.
#[derive(Clone, Debug, Default)]
pub(crate) struct Dispatch {
    pub generators: Vec<Track>,
    pub storage: Vec<StorageDispatch>,
    pub flexible_loads: Vec<Track>,
    pub grid: Track,
    pub spill: Track,
    pub shed: Track,
    pub dump: Track,
}

impl Dispatch {
    pub(super) fn new(
        model: &mut Model,
        index: HolonIndex,
        commitment: &Commitment,
        outage: Option<&Outage>,
        span: &Span<Dispatch, Envelope>,
    ) -> Self {
        model.own(Owner::Holon(index));
        let (network, holon) = (model.network, &model.network.holons[index]);
        let at = format!("{},{}", scenario_name(outage), holon.id);
        let name = |device: &str| format!("{at},{device}");
        let during = outage.map_or(0..0, |outage| outage.periods.clone());
        let mut dispatch = Self::default();
        for (k, unit) in holon.generators.iter().enumerate() {
            let mut span = span.device(|past| &past.generators[k], |envelope| &envelope.generators[k]);
            if outage.is_some_and(|outage| outage.failed_units.contains(&(index, k))) {
                span.stopped = during.clone();
            }
            dispatch.generators.push(generator::dispatch(
                model,
                unit,
                &commitment.generators[k],
                &span,
                &name(&unit.id),
            ));
        }
        for (k, store) in holon.storage.iter().enumerate() {
            let span = span.device(|past| &past.storage[k], |envelope| &envelope.storage[k]);
            dispatch.storage.push(storage::dispatch(model, store, &commitment.storage[k], &span, &name(&store.id)));
        }
        for (k, load) in holon.flexible_loads.iter().enumerate() {
            let span = span.device(|past| &past.flexible_loads[k], |envelope| &envelope.flexible_loads[k]);
            dispatch.flexible_loads.push(flexible_load::dispatch(
                model,
                load,
                &commitment.flexible_loads[k],
                &span,
                &name(&load.id),
            ));
        }
        let program = &mut model.program;
        let islanded = outage.is_some_and(|outage| !network.keeps_grid(outage, index));
        dispatch.grid = Track::over(span.periods.clone(), |t| {
            // Eq. 6.3.
            let limit = if islanded && during.contains(&t) { 0.0 } else { holon.grid_limit_mw };
            program.continuous(-limit, limit, format_args!("grid({at},{})", t + 1))
        });
        dispatch.spill = Track::over(span.periods.clone(), |t| {
            let least = if span.stopped.contains(&t) { holon.renewable_mw[t] } else { 0.0 };
            program.continuous(least, holon.renewable_mw[t], format_args!("spill({at},{})", t + 1))
        });
        let most_flexible: f64 = holon.flexible_loads.iter().map(|load| load.max_mw).sum();
        dispatch.shed = Track::over(during.clone(), |t| {
            program.limited(
                holon.load_mw[t] + most_flexible,
                &[dispatch.load_mw(holon, t)],
                format_args!("shed({at},{})", t + 1),
            )
        });
        dispatch.dump =
            Track::over(during, |t| program.continuous(0.0, f64::INFINITY, format_args!("dump({at},{})", t + 1)));
        dispatch
    }

    /// Fixed and flexible load.
    pub(super) fn load_mw(&self, holon: &Holon, period: usize) -> Expression {
        weighted(self.flexible_loads.iter().map(|draw| (1.0, &draw[period]))) + holon.load_mw[period]
    }

    /// The power balance of one period (eq. 6.2).
    pub(super) fn balance(&self, model: &mut Model, place: Place, tie_inflow: Expression) {
        let (holon, t) = (&model.network.holons[place.holon], place.period);
        let sources = self
            .generators
            .iter()
            .chain(self.storage.iter().map(|storage| &storage.mw))
            .chain([&self.grid, &self.shed]);
        let mut supply = tie_inflow + holon.renewable_mw[t];
        supply += weighted(sources.filter_map(|track| Some((1.0, track.get(t)?))));
        supply -= weighted([&self.spill, &self.dump].into_iter().filter_map(|track| Some((1.0, track.get(t)?))));
        supply += model.slack(place, "MW", || {
            "of load cannot be supplied; raise grid_limit_mw, add supply or lower the load".into()
        });
        supply -=
            model.slack(place, "MW", || "of surplus has nowhere to go; raise grid_limit_mw or lower a min_mw".into());
        let scenario = scenario_name(place.outage);
        model.program.equal(supply, self.load_mw(holon, t), format_args!("balance({scenario},{},{})", holon.id, t + 1));
    }

    /// Fuel and grid cost.
    pub fn running_cost(&self, holon: &Holon, horizon: &Horizon) -> Expression {
        let fuel = holon
            .generators
            .iter()
            .zip(&self.generators)
            .flat_map(|(unit, output)| output.items().iter().map(|mw| (unit.cost_per_mwh, mw)));
        let purchases = self.grid.periods().map(|t| (holon.price_per_mwh[t], &self.grid[t]));
        weighted(fuel.chain(purchases)) * horizon.step_hours()
    }

    /// Energy shed and dumped.
    pub fn mismatch_mwh(&self, horizon: &Horizon) -> Expression {
        weighted(self.shed.items().iter().chain(self.dump.items()).map(|mw| (horizon.step_hours(), mw)))
    }

    pub fn fixed(&self, values: &[f64]) -> Self {
        Self {
            generators: fixed(&self.generators, values),
            storage: self.storage.iter().map(|storage| storage.fixed(values)).collect(),
            flexible_loads: fixed(&self.flexible_loads, values),
            grid: self.grid.fixed(values),
            spill: self.spill.fixed(values),
            shed: self.shed.fixed(values),
            dump: self.dump.fixed(values),
        }
    }
}

pub(super) fn scenario_name(outage: Option<&Outage>) -> &str {
    outage.map_or("normal", |outage| &outage.id)
}
