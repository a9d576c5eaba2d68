//! One holon's power in one scenario: its devices, its grid connection and its balance.

use super::span::{Envelope, Span};
use super::storage::{self, StorageDispatch};
use super::track::fixed;
use super::{Commitment, Model, Owner, Place, Track, flexible_load, generator, relief::Relief};
use crate::network::{Holon, HolonIndex, Horizon, Outage, Settled};
use crate::solver::{Expression, weighted};

/// Powers in MW.
#[derive(Clone, Debug, Default)]
pub(crate) struct Dispatch {
    pub generators: Vec<Track>,
    pub storage: Vec<StorageDispatch>,
    pub flexible_loads: Vec<Track>,
    pub grid: Track,
    pub neighbour: Track,
    /// Net import from holons that are not modelled, during an outage.
    pub exchange: Track,
    pub spill: Track,
    pub relief: Relief,
    /// An outage's own states, where they may differ from the schedule's.
    pub states: Option<Commitment>,
    /// What fuel costs an hour beyond each unit's first price.
    dearer_fuel: Vec<Track>,
}

impl Dispatch {
    /// An outage comes with the holon's grid-connected dispatch.
    pub(super) fn new(
        model: &mut Model,
        index: HolonIndex,
        commitment: &Commitment,
        event: Option<(&Outage, &Dispatch)>,
        span: &Span<Dispatch, Envelope>,
    ) -> Self {
        model.own(Owner::Holon(index));
        let (network, holon, outage) = (model.network, &model.network.holons[index], event.map(|(outage, _)| outage));
        let at = format!("{},{}", scenario_name(outage), holon.id);
        let mut dispatch = Self::default();
        for (k, (unit, state)) in holon.generators.iter().zip(&commitment.generators).enumerate() {
            let (mut span, name) = (
                span.device(|past| &past.generators[k], |envelope| &envelope.generators[k]),
                format!("{at},{}", unit.id),
            );
            if let Some(outage) = outage.filter(|outage| outage.failed_units.contains(&(index, k))) {
                span.stopped = outage.periods.clone();
            }
            let output = generator::dispatch(model, unit, state, &span, &name);
            generator::cap_energy(model, unit, &output, span.past, &name);
            dispatch.dearer_fuel.push(generator::dearer_fuel(model, unit, state, &output, &name));
            dispatch.generators.push(output);
        }
        for (k, (store, modes)) in holon.storage.iter().zip(&commitment.storage).enumerate() {
            let span = span.device(|past| &past.storage[k], |envelope| &envelope.storage[k]);
            dispatch.storage.push(storage::dispatch(model, store, modes, &span, &format!("{at},{}", store.id)));
        }
        for (k, (load, states)) in holon.flexible_loads.iter().zip(&commitment.flexible_loads).enumerate() {
            let span = span.device(|past| &past.flexible_loads[k], |envelope| &envelope.flexible_loads[k]);
            dispatch.flexible_loads.push(flexible_load::dispatch(
                model,
                load,
                states,
                &span,
                &format!("{at},{}", load.id),
            ));
        }
        let program = &mut model.program;
        let islanded = outage.filter(|outage| !network.keeps_grid(outage, index));
        dispatch.grid = commitment.day_ahead_mw.clone().filter(|_| outage.is_none()).unwrap_or_else(|| {
            Track::over(span.periods.clone(), |t| {
                // Eq. 6.3.
                let limit = if islanded.is_some_and(|outage| outage.strikes(t)) { 0.0 } else { holon.grid_limit_mw };
                program.continuous(-limit, limit, format_args!("grid({at},{})", t + 1))
            })
        });
        if !holon.neighbour_mw.is_empty() {
            dispatch.neighbour = Track::over(span.periods.clone(), |t| {
                program.continuous(0.0, holon.neighbour_mw[t], format_args!("neighbour({at},{})", t + 1))
            });
        }
        if let Some((outage, most)) = outage.and_then(|outage| Some((outage, outage.exchange_mw?))) {
            dispatch.exchange = Track::over(outage.periods.clone(), |t| {
                program.continuous(-most, most, format_args!("exchange({at},{})", t + 1))
            });
        }
        dispatch.spill = Track::over(span.periods.clone(), |t| {
            let least = if span.stopped.contains(&t) { holon.renewable_mw[t] } else { 0.0 };
            program.continuous(least, holon.renewable_mw[t], format_args!("spill({at},{})", t + 1))
        });
        dispatch.relief = Relief::new(model, holon, &dispatch, event, &span.stopped, &at);
        dispatch
    }

