//! One holon's power in one scenario: its devices, its grid connection and its balance.

use std::ops::Range;

use serde::{Deserialize, Serialize};
use typed_index_collections::{TiSlice, TiVec};

use super::builder::{Model, Owner, Place, scenario_name};
use super::commitment::Commitment;
use super::device::{DeviceDispatch, Span, physics};
use super::envelope::Envelope;
use super::fuel::Burning;
use super::relief::{Relief, ReliefScope};
use super::tariff::{Import, Meter};
use super::tightening::tightening;
use super::track::Track;
use crate::network::{DecidedPowers, Device, DeviceId, Holon, HolonId, Horizon, Network, Outage, Powers, Role};
use crate::solver::{Expression, constant, weighted};

/// Powers in MW.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Dispatch {
    pub devices: TiVec<DeviceId, DeviceDispatch>,
    pub grid: Track,
    pub(super) meter: Meter,
    pub neighbour: Track,
    /// Net import from holons that are not modelled, during an outage.
    pub exchange: Track,
    pub spill: Track,
    pub relief: Relief,
    /// An outage's own states, where they may differ from the schedule's.
    pub states: Option<Commitment>,
}

/// An outage as one holon meets it.
#[derive(Clone, Copy)]
pub(super) struct Event<'a> {
    pub outage: &'a Outage,
    /// The holon's grid-connected dispatch.
    pub schedule: &'a Dispatch,
    /// One unless the holon is dark during the outage.
    pub live: &'a Expression,
    /// With one, the holon is modelled during the outage alone. Without, it is to the horizon's end.
    pub envelope: Option<&'a Envelope>,
}

/// What all parts of one holon's dispatch are built for.
struct Scope<'a> {
    holon_id: HolonId,
    holon: &'a Holon,
    event: Option<Event<'a>>,
    /// The periods that get variables.
    periods: Range<usize>,
    name: String,
}

impl Dispatch {
    /// The holon in an outage's scenario, or without an event in the grid-connected one.
    pub(super) fn new(model: &mut Model, holon_id: HolonId, commitment: &Commitment, event: Option<Event>) -> Self {
        model.assign_columns_to(Owner::Holon(holon_id));
        let network = model.network;
        let holon = network.holon(holon_id);
        let periods = match event {
            None => network.horizon.all(),
            Some(Event { outage, envelope: Some(_), .. }) => outage.periods.clone(),
            Some(Event { outage, envelope: None, .. }) => network.prepared_from(outage)..network.horizon.periods,
        };
        let name = format!("{},{}", scenario_name(event.map(|event| event.outage)), holon.id);
        let scope = Scope { holon_id, holon, event, periods, name };

        let devices: TiVec<_, _> = holon.devices.keys().map(|device| scope.device(model, commitment, device)).collect();
        let outage = event.map(|event| event.outage);
        let past = scope.past(model.network).map(|schedule| schedule.devices.as_slice());
        Burning { holon: holon_id, outage, periods: &scope.periods, devices: &devices, past }.limit(model, &scope.name);
        let grid = scope.grid(model, commitment);
        let import = Import { own_mw: &grid, scheduled_mw: event.map(|event| &event.schedule.grid) };
        // A holon that is modelled during the outage alone has no cost there.
        let has_cost = event.is_none_or(|event| event.envelope.is_none());
        let meter = if has_cost { Meter::new(model, holon_id, import, &scope.name) } else { Meter::default() };
        let neighbour = scope.neighbour(model);
        let exchange = scope.exchange(model);
        let spill = scope.spill(model);
        let relief_scope = ReliefScope {
            holon,
            periods: scope.periods.clone(),
            live: &|period| scope.live_in(period),
            during: event.map_or(0..0, |event| event.outage.periods.clone()),
            scheduled: event.map(|event| &event.schedule.relief),
            load_mw: &|period| load_mw(holon, &devices, period),
            forced_surplus_mw: &|period| forced_surplus_mw(holon, &devices, period),
            name: &scope.name,
        };
        let relief = Relief::new(model, &relief_scope);
        Self { devices, grid, meter, neighbour, exchange, spill, relief, states: None }
    }

