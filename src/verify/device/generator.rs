//! The checks of a dispatchable unit.

use std::ops::Range;

use super::interface::{Conditions, DeviceChecks, Lengths, RunningCost};
use super::states::{check_runs, in_force};
use crate::network::{Generator, Horizon, Outage};
use crate::plan::Dispatch;
use crate::verify::arrays::{check_length, check_series};
use crate::verify::findings::Findings;
use crate::verify::violation::Rule;

pub(super) const KIND: &str = "generator";

/// A unit in one period.
#[derive(Clone, Copy)]
struct Output {
    is_running: bool,
    mw: f64,
}

impl DeviceChecks for Generator {
    fn kind(&self) -> &'static str {
        KIND
    }

    fn check_shape(&self, dispatch: &Dispatch, lengths: Lengths, findings: Findings) {
        let planned = &dispatch.generators[&self.id];
        check_series("mw", &planned.mw, lengths.periods, findings);
        check_length("on", &planned.on, lengths.states(self.quick_start), findings);
    }

    fn check_states(&self, schedule: &Dispatch, horizon: &Horizon, findings: Findings) {
        let on = &schedule.generators[&self.id].on;
        check_runs(on, |is_on, start| minimum_time(self, is_on, start), horizon, findings);
        findings.at(0).require(
            Rule::MinimumTime,
            self.history.must_stay == 0 || self.history.was_on == Some(on[0]),
            "it leaves its initial state before its minimum time is over",
        );
    }

    /// An outage may start a quick-start unit while it lasts, which may then stay on until it has ramped down.
    fn check_outage_states(
        &self,
        dispatch: &Dispatch,
        schedule: &Dispatch,
        outage: &Outage,
        horizon: &Horizon,
        findings: Findings,
    ) {
        let scheduled = &schedule.generators[&self.id].on;
        let on = &dispatch.generators[&self.id].on;
        let wind_down = outage.periods.end..outage.periods.end + self.wind_down_periods(horizon);
        for (period, &is_on) in on.iter().enumerate() {
            let is_winding_down = wind_down.contains(&period) && on[period - 1];
            let is_on_for_outage = is_on && (outage.periods.contains(&period) || is_winding_down);
            findings.at(period).require(
                Rule::OutageState,
                is_on == scheduled[period] || is_on_for_outage,
                "it leaves its scheduled state, other than by a start during the outage",
            );
        }
    }

    fn check_power(&self, dispatch: &Dispatch, conditions: &Conditions, findings: Findings) {
        let horizon = conditions.horizon;
        let planned = &dispatch.generators[&self.id];
        check_emission_cap(self, &planned.mw, horizon, findings);

        let on = in_force(&planned.on, &conditions.schedule.generators[&self.id].on);
        let mut previous = initial_output(self);
        for period in horizon.all() {
            let findings = findings.at(period);
            let is_stopped = conditions.stopped.contains(&period);
            let output = Output { is_running: on[period] && !is_stopped, mw: planned.mw[period] };
            let least_mw = if output.is_running { self.min_mw } else { 0.0 };
            let most_mw = if output.is_running { self.max_mw } else { 0.0 };
            findings.within(Rule::PowerRange, "output (MW)", output.mw, least_mw, most_mw);
            // A trip takes no time.
            if !is_stopped && let Some(previous) = previous {
                check_ramp(self, previous, output, horizon, findings);
            }
            previous = Some(output);
        }
    }

    fn check_committed_power(&self, _: &Dispatch, _: &Dispatch, _: &Horizon, _: usize, _: Findings) {}

    fn add_cost(&self, dispatch: &Dispatch, schedule: &Dispatch, periods: Range<usize>, cost: &mut RunningCost) {
        let planned = &dispatch.generators[&self.id];
        for &mw in &planned.mw[periods.clone()] {
            add_fuel_cost(self, mw, cost);
        }

        let on = in_force(&planned.on, &schedule.generators[&self.id].on);
        let periods_on = on[periods.clone()].iter().filter(|&&is_on| is_on).count();
        cost.hourly += self.no_load_cost_per_hour * periods_on as f64;

        for period in periods {
            let was_on = if period == 0 { self.history.was_on } else { Some(on[period - 1]) };
            if was_on.is_some_and(|was_on| was_on != on[period]) {
                cost.one_off += if on[period] { self.startup_cost } else { self.shutdown_cost };
            }
        }
    }

    fn hourly_inconvenience(&self, _: &Dispatch, _: &Horizon) -> Vec<f64> {
        Vec::new()
    }
}

