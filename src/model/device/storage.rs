//! Energy storage (eq. 6.9-6.15).

use std::fmt::Arguments;
use std::ops::Range;

use super::interface::{DeviceDispatch, DeviceStates, Physics, Span};
use crate::model::builder::Model;
use crate::model::on_off::{OnOff, Rules};
use crate::model::track::Track;
use crate::network::{History, Horizon, Storage};
use crate::solver::{Expression, Program, weighted};

impl Physics for Storage {
    fn commit(&self, model: &mut Model, _: &[usize], name: &str) -> DeviceStates {
        commit_modes(model, self, false, name)
    }

    /// Its mode is chosen afresh in each of the outage's periods.
    fn leave_schedule(
        &self,
        model: &mut Model,
        scheduled: &DeviceStates,
        periods: Range<usize>,
        name: &str,
    ) -> DeviceStates {
        let program = &mut model.program;
        let mut choose = |scheduled: &OnOff, mode: &str| {
            let on =
                Track::over(periods.clone(), |period| program.binary(format_args!("on({name},{mode},{})", period + 1)));
            scheduled.overridden(&on)
        };
        let consuming = choose(&scheduled.consuming, "charge");
        let producing = choose(&scheduled.producing, "discharge");
        let modes = DeviceStates { producing, consuming, ..DeviceStates::default() };
        for period in periods {
            allow_one_mode(program, &modes, name, period);
        }
        modes
    }

    fn dispatch(&self, model: &mut Model, modes: &DeviceStates, span: &Span, name: &str) -> DeviceDispatch {
        operate(model, self, modes, span, level_before(self, span), name).dispatch
    }

    fn require_final_state(&self, model: &mut Model, dispatch: &DeviceDispatch, schedule: &Span) {
        let end = schedule.place(schedule.periods.end - 1);
        let holon = &model.network.holon(end.holon).id;
        let missing_mwh =
            model.slack(end, "MWh", || format!("is missing from storage {:?}; lower its final_mwh", self.id));
        let level_mwh = dispatch.stored_mwh[end.period].clone() + missing_mwh;
        model.program.at_least(level_mwh, self.final_mwh, format_args!("final_level({holon},{})", self.id));
    }

    /// It may go to full discharge for the period, as far as its energy lasts.
    fn reserve_mw(
        &self,
        model: &mut Model,
        _: &DeviceStates,
        dispatch: &DeviceDispatch,
        period: usize,
        name: Arguments,
    ) -> Option<Expression> {
        let horizon = &model.network.horizon;
        let level_mwh = dispatch.stored_mwh.before(period, None).cloned().unwrap_or(self.initial_mwh.into());
        let usable_mwh = level_mwh * self.retention(horizon) - self.min_mwh;
        let sustainable_mw = usable_mwh * (self.discharge_efficiency / horizon.step_hours());
        let limits = [self.max_mw - dispatch.mw[period].clone(), sustainable_mw - &dispatch.mw[period]];
        Some(model.program.limited(2.0 * self.max_mw, &limits, name))
    }

    /// Only its discharge has a price, so that is a surcharge.
    fn price_per_mwh(&self) -> f64 {
        0.0
    }

    fn surcharge_per_hour_at(&self, mw: f64) -> f64 {
        self.cost_per_mwh * mw.max(0.0)
    }

    fn commitment_cost(&self, _: &DeviceStates, _: &Horizon) -> Expression {
        Expression::default()
    }

    fn inconvenience(&self, _: &DeviceStates, _: &Horizon) -> Expression {
        Expression::default()
    }
}

/// Charging and discharging, each with its minimum run.
pub(in crate::model) fn commit_modes(
    model: &mut Model,
    storage: &Storage,
    needs_starts: bool,
    name: &str,
) -> DeviceStates {
    let mut commit = |history: &History, mode: &str| {
        let rules = Rules {
            was_on: history.was_on,
            decided: &|period| history.decided(period),
            min_up: storage.min_run,
            min_down: 0,
            needs_starts,
        };
        OnOff::new(model, &rules, &format!("{name},{mode}"))
    };
    let consuming = commit(&storage.charge_history, "charge");
    let producing = commit(&storage.discharge_history, "discharge");
    let modes = DeviceStates { producing, consuming, ..DeviceStates::default() };
    let horizon = model.network.horizon;
    for period in horizon.all().step_by(horizon.commitment_periods) {
        allow_one_mode(&mut model.program, &modes, name, period);
    }
    modes
}

