//! Flexible loads (eq. 6.18-6.20), and the widening of their windows (Khodaei 2014, eq. 37-40).

use std::ops::Range;

use super::span::Span;
use super::switching::{Rules, Switching};
use super::{Model, Track};
use crate::network::{FlexibleLoad, Horizon};
use crate::solver::{Expression, Program, weighted};

#[derive(Clone, Debug)]
pub(crate) struct LoadStates {
    pub state: Switching,
    /// The draw outside the window in MW. It is agreed with the consumer, so every scenario has it.
    pub moved: Track,
}

impl LoadStates {
    pub(super) fn fixed(&self, values: &[f64]) -> Self {
        Self { state: self.state.fixed(values), moved: self.moved.fixed(values) }
    }

    pub(super) fn inconvenience(&self, load: &FlexibleLoad, horizon: &Horizon) -> Expression {
        self.moved.sum(horizon.all()) * (load.inconvenience_per_mwh * horizon.step_hours())
    }
}

/// Sums over one cycle's window's first 0, 1, 2, … periods that every outage shares.
pub(super) struct LoadEnvelope {
    on_periods: Vec<Expression>,
    /// Of the grid-connected draw in MW; `None` with foresight.
    drawn: Option<Vec<Expression>>,
}

fn draw(program: &mut Program, load: &FlexibleLoad, on: &Expression, name: &str, period: usize) -> Expression {
    let range = load.max_mw - load.min_mw;
    on.clone() * load.min_mw
        + program.limited(range, &[on.clone() * range], format_args!("above_min({name},{})", period + 1))
}

/// The periods of a cycle that `own` names: those within the horizon, and how many lie beyond it.
fn within(horizon: &Horizon, cycle: &Range<usize>, own: &Range<usize>) -> (Range<usize>, usize) {
    let inside = horizon.clip(&(cycle.start + own.start..cycle.start + own.end));
    (inside.clone(), own.len() - inside.len())
}

/// The fewest on periods that can deliver the energy.
fn fewest_periods(load: &FlexibleLoad, horizon: &Horizon) -> usize {
    let at_full_power = (load.energy_mwh / horizon.step_hours() / load.max_mw - 1e-9).ceil() as usize;
    (at_full_power..=load.widest.len()).find(|&on| load.fills_commitments(horizon, on)).unwrap_or(at_full_power)
}

pub(super) fn commit(model: &mut Model, load: &FlexibleLoad, name: &str) -> LoadStates {
    let (horizon, widest, history) = (model.network.horizon, &load.widest, &load.history);
    let allowed = |t| load.may_run(&horizon, t);
    // With no minimum draw, being on throughout costs nothing and forbids nothing.
    let is_free = load.min_mw == 0.0 && load.window == *widest;
    let fewest = fewest_periods(load, &horizon) as f64;
    let may_fill = load.min_up <= widest.len() || widest.end == horizon.periods;
    let state = if model.tight && may_fill && (is_free || fewest >= widest.len() as f64) {
        Switching::given(horizon.periods, history.was_on, |t| history.decided(t).unwrap_or(allowed(t)))
    } else {
        Switching::new(
            model,
            &Rules { allowed: &allowed, min_up: load.min_up, min_down: 0, needs_starts: false, history },
            name,
        )
    };
    for (periods, beyond) in
        horizon.cycles().map(|cycle| within(&horizon, &cycle, widest)).filter(|_| model.tight && fewest > 0.0)
    {
        model.program.at_least(state.on.sum(periods), fewest - beyond as f64, format_args!("fewest_periods({name})"));
    }
    let moved = Track::over(if load.window == *widest { 0..0 } else { horizon.all() }, |t| {
        if load.in_window(&horizon, t) { 0.0.into() } else { draw(&mut model.program, load, &state.on[t], name, t) }
    });
    LoadStates { state, moved }
}

/// The least that the load draws while on, given what its other periods can take.
pub(super) fn least_draw_mw(load: &FlexibleLoad, horizon: &Horizon) -> f64 {
    load.min_mw.max(load.energy_mwh / horizon.step_hours() - (load.widest.len() - 1) as f64 * load.max_mw)
}

/// One for each cycle.
pub(super) fn envelope(
    model: &mut Model,
    load: &FlexibleLoad,
    states: &LoadStates,
    grid_connected: &Track,
    name: &str,
) -> Vec<LoadEnvelope> {
    let (horizon, follows) = (model.network.horizon, !model.network.islanding.foresight);
    let of_cycle = |cycle| {
        let (window, _) = within(&horizon, &cycle, &load.window);
        let mut sums = |track: &Track, kind: &str| {
            model.program.running_sums(&track.items()[window.clone()], format_args!("{kind}({name})"))
        };
        LoadEnvelope {
            on_periods: sums(&states.state.on, "on_periods"),
            drawn: follows.then(|| sums(grid_connected, "drawn")),
        }
    };
    horizon.cycles().map(of_cycle).collect()
}

/// The load's draw in MW. In a dark holon it is still drawn, and then shed.
pub(super) fn dispatch(
    model: &mut Model,
    load: &FlexibleLoad,
    states: &LoadStates,
    span: &Span<Track, Vec<LoadEnvelope>>,
    name: &str,
) -> Track {
    let (horizon, program) = (model.network.horizon, &mut model.program);
    let track = Track::over(span.periods.clone(), |t| {
        if load.in_window(&horizon, t) {
            draw(program, load, &states.state.on[t], name, t)
        } else {
            states.moved.get(t).cloned().unwrap_or_default()
        }
    });
    let required = load.energy_mwh / horizon.step_hours();
    for (index, cycle) in horizon.cycles().enumerate() {
        let (window, _) = within(&horizon, &cycle, &load.window);
        let (first, end) = (span.periods.start.max(window.start), span.periods.end.min(window.end));
        if first >= end {
            continue;
        }
        // A look-ahead may end inside the window, and leave the rest for later.
        let least = required - load.max_mw * within(&horizon, &cycle, &load.widest).1 as f64;
        let drawn = track.sum(first..end) + states.moved.sum(cycle);
        let Some(LoadEnvelope { on_periods, drawn: scheduled }) = span.envelope.map(|envelopes| &envelopes[index])
        else {
            let earlier = span.past.map(|past| past.sum(window.start..first)).unwrap_or_default();
            program.row(least, &(drawn + earlier), required, format_args!("energy({name})"));
            continue;
        };
        // The rest of the energy must fit the window's other on periods.
        let (first, end) = (first - window.start, end - window.start);
        let later = weighted([(1.0, &on_periods[window.len()]), (-1.0, &on_periods[end])]);
        let (drawn, others) = match scheduled {
            Some(earlier) => (drawn + &earlier[first], later),
            None => (drawn, later + &on_periods[first]),
        };
        program.at_least(drawn.clone() + others.clone() * load.max_mw, least, format_args!("enough({name})"));
        program.at_most(drawn + others * load.min_mw, required, format_args!("not_too_much({name})"));
    }
    track
}