/// The periods that a run from `start` must last.
fn minimum_time(unit: &Generator, is_on: bool, start: usize) -> usize {
    match unit.history.was_on {
        Some(was_on) if start == 0 && was_on == is_on => unit.history.must_stay,
        // Nothing is known of a unit that begins the horizon off.
        None if start == 0 && !is_on => 0,
        _ if is_on => unit.min_up,
        _ => unit.min_down,
    }
}

/// The unit before the horizon, where that is known.
fn initial_output(unit: &Generator) -> Option<Output> {
    Some(Output { is_running: unit.history.was_on?, mw: unit.initial_mw? })
}

fn check_emission_cap(unit: &Generator, mw: &[f64], horizon: &Horizon, findings: Findings) {
    let Some(most_mwh) = unit.most_mwh else { return };
    for cycle in horizon.cycles() {
        let findings = findings.at(cycle.start);
        let produced_mwh = mw[cycle].iter().sum::<f64>() * horizon.step_hours();
        findings.at_most(Rule::FuelCap, "the energy produced (MWh)", produced_mwh, most_mwh);
    }
}

fn check_ramp(unit: &Generator, from: Output, to: Output, horizon: &Horizon, findings: Findings) {
    let Some(mw_per_hour) = unit.ramp_mw_per_hour else { return };
    let ramp_mw = mw_per_hour * horizon.step_minutes / 60.0;
    // A start or a stop may always step between zero and the minimum output.
    let limit_mw = if from.is_running == to.is_running { ramp_mw } else { ramp_mw.max(unit.min_mw) };
    findings.within(Rule::Ramp, "the change in output (MW)", to.mw - from.mw, -limit_mw, limit_mw);
}

/// Each step's price applies from its output up to the next step's, and the base price below them all.
fn add_fuel_cost(unit: &Generator, mw: f64, cost: &mut RunningCost) {
    let mut unpriced_mw = mw;
    for step in unit.cost_steps.iter().rev().filter(|step| mw > step.above_mw) {
        cost.hourly += step.cost_per_mwh * (unpriced_mw - step.above_mw);
        unpriced_mw = step.above_mw;
    }
    cost.hourly += unit.cost_per_mwh * unpriced_mw;
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::network::{CostStep, History};
    use crate::plan::DevicePlan;
    use crate::verify::findings::messages;

    fn unit() -> Generator {
        Generator {
            id: "G".into(),
            min_mw: 2.0,
            max_mw: 6.0,
            cost_per_mwh: 10.0,
            cost_steps: vec![CostStep { above_mw: 3.0, cost_per_mwh: 20.0 }],
            most_mwh: None,
            fuel: None,
            start_failure_probability: 0.0,
            min_up: 0,
            min_down: 0,
            ramp_mw_per_hour: Some(1.0),
            sustained_ramp_mw_per_minute: None,
            startup_cost: 7.0,
            shutdown_cost: 3.0,
            no_load_cost_per_hour: 1.0,
            history: History::default(),
            initial_mw: None,
            quick_start: false,
            grid_forming: false,
        }
    }

    fn producing(mw: [f64; 3]) -> Dispatch {
        let planned = DevicePlan { on: mw.map(|mw| mw > 0.0).to_vec(), mw: mw.to_vec() };
        Dispatch { generators: [("G".into(), planned)].into(), ..Dispatch::default() }
    }

    fn power_violations(mw: [f64; 3], stopped: Range<usize>) -> Vec<String> {
        let horizon = Horizon { periods: 3, step_minutes: 60.0, commitment_periods: 1, cycle: 3 };
        let schedule = producing(mw);
        let conditions = Conditions { horizon: &horizon, schedule: &schedule, is_schedule: true, stopped };
        messages(|findings| unit().check_power(&schedule, &conditions, findings))
    }

    #[test]
    fn a_start_may_step_to_the_minimum_output_and_no_further() {
        assert!(power_violations([0.0, 2.0, 3.0], 0..0).is_empty());
        assert_eq!(
            power_violations([0.0, 3.0, 3.0], 0..0),
            ["period 2: the change in output (MW) is 3.000000, 1.000000 above its limit of 2.000000"]
        );
    }

    #[test]
    fn only_a_trip_may_drop_the_output_at_once() {
        assert!(power_violations([6.0, 6.0, 0.0], 2..3).is_empty());
        assert_eq!(power_violations([6.0, 6.0, 0.0], 0..0).len(), 1);
    }

    #[test]
    fn a_start_is_paid_for_in_the_period_that_it_begins() {
        let schedule = producing([0.0, 5.0, 0.0]);
        let mut cost = RunningCost::default();
        unit().add_cost(&schedule, &schedule, 1..2, &mut cost);
        assert_eq!(cost.hourly, 3.0 * 10.0 + 2.0 * 20.0 + 1.0);
        assert_eq!(cost.one_off, 7.0);
    }
}
