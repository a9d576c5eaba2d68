//! Dispatchable units (eq. 6.6-6.10).

use std::ops::Range;

use super::span::Span;
use super::switching::{Rules, Switching};
use super::{Model, Track};
use crate::network::{Generator, Horizon};
use crate::solver::{Choice, Expression, constant, weighted};

/// The most that a unit can give in the period after a start or before a stop.
fn start_limit_mw(unit: &Generator, horizon: &Horizon) -> f64 {
    unit.ramp_mw(horizon).max(unit.min_mw)
}

fn needs_starts(unit: &Generator, horizon: &Horizon) -> bool {
    unit.startup_cost > 0.0 || unit.shutdown_cost > 0.0 || start_limit_mw(unit, horizon) < unit.max_mw
}

pub(super) fn commit(model: &mut Model, unit: &Generator, name: &str) -> Switching {
    let (needs_starts, mut history) = (needs_starts(unit, &model.network.horizon), unit.history.clone());
    // On a feeder, a unit that costs nothing to have on may yet be needed for a voltage.
    if model.network.wiring.is_some() && [unit.min_mw, unit.startup_cost, unit.no_load_cost_per_hour] == [0.0; 3] {
        history.runs = model.network.horizon.all().collect();
    }
    let history = &history;
    let rules = Rules { allowed: &|_| true, min_up: unit.min_up, min_down: unit.min_down, needs_starts, history };
    Switching::new(model, &rules, name)
}

/// A quick-start unit's state in an outage: on where it is scheduled, and wherever else it chooses.
pub(super) fn start_quickly(
    model: &mut Model,
    unit: &Generator,
    state: &Switching,
    periods: Range<usize>,
    name: &str,
) -> Switching {
    let (needs_starts, program) = (needs_starts(unit, &model.network.horizon), &mut model.program);
    let is_free = unit.min_mw == 0.0 && unit.no_load_cost_per_hour == 0.0 && !needs_starts;
    let mut own = state.overridden(&Track::over(periods.clone(), |t| {
        if is_free || constant(&state.on[t]) == Some(1.0) {
            return 1.0.into();
        }
        let on = program.binary(format_args!("on({name},{})", t + 1));
        program.at_least(on.clone(), &state.on[t], format_args!("stays_on({name},{})", t + 1));
        on
    }));
    if needs_starts {
        own.restart(program, periods, name);
    }
    own
}

pub(super) fn commitment_cost(unit: &Generator, state: &Switching, horizon: &Horizon) -> Expression {
    let mut cost = weighted(
        state.on.items()[horizon.all()].iter().map(|on| (unit.no_load_cost_per_hour * horizon.step_hours(), on)),
    );
    for t in state.first_change()..horizon.periods {
        cost += weighted([(unit.startup_cost, &state.start[t]), (unit.shutdown_cost, &state.stop(t))]);
    }
    cost
}

/// How far below `max_mw` the ramp holds a unit 0, 1, 2, … periods from a start or a stop.
fn ramp_shortfalls(unit: &Generator, horizon: &Horizon) -> impl Iterator<Item = f64> {
    let (first, ramp) = (unit.max_mw - start_limit_mw(unit, horizon), unit.ramp_mw(horizon));
    (0..horizon.periods).map(move |k| first - k as f64 * ramp).take_while(|&short| short > 1e-9)
}

fn shortest_run(unit: &Generator, horizon: &Horizon) -> usize {
    unit.min_up.max(1).next_multiple_of(horizon.commitment_periods)
}

/// Limits on output above the minimum that follow from the starts and stops near `period`.
///
/// A start or stop within the minimum up time implies that the unit is on, so each can be
/// subtracted from the capacity (Gentile, Morales-España and Ramos, 2017).
fn ceilings(unit: &Generator, state: &Switching, period: usize, horizon: &Horizon) -> Vec<Expression> {
    let run = shortest_run(unit, horizon);
    let shortfalls: Vec<f64> = ramp_shortfalls(unit, horizon).take(run).collect();
    let capacity = state.on[period].clone() * (unit.max_mw - unit.min_mw);
    let near = |reach: usize| shortfalls.iter().copied().enumerate().take(reach);
    let starts = |reach| {
        weighted(
            near(reach)
                .filter(|&(k, _)| k + state.first_change() <= period)
                .map(|(k, mw)| (mw, &state.start[period - k])),
        )
    };
    let stops = |reach| -> Expression {
        near(reach)
            .filter(|&(k, _)| period + k + 1 < horizon.periods)
            .map(|(k, mw)| state.stop(period + k + 1) * mw)
            .sum()
    };
    // A start and a stop that lie closer than the shortest run cannot both happen.
    let length = shortfalls.len();
    if 2 * length <= run {
        vec![capacity - starts(length) - stops(length)]
    } else {
        vec![capacity.clone() - starts(length) - stops(run - length), capacity - starts(run - length) - stops(length)]
    }
}

/// The unit's highest output in `period`: less just after a start or before a stop.
pub(super) fn capacity(unit: &Generator, state: &Switching, period: usize, horizon: &Horizon) -> Choice {
    let limit = if unit.quick_start { unit.max_mw } else { start_limit_mw(unit, horizon) };
    let mut held_back = Expression::default();
    if limit < unit.max_mw && period >= state.first_change() {
        held_back += &state.start[period];
    }
    if limit < unit.max_mw && period + 1 < horizon.periods && shortest_run(unit, horizon) > 1 {
        held_back += state.stop(period + 1);
    }
    Choice::of([(unit.max_mw, state.on[period].clone() - &held_back), (limit, held_back)])
}