    /// A fixed schedule, carried on through an outage with all load served; or, for a holon without devices, `is_dark`.
    pub fn carried_through(&self, holon: &Holon, outage: &Outage, commitment: &Commitment, is_dark: bool) -> Self {
        let during = &outage.periods;
        let mut carried = Self {
            devices: self.devices.clone(),
            grid: self.grid.clone(),
            meter: Meter::default(),
            neighbour: self.neighbour.clone(),
            exchange: Track::default(),
            spill: self.spill.clone(),
            relief: self.relief.carried_through(holon, during, is_dark),
            states: holon.has_recourse().then(|| commitment.clone()),
        };
        if is_dark {
            carried.neighbour.overwrite(during, |_| 0.0);
            carried.spill.overwrite(during, |period| holon.renewable_mw[period]);
        }
        carried
    }

    /// What a fixed dispatch needs from the grid and the ties together.
    pub fn import_mw(&self, holon: &Holon, period: usize) -> f64 {
        let mut import_mw = holon.load_mw[period] - holon.renewable_mw[period] + self.spill.value(period);
        for (device, dispatch) in holon.devices.iter().zip(&self.devices) {
            let sign = if device.role() == Role::Load { 1.0 } else { -1.0 };
            import_mw += sign * dispatch.mw.value(period);
        }
        import_mw - self.neighbour.value(period) - self.relief.net_value(period)
    }

    pub fn periods(&self) -> Range<usize> {
        self.spill.periods()
    }

    /// Fixed and flexible load.
    pub(super) fn load_mw(&self, holon: &Holon, period: usize) -> Expression {
        load_mw(holon, &self.devices, period)
    }

    /// What it draws and feeds in at the feeder's buses.
    pub fn powers(&self, holon: &Holon, period: usize) -> Powers<Expression> {
        let sources = holon.devices_in(Role::Source).map(|(id, _)| (id, self.devices[id].mw[period].clone()));
        Powers {
            served: self.load_mw(holon, period) - self.relief.net_mw(period),
            renewable: holon.renewable_mw[period] - self.spill[period].clone(),
            neighbour: self.neighbour.or_zero(period),
            sources: sources.collect(),
        }
    }

    /// The power balance of one period (eq. 6.2).
    pub(super) fn balance(&self, model: &mut Model, place: Place, tie_inflow: Expression) {
        let holon = model.network.holon(place.holon);
        let period = place.period;
        let devices = holon.devices_in(Role::Source).map(|(device, _)| &self.devices[device].mw);
        let sources = devices.chain([&self.grid, &self.neighbour, &self.exchange]);

        let mut supply = tie_inflow + holon.renewable_mw[period] - &self.spill[period] + self.relief.net_mw(period);
        supply += weighted(sources.filter_map(|track| track.get(period)).map(|mw| (1.0, mw)));
        supply += model.slack(place, "MW", || {
            "of load cannot be supplied; raise grid_limit_mw, add supply or lower the load".into()
        });
        supply -=
            model.slack(place, "MW", || "of surplus has nowhere to go; raise grid_limit_mw or lower a min_mw".into());

        if let Some(rows) = &mut model.balance_rows {
            rows.push(model.program.matrix.rows());
        }
        let scenario = scenario_name(place.outage);
        let load = self.load_mw(holon, period);
        model.program.equal(supply, load, format_args!("balance({scenario},{},{})", holon.id, period + 1));
    }

