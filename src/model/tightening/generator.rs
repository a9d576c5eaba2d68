//! Ceilings on a unit's output that follow from its ramps.

use super::interface::{DeviceEnvelope, Tightening};
use crate::model::builder::Model;
use crate::model::device::generator::{
    Ceilings, dispatch_under, output, output_before, range_while_on, start_limit_mw,
};
use crate::model::device::{DeviceDispatch, DeviceStates, Physics, Span};
use crate::model::on_off::OnOff;
use crate::model::track::Track;
use crate::network::{Generator, Horizon};
use crate::solver::{Choice, Expression, weighted};

/// A ramp that holds a unit back by less than this is rounding.
const NEGLIGIBLE_MW: f64 = 1e-9;

impl Tightening for Generator {
    fn commit_tightly(&self, model: &mut Model, readied: &[usize], name: &str) -> DeviceStates {
        self.commit(model, readied, name)
    }

    fn dispatch_tightly(&self, model: &mut Model, states: &DeviceStates, span: &Span, name: &str) -> DeviceDispatch {
        let ramps = RampCeilings::new(self, &states.producing, span, model.network.horizon);
        let ceilings = Ceilings { above_min_mw: &|period| ramps.above_min_mw(period), know_starts: ramps.apply };
        dispatch_under(model, self, &states.producing, span, &ceilings, name)
    }

    fn envelope(
        &self,
        model: &mut Model,
        states: &DeviceStates,
        scheduled: &DeviceDispatch,
        schedule: &Span,
        name: &str,
    ) -> Box<dyn DeviceEnvelope> {
        let horizon = model.network.horizon;
        let foresight = model.network.islanding.foresight;
        let origin = |first: usize| if foresight { output_before(self, &scheduled.mw, None, first) } else { None };
        let origins_mw = horizon.cycles().map(|cycle| origin(cycle.start)).collect();

        let is_slow = !self.quick_start && ramp_shortfalls(self, &horizon).count() > shortest_run(self, &horizon);
        let highest_mw = is_slow.then(|| {
            let ramps = RampCeilings::new(self, &states.producing, schedule, horizon);
            let ceilings = Ceilings { above_min_mw: &|period| ramps.above_min_mw(period), know_starts: ramps.apply };
            output(model, self, &states.producing, schedule, &ceilings, name)
        });
        Box::new(OutputEnvelope { unit: self.clone(), highest_mw, origins_mw })
    }

    /// Less than `max_mw` just after a start or before a stop.
    fn capacity(&self, states: &DeviceStates, period: usize, horizon: &Horizon) -> Choice {
        let state = &states.producing;
        let held_back_mw = if self.quick_start { self.max_mw } else { start_limit_mw(self, horizon) };
        let mut is_held_back = Expression::default();
        if held_back_mw < self.max_mw {
            if period >= state.first_change() {
                is_held_back += &state.start[period];
            }
            // In a run of one period, the start has counted it already.
            if period + 1 < horizon.periods && shortest_run(self, horizon) > 1 {
                is_held_back += state.stop(period + 1);
            }
        }
        let is_free = state.on[period].clone() - &is_held_back;
        Choice::of([(self.max_mw, is_free), (held_back_mw, is_held_back)])
    }
}

/// How far below `max_mw` the ramp holds a unit 0, 1, 2, … periods from a start or a stop.
fn ramp_shortfalls(unit: &Generator, horizon: &Horizon) -> impl Iterator<Item = f64> + use<> {
    let at_start_mw = unit.max_mw - start_limit_mw(unit, horizon);
    let ramp_mw = unit.ramp_mw(horizon);
    (0..horizon.periods).map(move |lag| at_start_mw - lag as f64 * ramp_mw).take_while(|&mw| mw > NEGLIGIBLE_MW)
}

fn shortest_run(unit: &Generator, horizon: &Horizon) -> usize {
    unit.min_up.max(1).next_multiple_of(horizon.commitment_periods)
}

