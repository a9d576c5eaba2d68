//! Flexible loads (eq. 6.18-6.20).

use super::dispatch::Span;
use super::switching::{Rules, Switching};
use super::{Model, Track};
use crate::network::{FlexibleLoad, Horizon};
use crate::solver::{Expression, weighted};

/// Sums over the first 0, 1, 2, … periods that every outage shares.
pub(super) struct LoadEnvelope {
    on_periods: Vec<Expression>,
    /// Of the grid-connected draw in MW; `None` with foresight.
    drawn: Option<Vec<Expression>>,
}

pub(super) fn commit(model: &mut Model, load: &FlexibleLoad, name: &str) -> Switching {
    let horizon = model.network.horizon;
    // With no minimum draw, being on throughout the window costs nothing and forbids nothing.
    let run_fits = load.min_up <= load.window.len() || load.window.end == horizon.periods;
    let fewest = ((load.energy_mwh / horizon.step_hours() / load.max_mw) - 1e-9).ceil();
    if model.tight && (load.min_mw == 0.0 && run_fits || fewest >= load.window.len() as f64) {
        return Switching::given(horizon.periods, |t| load.window.contains(&t));
    }
    let rules = Rules { allowed: load.window.clone(), min_up: load.min_up, min_down: 0, needs_starts: false };
    let state = Switching::new(model, &rules, name);
    if model.tight && fewest > 0.0 {
        let on_periods = weighted(state.on.items().iter().map(|on| (1.0, on)));
        model.program.at_least(on_periods, fewest, format_args!("fewest_periods({name})"));
    }
    state
}

/// The least that the load draws while on, given what the rest of its window can take.
pub(super) fn least_draw_mw(load: &FlexibleLoad, horizon: &Horizon) -> f64 {
    load.min_mw.max(load.energy_mwh / horizon.step_hours() - (load.window.len() - 1) as f64 * load.max_mw)
}

pub(super) fn envelope(model: &mut Model, state: &Switching, grid_connected: &Track, name: &str) -> LoadEnvelope {
    let follows = !model.network.islanding.foresight;
    LoadEnvelope {
        on_periods: model.program.running_sums(state.on.items(), format_args!("on_periods({name})")),
        drawn: follows.then(|| model.program.running_sums(grid_connected.items(), format_args!("drawn({name})"))),
    }
}

/// The load's draw in MW. In a dark holon it is still drawn, and then shed.
pub(super) fn dispatch(
    model: &mut Model,
    load: &FlexibleLoad,
    state: &Switching,
    span: &Span<Track, LoadEnvelope>,
    name: &str,
) -> Track {
    let (horizon, program) = (model.network.horizon, &mut model.program);
    let range = load.max_mw - load.min_mw;
    let draw = Track::over(span.periods.clone(), |t| {
        if !load.window.contains(&t) {
            return 0.0.into();
        }
        let above = program.limited(range, &[state.on[t].clone() * range], format_args!("above_min({name},{})", t + 1));
        state.on[t].clone() * load.min_mw + above
    });
    let (first, end) = (span.periods.start, span.periods.end);
    if end <= load.window.start || load.window.end <= first {
        return draw;
    }
    let total = |draws: &[Expression]| weighted(draws.iter().map(|mw| (1.0, mw)));
    let (drawn, required) = (total(draw.items()), load.energy_mwh / horizon.step_hours());
    let Some(envelope) = span.envelope else {
        let earlier = span.past.map(|past| total(&past.items()[..first])).unwrap_or_default();
        program.equal(drawn + earlier, required, format_args!("energy({name})"));
        return draw;
    };
    // The rest of the energy must fit the load's other on periods.
    let later = envelope.on_periods[horizon.periods].clone() - &envelope.on_periods[end];
    let (drawn, others) = match &envelope.drawn {
        Some(earlier) => (drawn + &earlier[first], later),
        None => (drawn, later + &envelope.on_periods[first]),
    };
    program.at_least(drawn.clone() + others.clone() * load.max_mw, required, format_args!("enough({name})"));
    program.at_most(drawn + others * load.min_mw, required, format_args!("not_too_much({name})"));
    draw
}