    /// Holds the first periods at what an earlier step of a rolling horizon decided.
    pub(super) fn hold(&self, model: &mut Model, decided: &DecidedPowers) {
        let mut hold = |track: &Track, values_mw: &[f64]| {
            for (power, &mw) in track.items().iter().zip(values_mw) {
                model.program.equal(power.clone(), mw, format_args!("decided"));
            }
        };
        for (device, values_mw) in self.devices.iter().zip(&decided.devices) {
            hold(&device.mw, values_mw);
        }
        for (step, values_mw) in self.relief.demand_response.iter().zip(&decided.demand_response) {
            hold(step, values_mw);
        }
        hold(&self.grid, &decided.grid);
        hold(&self.relief.shed, &decided.unserved);
        hold(&self.relief.dump, &decided.surplus);
    }

    /// What its devices, purchases, curtailment and relief outside an outage cost, within `horizon`.
    pub fn running_cost(&self, holon: &Holon, horizon: &Horizon) -> Expression {
        let mut per_hour = Expression::default();
        let mut charge = |track: &Track, price_in: &dyn Fn(usize) -> f64| {
            for period in horizon.clip(&track.periods()) {
                let price = price_in(period);
                if price != 0.0 {
                    per_hour.add_mul(price, &track[period]);
                }
            }
        };
        for (device, dispatch) in holon.devices.iter().zip(&self.devices) {
            charge(&dispatch.mw, &|_| physics(device).price_per_mwh());
        }
        for (device, dispatch) in holon.devices.iter().zip(&self.devices) {
            let surcharge = Track::over(dispatch.surcharge_per_hour.periods(), |period| {
                let fixed = constant(&dispatch.mw[period]).map(|mw| physics(device).surcharge_per_hour_at(mw).into());
                fixed.unwrap_or_else(|| dispatch.surcharge_per_hour[period].clone())
            });
            charge(&surcharge, &|_| 1.0);
        }
        charge(&self.spill, &|_| holon.curtailment_per_mwh);
        charge(&self.grid, &|period| holon.price_per_mwh[period]);
        charge(&self.neighbour, &|period| holon.neighbour_price_per_mwh[period]);
        per_hour += self.meter.hourly_export_cost(holon, &self.grid, horizon);
        (per_hour + self.relief.hourly_cost(holon, horizon)) * horizon.step_hours()
    }

    /// Its demand charges within `horizon`. Until it begins, it follows `schedule`.
    pub(super) fn demand_cost(&self, holon: &Holon, schedule: &Self, horizon: &Horizon) -> Expression {
        self.meter.demand_cost(holon, Import { own_mw: &self.grid, scheduled_mw: Some(&schedule.grid) }, horizon)
    }

    /// The same dispatch as constants, at a solution's values.
    pub fn fixed(&self, values: &[f64]) -> Self {
        Self {
            devices: self.devices.iter().map(|device| device.fixed(values)).collect(),
            grid: self.grid.fixed(values),
            meter: Meter::default(),
            neighbour: self.neighbour.fixed(values),
            exchange: self.exchange.fixed(values),
            spill: self.spill.fixed(values),
            relief: self.relief.fixed(values),
            states: self.states.as_ref().map(|states| states.fixed(values)),
        }
    }
}

fn load_mw(holon: &Holon, devices: &TiSlice<DeviceId, DeviceDispatch>, period: usize) -> Expression {
    let draws = holon.devices_in(Role::Load).map(|(device, _)| (1.0, &devices[device].mw[period]));
    weighted(draws) + holon.load_mw[period]
}

/// The most that a holon's sources can be forced to give: a unit by its ramp or its minimum, and others by their minimum.
fn forced_surplus_mw(holon: &Holon, devices: &TiSlice<DeviceId, DeviceDispatch>, period: usize) -> Expression {
    let forced_mw = |(id, source): (DeviceId, &Device)| {
        if source.is_generating_unit() { devices[id].mw[period].clone() } else { source.min_mw().into() }
    };
    holon.devices_in(Role::Source).map(forced_mw).sum()
}