fn allow_one_mode(program: &mut Program, modes: &DeviceStates, name: &str, period: usize) {
    let active = modes.consuming.on[period].clone() + &modes.producing.on[period];
    program.at_most(active, 1.0, format_args!("one_mode({name},{})", period + 1));
}

/// A period's two powers, of which at most one is above zero.
#[derive(Default)]
pub(in crate::model) struct Exchange {
    pub charge_mw: Expression,
    pub discharge_mw: Expression,
}

impl Exchange {
    /// Eq. 6.9-6.10: each power lies within its range in its mode, and is zero otherwise.
    fn new(
        program: &mut Program,
        storage: &Storage,
        modes: &DeviceStates,
        span: &Span,
        name: &str,
        period: usize,
    ) -> Self {
        let range_mw = storage.max_mw - storage.min_mw;
        let mut power = |state: &OnOff, mode: &str| {
            let on = &state.on[period];
            let name = format_args!("{mode}_above_min({name},{})", period + 1);
            let limits = [on.clone() * range_mw, span.live_in(period) * range_mw];
            span.while_running(program, on, storage.min_mw, period) + program.limited(range_mw, &limits, name)
        };
        Self { charge_mw: power(&modes.consuming, "charge"), discharge_mw: power(&modes.producing, "discharge") }
    }

    /// What it adds to the level (eq. 6.11).
    pub fn gain_mwh(&self, storage: &Storage, hours: f64) -> Expression {
        weighted([
            (storage.charge_efficiency * hours, &self.charge_mw),
            (-hours / storage.discharge_efficiency, &self.discharge_mw),
        ])
    }
}

pub(in crate::model) struct StorageRun {
    pub dispatch: DeviceDispatch,
    /// One for each period of the span.
    pub exchanges: Vec<Exchange>,
}

/// The level from which a span starts, if the periods before it are decided or there are none.
pub(in crate::model) fn level_before(storage: &Storage, span: &Span) -> Expression {
    let earlier = span.past.and_then(|past| past.stored_mwh.before(span.periods.start, None));
    earlier.cloned().unwrap_or(storage.initial_mwh.into())
}

/// Power and level over the span, from `level_mwh` at its start.
pub(in crate::model) fn operate(
    model: &mut Model,
    storage: &Storage,
    modes: &DeviceStates,
    span: &Span,
    mut level_mwh: Expression,
    name: &str,
) -> StorageRun {
    let horizon = model.network.horizon;
    let retention = storage.retention(&horizon);
    let leaks = retention < 1.0;
    let mut mw = Track::starting_at(span.periods.start);
    let mut stored_mwh = Track::starting_at(span.periods.start);
    let mut surcharge_per_hour = Track::starting_at(span.periods.start);
    let mut exchanges = Vec::new();
    for period in span.periods.clone() {
        let is_stopped = span.stopped.contains(&period);
        let exchange = if is_stopped {
            Exchange::default()
        } else {
            Exchange::new(&mut model.program, storage, modes, span, name, period)
        };
        if leaks || !is_stopped {
            let mut reached_mwh = level_mwh * retention + exchange.gain_mwh(storage, horizon.step_hours());
            if leaks {
                reached_mwh += model.slack(span.place(period), "MWh", || {
                    format!(
                        "of self-discharge in storage {:?} cannot be made up; lower its min_mwh or final_mwh",
                        storage.id
                    )
                });
            }
            let number = period + 1;
            level_mwh =
                model.program.continuous(storage.min_mwh, storage.capacity_mwh, format_args!("level({name},{number})"));
            model.program.equal(level_mwh.clone(), reached_mwh, format_args!("energy({name},{number})"));
        }
        mw.push(exchange.discharge_mw.clone() - &exchange.charge_mw);
        stored_mwh.push(level_mwh.clone());
        if storage.cost_per_mwh > 0.0 {
            surcharge_per_hour.push(exchange.discharge_mw.clone() * storage.cost_per_mwh);
        }
        exchanges.push(exchange);
    }
    StorageRun {
        dispatch: DeviceDispatch { mw, stored_mwh, surcharge_per_hour, ..DeviceDispatch::default() },
        exchanges,
    }
}