/// Limits on output that follow from the starts and stops nearby.
///
/// A start or stop within the minimum up time implies that the unit is on, so each can be
/// subtracted from the capacity (Gentile, Morales-España and Ramos, 2017).
struct RampCeilings<'a> {
    unit: &'a Generator,
    state: &'a OnOff,
    horizon: Horizon,
    /// A trip, or a quick start's run that is shorter than the minimum, breaks that reasoning.
    apply: bool,
    /// The [`ramp_shortfalls`] within the shortest run.
    shortfalls_mw: Vec<f64>,
}

impl<'a> RampCeilings<'a> {
    fn new(unit: &'a Generator, state: &'a OnOff, span: &Span, horizon: Horizon) -> Self {
        let never_trips = span.stopped.is_empty() && span.may_stop().is_empty();
        let apply = never_trips && (span.is_schedule() || !unit.quick_start);
        let shortfalls_mw = ramp_shortfalls(unit, &horizon).take(shortest_run(unit, &horizon)).collect();
        Self { unit, state, horizon, apply, shortfalls_mw }
    }

    fn above_min_mw(&self, period: usize) -> Vec<Expression> {
        let range = range_while_on(self.unit, self.state, period);
        if !self.apply {
            return vec![range];
        }
        // A start and a stop that lie closer than the shortest run cannot both happen.
        let run = shortest_run(self.unit, &self.horizon);
        let reach = self.shortfalls_mw.len();
        if 2 * reach <= run {
            return vec![range - self.after_starts(period, reach) - self.before_stops(period, reach)];
        }
        vec![
            range.clone() - self.after_starts(period, reach) - self.before_stops(period, run - reach),
            range - self.after_starts(period, run - reach) - self.before_stops(period, reach),
        ]
    }

    /// What a start in the last `reach` periods holds back.
    fn after_starts(&self, period: usize, reach: usize) -> Expression {
        let lags = self.shortfalls_mw.iter().enumerate().take(reach);
        let counted = lags.filter(|&(lag, _)| lag + self.state.first_change() <= period);
        weighted(counted.map(|(lag, &mw)| (mw, &self.state.start[period - lag])))
    }

    /// What a stop in the next `reach` periods holds back.
    fn before_stops(&self, period: usize, reach: usize) -> Expression {
        let stop_periods = period + 1..self.horizon.periods;
        stop_periods.zip(&self.shortfalls_mw).take(reach).map(|(later, &mw)| self.state.stop(later) * mw).sum()
    }
}

struct OutputEnvelope {
    unit: Generator,
    /// The highest that the ramps allow, for a unit whose [`RampCeilings`] do not already say it.
    highest_mw: Option<Track>,
    /// The output before each cycle, from which an outage that is foreseen must climb.
    origins_mw: Vec<Option<Expression>>,
}

impl DeviceEnvelope for OutputEnvelope {
    fn dispatch(&self, model: &mut Model, states: &DeviceStates, span: &Span, name: &str) -> DeviceDispatch {
        let horizon = model.network.horizon;
        let state = &states.producing;
        let ramps = RampCeilings::new(&self.unit, state, span, horizon);
        let cycle_start = horizon.cycle_start(span.periods.start);
        let origin_mw = &self.origins_mw[span.periods.start / horizon.cycle];
        let above_min_mw = |period: usize| {
            let minimum_mw = state.on[period].clone() * self.unit.min_mw;
            let mut limits = ramps.above_min_mw(period);
            if let Some(highest_mw) = &self.highest_mw {
                limits.push(highest_mw[period].clone() - &minimum_mw);
            }
            let climb_mw = (period + 1 - cycle_start) as f64 * start_limit_mw(&self.unit, &horizon);
            if let Some(origin_mw) = origin_mw
                && climb_mw < self.unit.max_mw
            {
                limits.push(origin_mw.clone() + climb_mw - &minimum_mw);
            }
            limits
        };
        let ceilings = Ceilings { above_min_mw: &above_min_mw, know_starts: ramps.apply };
        dispatch_under(model, &self.unit, state, span, &ceilings, name)
    }
}
