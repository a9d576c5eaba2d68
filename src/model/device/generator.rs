//! Dispatchable units (eq. 6.4-6.8).

use std::fmt::Arguments;
use std::ops::Range;

use super::interface::{DeviceDispatch, DeviceStates, Physics, Span};
use crate::model::builder::Model;
use crate::model::on_off::{OnOff, Rules};
use crate::model::track::Track;
use crate::network::{DeviceSpec, Generator, Horizon};
use crate::solver::{Expression, constant, weighted};

impl Physics for Generator {
    fn commit(&self, model: &mut Model, readied: &[usize], name: &str) -> DeviceStates {
        // On a feeder, a unit that costs nothing to have on may yet be needed for a voltage.
        let is_free = self.idles_freely() && self.startup_cost == 0.0 && self.no_load_cost_per_hour == 0.0;
        let is_always_on = is_free && model.network.wiring.is_some();
        let must_run = |period| is_always_on || self.must_run_ahead() && readied.binary_search(&period).is_ok();
        let rules = Rules {
            was_on: self.history.was_on,
            decided: &|period| self.history.decided(period).or(must_run(period).then_some(true)),
            min_up: self.min_up,
            min_down: self.min_down,
            needs_starts: needs_starts(self, &model.network.horizon),
        };
        DeviceStates { producing: OnOff::new(model, &rules, name), ..DeviceStates::default() }
    }

    /// A quick-start unit is on where it is scheduled, and wherever else it chooses. After the outage it may
    /// stay on while it ramps down.
    fn leave_schedule(
        &self,
        model: &mut Model,
        scheduled: &DeviceStates,
        periods: Range<usize>,
        name: &str,
    ) -> DeviceStates {
        let horizon = &model.network.horizon;
        let outage_end = periods.end;
        let periods = horizon.clip(&(periods.start..outage_end + self.wind_down_periods(horizon)));
        let needs_starts = needs_starts(self, horizon);
        let is_free = self.idles_freely() && self.no_load_cost_per_hour == 0.0 && !needs_starts;
        let program = &mut model.program;
        let on_in_outage = Track::over(periods.clone(), |period| {
            let scheduled_on = &scheduled.producing.on[period];
            if is_free || constant(scheduled_on) == Some(1.0) {
                return 1.0.into();
            }
            let on = program.binary(format_args!("on({name},{})", period + 1));
            program.at_least(on.clone(), scheduled_on, format_args!("stays_on({name},{})", period + 1));
            on
        });
        for period in outage_end..periods.end {
            let may_be_on = on_in_outage[period - 1].clone() + &scheduled.producing.on[period];
            program.at_most(on_in_outage[period].clone(), may_be_on, format_args!("winds_down({name},{})", period + 1));
        }
        let mut producing = scheduled.producing.overridden(&on_in_outage);
        if needs_starts {
            producing.recount_starts(program, periods, name);
        }
        DeviceStates { producing, ..DeviceStates::default() }
    }

    fn dispatch(&self, model: &mut Model, states: &DeviceStates, span: &Span, name: &str) -> DeviceDispatch {
        let state = &states.producing;
        let ceilings =
            Ceilings { above_min_mw: &|period| vec![range_while_on(self, state, period)], know_starts: false };
        dispatch_under(model, self, state, span, &ceilings, name)
    }

    fn require_final_state(&self, _: &mut Model, _: &DeviceDispatch, _: &Span) {}

    /// Its headroom, within ten minutes' ramp (eq. 6.22-6.23).
    fn reserve_mw(
        &self,
        model: &mut Model,
        states: &DeviceStates,
        dispatch: &DeviceDispatch,
        period: usize,
        name: Arguments,
    ) -> Option<Expression> {
        let on = &states.producing.on[period];
        let headroom_mw = on.clone() * self.max_mw - &dispatch.mw[period];
        let ramp_mw = self.ten_minute_ramp_mw();
        Some(model.program.limited(ramp_mw, &[headroom_mw, on.clone() * ramp_mw], name))
    }

