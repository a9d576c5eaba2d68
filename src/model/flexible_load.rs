//! Flexible loads (eq. 6.18-6.20), and the widening of their windows (Khodaei 2014, eq. 37-40).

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

/// Sums over the window's first 0, 1, 2, … periods that every outage shares.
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

pub(super) fn commit(model: &mut Model, load: &FlexibleLoad, name: &str) -> LoadStates {
    let (horizon, allowed) = (model.network.horizon, load.widest.clone());
    // With no minimum draw, being on throughout costs nothing and forbids nothing.
    let is_free = load.min_mw == 0.0
        && load.window == allowed
        && (load.min_up <= allowed.len() || allowed.end == horizon.periods);
    let fewest = ((load.energy_mwh / horizon.step_hours() / load.max_mw) - 1e-9).ceil();
    let state = if model.tight && (is_free || fewest >= allowed.len() as f64) {
        Switching::given(horizon.periods, |t| allowed.contains(&t))
    } else {
        Switching::new(model, &Rules { allowed, min_up: load.min_up, min_down: 0, needs_starts: false }, name)
    };
    if model.tight && fewest > 0.0 {
        model.program.at_least(state.on.sum(horizon.all()), fewest, format_args!("fewest_periods({name})"));
    }
    let moved = Track::over(load.widest.clone(), |t| {
        if load.window.contains(&t) { 0.0.into() } else { draw(&mut model.program, load, &state.on[t], name, t) }
    });
    LoadStates { state, moved }
}

/// The least that the load draws while on, given what its other periods can take.
pub(super) fn least_draw_mw(load: &FlexibleLoad, horizon: &Horizon) -> f64 {
    load.min_mw.max(load.energy_mwh / horizon.step_hours() - (load.widest.len() - 1) as f64 * load.max_mw)
}

pub(super) fn envelope(
    model: &mut Model,
    load: &FlexibleLoad,
    states: &LoadStates,
    grid_connected: &Track,
    name: &str,
) -> LoadEnvelope {
    let follows = !model.network.islanding.foresight;
    let mut sums = |track: &Track, kind: &str| {
        model.program.running_sums(&track.items()[load.window.clone()], format_args!("{kind}({name})"))
    };
    LoadEnvelope {
        on_periods: sums(&states.state.on, "on_periods"),
        drawn: follows.then(|| sums(grid_connected, "drawn")),
    }
}

/// The load's draw in MW. In a dark holon it is still drawn, and then shed.
pub(super) fn dispatch(
    model: &mut Model,
    load: &FlexibleLoad,
    states: &LoadStates,
    span: &Span<Track, LoadEnvelope>,
    name: &str,
) -> Track {
    let (horizon, program, window) = (model.network.horizon, &mut model.program, &load.window);
    let track = Track::over(span.periods.clone(), |t| {
        if window.contains(&t) {
            draw(program, load, &states.state.on[t], name, t)
        } else {
            states.moved.get(t).cloned().unwrap_or_default()
        }
    });
    let (first, end) = (span.periods.start.max(window.start), span.periods.end.min(window.end));
    if first >= end {
        return track;
    }
    let (drawn, required) =
        (track.sum(first..end) + states.moved.sum(horizon.all()), load.energy_mwh / horizon.step_hours());
    let Some(envelope) = span.envelope else {
        let earlier = span.past.map(|past| past.sum(window.start..first)).unwrap_or_default();
        program.equal(drawn + earlier, required, format_args!("energy({name})"));
        return track;
    };
    // The rest of the energy must fit the window's other on periods.
    let (first, end, on_periods) = (first - window.start, end - window.start, &envelope.on_periods);
    let later = weighted([(1.0, &on_periods[window.len()]), (-1.0, &on_periods[end])]);
    let (drawn, others) = match &envelope.drawn {
        Some(earlier) => (drawn + &earlier[first], later),
        None => (drawn, later + &on_periods[first]),
    };
    program.at_least(drawn.clone() + others.clone() * load.max_mw, required, format_args!("enough({name})"));
    program.at_most(drawn + others * load.min_mw, required, format_args!("not_too_much({name})"));
    track
}