    pub(super) fn with_states(self, states: Option<Commitment>) -> Self {
        Self { states, ..self }
    }

    pub fn periods(&self) -> std::ops::Range<usize> {
        self.spill.periods()
    }

    /// Fixed and flexible load.
    pub(super) fn load_mw(&self, holon: &Holon, period: usize) -> Expression {
        weighted(self.flexible_loads.iter().map(|draw| (1.0, &draw[period]))) + holon.load_mw[period]
    }

    /// The power balance of one period (eq. 6.2).
    pub(super) fn balance(&self, model: &mut Model, place: Place, tie_inflow: Expression) {
        let (holon, t) = (&model.network.holons[place.holon], place.period);
        let sources = self.generators.iter().chain(self.storage.iter().map(|storage| &storage.mw)).chain([
            &self.grid,
            &self.neighbour,
            &self.exchange,
        ]);
        let mut supply = tie_inflow + holon.renewable_mw[t] - &self.spill[t] + self.relief.net_mw(t);
        supply += weighted(sources.filter_map(|track| Some((1.0, track.get(t)?))));
        supply += model.slack(place, "MW", || {
            "of load cannot be supplied; raise grid_limit_mw, add supply or lower the load".into()
        });
        supply -=
            model.slack(place, "MW", || "of surplus has nowhere to go; raise grid_limit_mw or lower a min_mw".into());
        model.balance_rows.iter_mut().for_each(|rows| rows.push(model.program.matrix.rows()));
        let scenario = scenario_name(place.outage);
        model.program.equal(supply, self.load_mw(holon, t), format_args!("balance({scenario},{},{})", holon.id, t + 1));
    }

    /// Holds the first periods at what an earlier step of a rolling horizon decided.
    pub(super) fn settle(&self, model: &mut Model, settled: &Settled) {
        let devices = self
            .generators
            .iter()
            .zip(&settled.generators)
            .chain(self.storage.iter().map(|storage| &storage.mw).zip(&settled.storage))
            .chain(self.flexible_loads.iter().zip(&settled.flexible_loads))
            .chain(self.relief.demand_response.iter().zip(&settled.demand_response));
        let others = [
            (&self.grid, &settled.grid),
            (&self.relief.shed, &settled.unserved),
            (&self.relief.dump, &settled.surplus),
        ];
        for (power, &mw) in devices.chain(others).flat_map(|(track, values)| track.items().iter().zip(values)) {
            model.program.equal(power.clone(), mw, format_args!("settled"));
        }
    }

    /// What its fuel, purchases, curtailment and relief outside an outage cost, within `horizon`.
    pub fn running_cost(&self, holon: &Holon, horizon: &Horizon) -> Expression {
        let fuel = holon.generators.iter().map(|unit| unit.cost_per_mwh).zip(&self.generators);
        let flat = fuel
            .chain(self.dearer_fuel.iter().map(|track| (1.0, track)))
            .chain([(holon.curtailment_per_mwh, &self.spill)]);
        let flat = flat.flat_map(|(price, track)| horizon.clip(&track.periods()).map(move |t| (price, &track[t])));
        let purchases = [(&self.grid, &holon.price_per_mwh), (&self.neighbour, &holon.neighbour_price_per_mwh)];
        let purchases = purchases
            .into_iter()
            .flat_map(|(track, prices)| horizon.clip(&track.periods()).map(move |t| (prices[t], &track[t])));
        (weighted(flat.chain(purchases)) + self.relief.hourly_cost(holon, horizon)) * horizon.step_hours()
    }

    pub fn fixed(&self, values: &[f64]) -> Self {
        Self {
            generators: fixed(&self.generators, values),
            storage: self.storage.iter().map(|storage| storage.fixed(values)).collect(),
            flexible_loads: fixed(&self.flexible_loads, values),
            grid: self.grid.fixed(values),
            neighbour: self.neighbour.fixed(values),
            exchange: self.exchange.fixed(values),
            spill: self.spill.fixed(values),
            relief: self.relief.fixed(values),
            states: self.states.as_ref().map(|states| states.fixed(values)),
            dearer_fuel: fixed(&self.dearer_fuel, values),
        }
    }
}

pub(super) fn scenario_name(outage: Option<&Outage>) -> &str {
    outage.map_or("normal", |outage| &outage.id)
}