    fn price_per_mwh(&self) -> f64 {
        self.cost_per_mwh
    }

    fn surcharge_per_hour_at(&self, mw: f64) -> f64 {
        self.added_by_cost_steps(mw)
    }

    /// No-load, start and stop costs.
    fn commitment_cost(&self, states: &DeviceStates, horizon: &Horizon) -> Expression {
        let state = &states.producing;
        let no_load_cost = self.no_load_cost_per_hour * horizon.step_hours();
        let mut cost = weighted(horizon.all().map(|period| (no_load_cost, &state.on[period])));
        for period in state.first_change()..horizon.periods {
            cost += weighted([(self.startup_cost, &state.start[period]), (self.shutdown_cost, &state.stop(period))]);
        }
        cost
    }

    fn inconvenience(&self, _: &DeviceStates, _: &Horizon) -> Expression {
        Expression::default()
    }
}

/// Upper limits on a unit's output.
pub(in crate::model) struct Ceilings<'a> {
    /// The limits of a period, on the output above the minimum. Together they must imply [`range_while_on`].
    pub above_min_mw: &'a dyn Fn(usize) -> Vec<Expression>,
    /// Whether they also hold the output to [`start_limit_mw`] beside each start and stop after the first period.
    pub know_starts: bool,
}

/// Eq. 6.4: the most that a unit can give above its minimum.
pub(in crate::model) fn range_while_on(unit: &Generator, state: &OnOff, period: usize) -> Expression {
    state.on[period].clone() * (unit.max_mw - unit.min_mw)
}

/// The most that a unit can give in the period after a start or before a stop.
pub(in crate::model) fn start_limit_mw(unit: &Generator, horizon: &Horizon) -> f64 {
    unit.ramp_mw(horizon).max(unit.min_mw)
}

fn needs_starts(unit: &Generator, horizon: &Horizon) -> bool {
    unit.startup_cost > 0.0 || unit.shutdown_cost > 0.0 || start_limit_mw(unit, horizon) < unit.max_mw
}

/// The unit's output, with its emission cap, its cost steps and its fuel.
pub(in crate::model) fn dispatch_under(
    model: &mut Model,
    unit: &Generator,
    state: &OnOff,
    span: &Span,
    ceilings: &Ceilings,
    name: &str,
) -> DeviceDispatch {
    let mw = output(model, unit, state, span, ceilings, name);
    cap_energy(model, unit, &mw, span.past_mw(), name);
    let surcharge_per_hour = dearer_steps(model, unit, state, &mw, name);
    let fuel_per_hour = burn(model, unit, state, span, &mw);
    DeviceDispatch { mw, surcharge_per_hour, fuel_per_hour, ..DeviceDispatch::default() }
}