/// Bounds on a unit's output that every outage shares.
#[derive(Default)]
pub(super) struct OutputEnvelope {
    /// The highest that the ramps allow, for a unit whose [`ceilings`] do not already say it.
    highest: Option<Track>,
    /// The output before each cycle, from which an outage that is foreseen must climb.
    origins: Vec<Option<Expression>>,
}

pub(super) fn envelope(
    model: &mut Model,
    unit: &Generator,
    state: &Switching,
    scheduled: &Track,
    name: &str,
) -> OutputEnvelope {
    let horizon = model.network.horizon;
    let slow = !unit.quick_start && ramp_shortfalls(unit, &horizon).count() > shortest_run(unit, &horizon);
    let span = Span { is_schedule: false, periods: horizon.all(), stopped: 0..0, past: None, envelope: None };
    let origin = |cycle: Range<usize>| {
        output_before(unit, scheduled, None, cycle.start).filter(|_| model.network.islanding.foresight)
    };
    OutputEnvelope {
        origins: horizon.cycles().map(origin).collect(),
        highest: slow.then(|| dispatch(model, unit, state, &span, name)),
    }
}

fn output_before(unit: &Generator, output: &Track, past: Option<&Track>, period: usize) -> Option<Expression> {
    if period == 0 { unit.initial_mw.map(Expression::from) } else { output.before(period, past).cloned() }
}

/// The unit's output in MW.
pub(super) fn dispatch(
    model: &mut Model,
    unit: &Generator,
    state: &Switching,
    span: &Span<Track, OutputEnvelope>,
    name: &str,
) -> Track {
    let (horizon, program) = (model.network.horizon, &mut model.program);
    let (range, ramp) = (unit.max_mw - unit.min_mw, unit.ramp_mw(&horizon));
    let start_room = start_limit_mw(unit, &horizon) - unit.min_mw;
    // A trip, or a run shorter than the minimum, breaks the ceilings' reasoning.
    let use_ceilings = model.tight && span.stopped.is_empty() && (span.is_schedule || !unit.quick_start);
    let mut output = Track::starting_at(span.periods.start);
    for t in span.periods.clone() {
        let n = t + 1;
        if span.stopped.contains(&t) {
            output.push(0.0.into());
            continue;
        }
        let minimum = state.on[t].clone() * unit.min_mw;
        let mut limits =
            if use_ceilings { ceilings(unit, state, t, &horizon) } else { vec![state.on[t].clone() * range] };
        if let Some(OutputEnvelope { highest, origins }) = span.envelope {
            let climb = (n - horizon.cycle_start(span.periods.start)) as f64 * start_limit_mw(unit, &horizon);
            let reach = origins[span.periods.start / horizon.cycle]
                .iter()
                .filter(|_| climb < unit.max_mw)
                .map(|origin| origin.clone() + climb);
            limits.extend(highest.iter().map(|highest| highest[t].clone()).chain(reach).map(|most| most - &minimum));
        }
        let restarts = follows(&span.stopped, t);
        let above =
            program.limited(if restarts { start_room } else { range }, &limits, format_args!("above_min({name},{n})"));
        let ramp_can_bind = ramp < range || (t == 0 || !use_ceilings) && start_room < range;
        if let Some(previous) = output_before(unit, &output, span.past, t).filter(|_| ramp_can_bind && !restarts) {
            // Eq. 6.7-6.8 on output above the minimum, with the larger step of a start or stop.
            let rise = above.clone() - previous + state.was_on(t) * unit.min_mw;
            let up = weighted([(ramp, &state.on[t]), (start_room - ramp, &state.start[t])]);
            let down = weighted([(ramp, &state.was_on(t)), (start_room - ramp, &state.stop(t))]);
            program.at_most(rise.clone(), up, format_args!("ramp_up({name},{n})"));
            program.at_most(-rise, down, format_args!("ramp_down({name},{n})"));
        }
        output.push(minimum + above);
    }
    output
}

/// Fuel and emission caps, as a limit on each cycle's energy in `output` and in what came before it.
pub(super) fn cap_energy(model: &mut Model, unit: &Generator, output: &Track, past: Option<&Track>, name: &str) {
    let (horizon, own) = (model.network.horizon, output.periods());
    let Some(most_mwh) = unit.most_mwh else { return };
    for cycle in horizon.cycles().filter(|cycle| cycle.end > own.start && cycle.start < own.end) {
        let total = past.map(|past| past.sum(cycle.start..own.start)).unwrap_or_default() + output.sum(cycle);
        model.program.at_most(total * horizon.step_hours(), most_mwh, format_args!("fuel_cap({name})"));
    }
}

/// What the cost steps add an hour to the first price; empty without steps. Exact when minimised.
pub(super) fn dearer_fuel(model: &mut Model, unit: &Generator, state: &Switching, output: &Track, name: &str) -> Track {
    Track::over(if unit.cost_steps.is_empty() { 0..0 } else { output.periods() }, |t| {
        let (mut cost, mut price_below) = (Expression::default(), unit.cost_per_mwh);
        for (step, &(above_mw, price)) in unit.cost_steps.iter().enumerate() {
            let at = format!("step{}({name},{})", step + 1, t + 1);
            let excess = model.program.continuous(0.0, unit.max_mw - above_mw, format_args!("{at}"));
            let least = output[t].clone() - state.on[t].clone() * above_mw;
            model.program.at_least(excess.clone(), least, format_args!("fills_{at}"));
            cost.add_mul(price - price_below, excess);
            price_below = price;
        }
        cost
    })
}

fn follows(stopped: &Range<usize>, period: usize) -> bool {
    !stopped.is_empty() && stopped.end == period
}
