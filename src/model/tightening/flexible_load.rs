//! What a flexible load's energy implies for its on periods.

use super::interface::{DeviceEnvelope, Tightening};
use crate::model::builder::Model;
use crate::model::device::flexible_load::{agree_moved_draw, choose_state, draw, energy_needs};
use crate::model::device::{DeviceDispatch, DeviceStates, Physics, Span};
use crate::model::on_off::OnOff;
use crate::network::{FlexibleLoad, Horizon, LoadRun};
use crate::solver::{Choice, Expression, weighted};

/// An energy that overruns a whole number of periods by less than this share of one is rounding.
const ROUNDING_PERIODS: f64 = 1e-9;

impl Tightening for FlexibleLoad {
    fn commit_tightly(&self, model: &mut Model, _: &[usize], name: &str) -> DeviceStates {
        let horizon = model.network.horizon;
        let fewest = fewest_periods(self, &horizon);
        // With no minimum draw, being on throughout costs nothing and forbids nothing.
        let is_free = self.min_mw == 0.0 && self.window == self.widest;
        let needs_every_period = fewest >= self.widest.len();
        let may_stay_on = self.min_up <= self.widest.len() || self.widest.end == horizon.periods;
        let state = if may_stay_on && (is_free || needs_every_period) {
            let is_on = |period| self.history.decided(period).unwrap_or(self.may_run(&horizon, period));
            OnOff::given(horizon.periods, self.history.was_on, is_on)
        } else {
            choose_state(model, self, name)
        };
        if fewest > 0 {
            let unfinished_runs = usize::from(self.owed_mwh.is_some());
            for run in self.runs(&horizon).into_iter().skip(unfinished_runs) {
                let on_periods = state.on.sum(run.widest);
                let least = fewest as f64 - run.periods_left_over as f64;
                model.program.at_least(on_periods, least, format_args!("fewest_periods({name})"));
            }
        }
        agree_moved_draw(model, self, state, name)
    }

    fn dispatch_tightly(&self, model: &mut Model, states: &DeviceStates, span: &Span, name: &str) -> DeviceDispatch {
        self.dispatch(model, states, span, name)
    }

    fn envelope(
        &self,
        model: &mut Model,
        states: &DeviceStates,
        scheduled: &DeviceDispatch,
        _: &Span,
        name: &str,
    ) -> Box<dyn DeviceEnvelope> {
        let horizon = model.network.horizon;
        let follows_schedule = !model.network.islanding.foresight;
        let program = &mut model.program;
        let mut runs = Vec::new();
        for LoadRun { window, .. } in self.runs(&horizon) {
            let on = &states.consuming.on.items()[window.clone()];
            let on_periods = program.running_sums(on, format_args!("on_periods({name})"));
            let draw_mw = &scheduled.mw.items()[window];
            let drawn = follows_schedule.then(|| program.running_sums(draw_mw, format_args!("drawn({name})")));
            runs.push(WindowSums { on_periods, drawn });
        }
        Box::new(DrawEnvelope { load: self.clone(), runs })
    }

    /// While on, it draws at least what its other periods cannot take.
    fn capacity(&self, states: &DeviceStates, period: usize, horizon: &Horizon) -> Choice {
        let in_other_periods = (self.widest.len() - 1) as f64 * self.max_mw;
        let least_mw = self.min_mw.max(self.energy_mwh / horizon.step_hours() - in_other_periods);
        Choice::of([(-least_mw, states.consuming.on[period].clone())])
    }
}

/// The fewest on periods that can deliver the energy.
fn fewest_periods(load: &FlexibleLoad, horizon: &Horizon) -> usize {
    let at_full_power = (load.energy_mwh / horizon.step_hours() / load.max_mw - ROUNDING_PERIODS).ceil() as usize;
    (at_full_power..=load.widest.len()).find(|&on| load.fills_commitments(horizon, on)).unwrap_or(at_full_power)
}

struct DrawEnvelope {
    load: FlexibleLoad,
    runs: Vec<WindowSums>,
}

/// Sums over the first 0, 1, 2, … periods of one run's window.
struct WindowSums {
    on_periods: Vec<Expression>,
    /// Of the grid-connected draw in MW. With foresight an outage's scenario need not follow that.
    drawn: Option<Vec<Expression>>,
}

impl DeviceEnvelope for DrawEnvelope {
    /// The rest of the energy must fit the window's other on periods.
    fn dispatch(&self, model: &mut Model, states: &DeviceStates, span: &Span, name: &str) -> DeviceDispatch {
        let load = &self.load;
        let mw = draw(model, load, states, span, name);
        for need in energy_needs(load, states, &mw, &model.network.horizon) {
            let sums = &self.runs[need.run];
            let first = need.modelled.start - need.window.start;
            let end = need.modelled.end - need.window.start;
            let mut drawn = need.drawn;
            let mut open_periods =
                weighted([(1.0, &sums.on_periods[need.window.len()]), (-1.0, &sums.on_periods[end])]);
            match &sums.drawn {
                Some(scheduled) => drawn += &scheduled[first],
                None => open_periods += &sums.on_periods[first],
            }
            let at_most_power = drawn.clone() + open_periods.clone() * load.max_mw;
            model.program.at_least(at_most_power, need.least, format_args!("enough({name})"));
            let at_least_power = drawn + open_periods * load.min_mw;
            model.program.at_most(at_least_power, need.most, format_args!("not_too_much({name})"));
        }
        DeviceDispatch { mw, ..DeviceDispatch::default() }
    }
}