/// The unit's output in MW, within its ceilings and ramps.
pub(in crate::model) fn output(
    model: &mut Model,
    unit: &Generator,
    state: &OnOff,
    span: &Span,
    ceilings: &Ceilings,
    name: &str,
) -> Track {
    let horizon = model.network.horizon;
    let program = &mut model.program;
    let range_mw = unit.max_mw - unit.min_mw;
    let ramp_mw = unit.ramp_mw(&horizon);
    let start_room_mw = start_limit_mw(unit, &horizon) - unit.min_mw;
    let may_stop = span.may_stop();
    let mut output = Track::starting_at(span.periods.start);
    for period in span.periods.clone() {
        if span.stopped.contains(&period) {
            output.push(0.0.into());
            continue;
        }
        // A unit that was stopped comes back as a start, whatever its state says.
        let restarts = !span.stopped.is_empty() && span.stopped.end == period;
        let most_mw = if restarts { start_room_mw } else { range_mw };
        let mut limits = (ceilings.above_min_mw)(period);
        // Going dark is a trip, which no ramp holds back, and it too ends with a start.
        let mut ramp_waiver_mw = Expression::default();
        if !may_stop.is_empty() && (may_stop.start..=may_stop.end).contains(&period) {
            let while_dark_mw = if period == may_stop.end { start_room_mw } else { 0.0 };
            limits.push(span.live.clone() * (range_mw - while_dark_mw) + while_dark_mw);
            ramp_waiver_mw = (1.0 - span.live.clone()) * (unit.max_mw + unit.min_mw);
        }
        let above_min = program.limited(most_mw, &limits, format_args!("above_min({name},{})", period + 1));

        let start_can_bind = start_room_mw < range_mw && (period == 0 || !ceilings.know_starts);
        if (ramp_mw < range_mw || start_can_bind)
            && !restarts
            && let Some(previous_mw) = output_before(unit, &output, span.past_mw(), period)
        {
            // Eq. 6.5-6.6 on output above the minimum, with the larger step of a start or stop.
            let rise = above_min.clone() - previous_mw + state.was_on(period) * unit.min_mw;
            let most_up = weighted([(ramp_mw, &state.on[period]), (start_room_mw - ramp_mw, &state.start[period])]);
            let most_down =
                weighted([(ramp_mw, &state.was_on(period)), (start_room_mw - ramp_mw, &state.stop(period))]);
            program.at_most(rise.clone(), most_up + &ramp_waiver_mw, format_args!("ramp_up({name},{})", period + 1));
            program.at_most(-rise, most_down + ramp_waiver_mw, format_args!("ramp_down({name},{})", period + 1));
        }
        output.push(span.while_running(program, &state.on[period], unit.min_mw, period) + above_min);
    }
    output
}

/// The output in the period before `period`, where that is known or modelled.
pub(in crate::model) fn output_before(
    unit: &Generator,
    output: &Track,
    past: Option<&Track>,
    period: usize,
) -> Option<Expression> {
    if period == 0 { unit.initial_mw.map(Expression::from) } else { output.before(period, past).cloned() }
}

/// The emission cap, as a limit on each cycle's energy in `output` and in what came before it.
fn cap_energy(model: &mut Model, unit: &Generator, output: &Track, past: Option<&Track>, name: &str) {
    let Some(most_mwh) = unit.most_mwh else { return };
    let horizon = model.network.horizon;
    let modelled = output.periods();
    for cycle in horizon.cycles().filter(|cycle| cycle.end > modelled.start && cycle.start < modelled.end) {
        let earlier_mw = past.map(|past| past.sum(cycle.start..modelled.start)).unwrap_or_default();
        let energy_mwh = (earlier_mw + output.sum(cycle)) * horizon.step_hours();
        model.program.at_most(energy_mwh, most_mwh, format_args!("emission_cap({name})"));
    }
}

fn burn(model: &mut Model, unit: &Generator, state: &OnOff, span: &Span, output: &Track) -> Track {
    let Some(fuel) = unit.fuel else { return Track::default() };
    Track::over(output.periods(), |period| {
        if span.stopped.contains(&period) {
            return Expression::default();
        }
        let idling = span.while_running(&mut model.program, &state.on[period], fuel.idle_per_hour, period);
        output[period].clone() * fuel.per_mwh + idling
    })
}

/// What the cost steps add an hour to the first price. Exact when minimised.
fn dearer_steps(model: &mut Model, unit: &Generator, state: &OnOff, output: &Track, name: &str) -> Track {
    if unit.cost_steps.is_empty() {
        return Track::default();
    }
    Track::over(output.periods(), |period| {
        let mut cost = Expression::default();
        let mut price_below = unit.cost_per_mwh;
        for (position, step) in unit.cost_steps.iter().enumerate() {
            let name = format!("step{}({name},{})", position + 1, period + 1);
            let excess_mw = model.program.continuous(0.0, unit.max_mw - step.above_mw, format_args!("{name}"));
            let least_mw = output[period].clone() - state.on[period].clone() * step.above_mw;
            model.program.at_least(excess_mw.clone(), least_mw, format_args!("fills_{name}"));
            cost.add_mul(step.cost_per_mwh - price_below, excess_mw);
            price_below = step.cost_per_mwh;
        }
        cost
    })
}
