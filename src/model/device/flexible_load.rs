//! Flexible loads (eq. 6.16-6.18), and the widening of their windows (Khodaei 2014, eq. 37-40).

use std::fmt::Arguments;
use std::ops::Range;

use super::interface::{DeviceDispatch, DeviceStates, Physics, Span};
use crate::model::builder::Model;
use crate::model::on_off::{OnOff, Rules};
use crate::model::track::Track;
use crate::network::{FlexibleLoad, Horizon};
use crate::solver::{Expression, Program};

impl Physics for FlexibleLoad {
    fn commit(&self, model: &mut Model, _: &[usize], name: &str) -> DeviceStates {
        let state = choose_state(model, self, name);
        agree_moved_draw(model, self, state, name)
    }

    fn leave_schedule(&self, _: &mut Model, scheduled: &DeviceStates, _: Range<usize>, _: &str) -> DeviceStates {
        scheduled.clone()
    }

    /// In a dark holon it is still drawn, and then shed.
    fn dispatch(&self, model: &mut Model, states: &DeviceStates, span: &Span, name: &str) -> DeviceDispatch {
        let mw = draw(model, self, states, span, name);
        for need in energy_needs(self, states, &mw, &model.network.horizon) {
            let earlier = span.past_mw().map(|past| past.sum(need.window.start..need.modelled.start));
            let drawn = need.drawn + earlier.unwrap_or_default();
            model.program.row(need.least, &drawn, need.most, format_args!("energy({name})"));
        }
        DeviceDispatch { mw, ..DeviceDispatch::default() }
    }

    fn require_final_state(&self, _: &mut Model, _: &DeviceDispatch, _: &Span) {}

    fn reserve_mw(
        &self,
        _: &mut Model,
        _: &DeviceStates,
        _: &DeviceDispatch,
        _: usize,
        _: Arguments,
    ) -> Option<Expression> {
        None
    }

    fn price_per_mwh(&self) -> f64 {
        0.0
    }

    fn surcharge_per_hour_at(&self, _: f64) -> f64 {
        0.0
    }

    fn commitment_cost(&self, _: &DeviceStates, _: &Horizon) -> Expression {
        Expression::default()
    }

    /// The price of the energy that it draws outside its window.
    fn inconvenience(&self, states: &DeviceStates, horizon: &Horizon) -> Expression {
        states.agreed_mw.sum(horizon.all()) * (self.inconvenience_per_mwh * horizon.step_hours())
    }
}

/// Whether the load is on, which it can be only in its widest window.
pub(in crate::model) fn choose_state(model: &mut Model, load: &FlexibleLoad, name: &str) -> OnOff {
    let horizon = model.network.horizon;
    let rules = Rules {
        was_on: load.history.was_on,
        decided: &|period| if load.may_run(&horizon, period) { load.history.decided(period) } else { Some(false) },
        min_up: load.min_up,
        min_down: 0,
        needs_starts: false,
    };
    OnOff::new(model, &rules, name)
}

/// Adds the draw outside the window, which is agreed with the consumer, so that every scenario has it.
pub(in crate::model) fn agree_moved_draw(
    model: &mut Model,
    load: &FlexibleLoad,
    state: OnOff,
    name: &str,
) -> DeviceStates {
    let horizon = model.network.horizon;
    let periods = if load.window == load.widest { 0..0 } else { horizon.all() };
    let agreed_mw = Track::over(periods, |period| {
        if load.in_window(&horizon, period) {
            0.0.into()
        } else {
            power(&mut model.program, load, &state, name, period)
        }
    });
    DeviceStates { consuming: state, agreed_mw, ..DeviceStates::default() }
}

/// Eq. 6.16.
fn power(program: &mut Program, load: &FlexibleLoad, state: &OnOff, name: &str, period: usize) -> Expression {
    let on = &state.on[period];
    let range_mw = load.max_mw - load.min_mw;
    let above_min =
        program.limited(range_mw, &[on.clone() * range_mw], format_args!("above_min({name},{})", period + 1));
    on.clone() * load.min_mw + above_min
}

/// The load's draw in MW, with no rule yet on its energy.
pub(in crate::model) fn draw(
    model: &mut Model,
    load: &FlexibleLoad,
    states: &DeviceStates,
    span: &Span,
    name: &str,
) -> Track {
    let horizon = model.network.horizon;
    Track::over(span.periods.clone(), |period| {
        if load.in_window(&horizon, period) {
            power(&mut model.program, load, &states.consuming, name, period)
        } else {
            states.agreed_mw.or_zero(period)
        }
    })
}

/// What a load must draw in one run, in MW summed over periods.
pub(in crate::model) struct EnergyNeed {
    /// Its position among the load's runs.
    pub run: usize,
    /// The periods of its window that lie within the horizon.
    pub window: Range<usize>,
    /// Those of them that have variables.
    pub modelled: Range<usize>,
    /// What it draws in those, and outside the window.
    pub drawn: Expression,
    pub least: f64,
    pub most: f64,
}

/// One for each run whose window `draw_mw` reaches into.
pub(in crate::model) fn energy_needs(
    load: &FlexibleLoad,
    states: &DeviceStates,
    draw_mw: &Track,
    horizon: &Horizon,
) -> Vec<EnergyNeed> {
    let mut needs = Vec::new();
    for (position, run) in load.runs(horizon).into_iter().enumerate() {
        let window = run.window;
        let modelled = draw_mw.periods().start.max(window.start)..draw_mw.periods().end.min(window.end);
        // The horizon may hold nothing of a run but periods outside its window, which the schedule settles.
        let is_settled_here = window.is_empty() && draw_mw.periods() == horizon.all();
        if modelled.is_empty() && !is_settled_here {
            continue;
        }
        let modelled = if is_settled_here { window.clone() } else { modelled };
        let required = run.energy_mwh / horizon.step_hours();
        // The horizon may end inside the window, and leave the rest for later.
        let least = required - load.max_mw * run.periods_left_over as f64;
        let drawn = draw_mw.sum(modelled.clone()) + states.agreed_mw.sum(run.widest);
        needs.push(EnergyNeed { run: position, window, modelled, drawn, least, most: required });
    }
    needs
}