impl<'a> Scope<'a> {
    /// The schedule, where the holon follows it up to the periods that get variables.
    fn past(&self, network: &Network) -> Option<&'a Dispatch> {
        let event = self.event?;
        (self.periods.start == network.prepared_from(event.outage)).then_some(event.schedule)
    }

    /// One while the holon has power.
    fn live_in(&self, period: usize) -> Expression {
        let during = self.event.filter(|event| event.outage.periods.contains(&period));
        during.map_or(1.0.into(), |event| event.live.clone())
    }

    fn device(&self, model: &mut Model, commitment: &Commitment, id: DeviceId) -> DeviceDispatch {
        let mut span = Span {
            holon: self.holon_id,
            outage: self.event.map(|event| event.outage),
            periods: self.periods.clone(),
            stopped: 0..0,
            live: self.event.map_or(1.0.into(), |event| event.live.clone()),
            past: self.past(model.network).map(|schedule| &schedule.devices[id]),
        };
        if let Some(Event { outage, live, .. }) = self.event
            && (outage.trips(self.holon_id, id) || constant(live) == Some(0.0))
        {
            span.stopped = outage.periods.clone();
        }
        let device = &self.holon.devices[id];
        let states = &commitment.devices[id];
        let name = format!("{},{}", self.name, device.id());
        match self.event.and_then(|event| event.envelope) {
            Some(envelope) => envelope.devices[id].dispatch(model, states, &span, &name),
            None if model.tight => tightening(device).dispatch_tightly(model, states, &span, &name),
            None => physics(device).dispatch(model, states, &span, &name),
        }
    }

    /// Import from the grid (eq. 6.3).
    fn grid(&self, model: &mut Model, commitment: &Commitment) -> Track {
        if let (None, Some(day_ahead_mw)) = (self.event, &commitment.day_ahead_mw) {
            return day_ahead_mw.clone();
        }
        let outage = self.event.map(|event| event.outage);
        let islanding = outage.filter(|outage| !model.network.keeps_grid(outage, self.holon_id));
        Track::over(self.periods.clone(), |period| {
            let is_islanded = islanding.is_some_and(|outage| outage.strikes(period));
            let (export_mw, import_mw) = match (is_islanded, model.is_detached) {
                (true, _) => (0.0, 0.0),
                (false, true) => (self.holon.most_exchange_mw(), self.holon.most_exchange_mw()),
                (false, false) => (self.holon.tariff.export_limit_mw, self.holon.grid_limit_mw),
            };
            let name = format_args!("grid({},{})", self.name, period + 1);
            model.program.gated_between(-export_mw, import_mw, &self.live_in(period), name)
        })
    }

    fn neighbour(&self, model: &mut Model) -> Track {
        if self.holon.neighbour_mw.is_empty() {
            return Track::default();
        }
        Track::over(self.periods.clone(), |period| {
            let offered_mw = self.holon.neighbour_mw[period];
            let limit = [self.live_in(period) * offered_mw];
            model.program.limited(offered_mw, &limit, format_args!("neighbour({},{})", self.name, period + 1))
        })
    }

    fn exchange(&self, model: &mut Model) -> Track {
        let Some(Event { outage, .. }) = self.event else { return Track::default() };
        let Some(most_mw) = outage.exchange_mw else { return Track::default() };
        Track::over(outage.periods.clone(), |period| {
            model.program.continuous(-most_mw, most_mw, format_args!("exchange({},{})", self.name, period + 1))
        })
    }

    /// Renewable output that is not used, which in a dark holon is all of it.
    fn spill(&self, model: &mut Model) -> Track {
        Track::over(self.periods.clone(), |period| {
            let available_mw = self.holon.renewable_mw[period];
            let least_mw = (1.0 - self.live_in(period)) * available_mw;
            let name = format_args!("spill({},{})", self.name, period + 1);
            let spill_mw = model.program.continuous(constant(&least_mw).unwrap_or(0.0), available_mw, name);
            model.program.at_least(spill_mw.clone(), least_mw, format_args!("dark_{name}"));
            spill_mw
        })
    }
}
