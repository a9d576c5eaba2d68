//! The checks of a flexible load.

use std::ops::Range;

use super::interface::{Conditions, DeviceChecks, Lengths, RunningCost};
use super::states::check_runs;
use crate::network::{FlexibleLoad, Horizon, Outage};
use crate::plan::Dispatch;
use crate::verify::arrays::{check_length, check_series};
use crate::verify::findings::Findings;
use crate::verify::violation::Rule;

pub(super) const KIND: &str = "flexible load";

const DRAW_OUTSIDE_WINDOW: &str = "the draw outside the window (MW)";

impl DeviceChecks for FlexibleLoad {
    fn kind(&self) -> &'static str {
        KIND
    }

    fn check_shape(&self, dispatch: &Dispatch, lengths: Lengths, findings: Findings) {
        let planned = &dispatch.flexible_loads[&self.id];
        check_series("mw", &planned.mw, lengths.periods, findings);
        check_length("on", &planned.on, lengths.states(false), findings);
    }

    fn check_states(&self, schedule: &Dispatch, horizon: &Horizon, findings: Findings) {
        let on = &schedule.flexible_loads[&self.id].on;
        let minimum_time = |is_on, _| if is_on { self.min_up } else { 0 };
        check_runs(on, minimum_time, horizon, findings);
        for period in horizon.all() {
            if on[period] && !self.may_run(horizon, period) {
                findings.at(period).fail(Rule::Window, "the load is on outside its window");
            }
        }
    }

    /// An outage lists no states for it.
    fn check_outage_states(&self, _: &Dispatch, _: &Dispatch, _: &Outage, _: &Horizon, _: Findings) {}

    /// It does not stop in a dark holon: its draw is shed with the rest of the load.
    fn check_power(&self, dispatch: &Dispatch, conditions: &Conditions, findings: Findings) {
        let horizon = conditions.horizon;
        let scheduled = &conditions.schedule.flexible_loads[&self.id];
        let mw = &dispatch.flexible_loads[&self.id].mw;
        for period in horizon.all() {
            let findings = findings.at(period);
            let least_mw = if scheduled.on[period] { self.min_mw } else { 0.0 };
            let most_mw = if scheduled.on[period] { self.max_mw } else { 0.0 };
            findings.within(Rule::PowerRange, "the draw (MW)", mw[period], least_mw, most_mw);
            if !self.in_window(horizon, period) {
                findings.equal(Rule::Window, DRAW_OUTSIDE_WINDOW, mw[period], scheduled.mw[period]);
            }
        }
        for run in self.runs(horizon) {
            let findings = findings.at(run.widest.start);
            let drawn_mwh = mw[run.widest].iter().sum::<f64>() * horizon.step_hours();
            let what = "the energy drawn (MWh)";
            if run.periods_left_over == 0 {
                findings.equal(Rule::LoadEnergy, what, drawn_mwh, run.energy_mwh);
            } else {
                let least_mwh = run.energy_mwh - self.max_mw * horizon.hour(run.periods_left_over);
                findings.within(Rule::LoadEnergy, what, drawn_mwh, least_mwh, run.energy_mwh);
            }
        }
    }

    /// What it draws outside its window is agreed with its user beforehand.
    fn check_committed_power(
        &self,
        schedule: &Dispatch,
        other: &Dispatch,
        horizon: &Horizon,
        period: usize,
        findings: Findings,
    ) {
        if !self.in_window(horizon, period) {
            let mw = schedule.flexible_loads[&self.id].mw[period];
            let other_mw = other.flexible_loads[&self.id].mw[period];
            findings.equal(Rule::Scenarios, DRAW_OUTSIDE_WINDOW, mw, other_mw);
        }
    }

    fn add_cost(&self, _: &Dispatch, _: &Dispatch, _: Range<usize>, _: &mut RunningCost) {}

    fn hourly_inconvenience(&self, schedule: &Dispatch, horizon: &Horizon) -> Vec<f64> {
        let mw = &schedule.flexible_loads[&self.id].mw;
        let outside_window = horizon.all().filter(|&period| !self.in_window(horizon, period));
        outside_window.map(|period| self.inconvenience_per_mwh * mw[period]).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::network::History;
    use crate::plan::DevicePlan;
    use crate::verify::findings::messages;

    const TWO_CYCLES: Horizon = Horizon { periods: 4, step_minutes: 60.0, commitment_periods: 1, cycle: 2 };

    fn load() -> FlexibleLoad {
        FlexibleLoad {
            id: "L".into(),
            min_mw: 0.0,
            max_mw: 2.0,
            energy_mwh: 1.0,
            window: 0..1,
            widest: 0..2,
            inconvenience_per_mwh: 8.0,
            min_up: 0,
            history: History::default(),
            owed_mwh: None,
        }
    }

    fn drawing(mw: [f64; 4]) -> Dispatch {
        let planned = DevicePlan { on: vec![true; 4], mw: mw.to_vec() };
        Dispatch { flexible_loads: [("L".into(), planned)].into(), ..Dispatch::default() }
    }

    #[test]
    fn energy_cannot_move_from_one_cycle_to_another() {
        let schedule = drawing([2.0, 0.0, 0.0, 0.0]);
        let conditions = Conditions { horizon: &TWO_CYCLES, schedule: &schedule, is_schedule: true, stopped: 0..0 };
        assert_eq!(messages(|findings| load().check_power(&schedule, &conditions, findings)).len(), 2);
    }

    #[test]
    fn only_the_draw_outside_the_window_is_inconvenient() {
        assert_eq!(load().hourly_inconvenience(&drawing([0.75, 0.25, 1.0, 0.0]), &TWO_CYCLES), [2.0, 0.0]);
    }
}
