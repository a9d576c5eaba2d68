//! The checks of a storage.

use std::ops::Range;

use super::interface::{Conditions, DeviceChecks, Lengths, RunningCost};
use super::states::{check_runs, in_force};
use crate::network::{Horizon, Outage, Storage};
use crate::plan::{Dispatch, Mode};
use crate::verify::arrays::{check_length, check_series};
use crate::verify::findings::Findings;
use crate::verify::violation::Rule;

pub(super) const KIND: &str = "storage";
/// Over the whole horizon, a level may be off by this many times what one period may.
const DRIFT_TOLERANCES: f64 = 3.0;

impl DeviceChecks for Storage {
    fn kind(&self) -> &'static str {
        KIND
    }

    fn check_shape(&self, dispatch: &Dispatch, lengths: Lengths, findings: Findings) {
        let planned = &dispatch.storage[&self.id];
        check_series("mw", &planned.mw, lengths.periods, findings);
        check_series("mwh", &planned.mwh, lengths.periods, findings);
        check_length("mode", &planned.mode, lengths.states(self.free_in_outage), findings);
    }

    fn check_states(&self, schedule: &Dispatch, horizon: &Horizon, findings: Findings) {
        let minimum_time = |mode, _| if mode == Mode::Idle { 0 } else { self.min_run };
        check_runs(&schedule.storage[&self.id].mode, minimum_time, horizon, findings);
    }

    /// An outage may change a free storage's mode, while it lasts.
    fn check_outage_states(
        &self,
        dispatch: &Dispatch,
        schedule: &Dispatch,
        outage: &Outage,
        _: &Horizon,
        findings: Findings,
    ) {
        let scheduled = &schedule.storage[&self.id].mode;
        for (period, &mode) in dispatch.storage[&self.id].mode.iter().enumerate() {
            findings.at(period).require(
                Rule::OutageState,
                mode == scheduled[period] || outage.periods.contains(&period),
                "it leaves its scheduled mode outside the outage",
            );
        }
    }

    fn check_power(&self, dispatch: &Dispatch, conditions: &Conditions, findings: Findings) {
        let horizon = conditions.horizon;
        let planned = &dispatch.storage[&self.id];
        let modes = in_force(&planned.mode, &conditions.schedule.storage[&self.id].mode);
        let retention = (1.0 - self.self_discharge_per_hour).powf(horizon.step_hours());
        let mut level_mwh = self.initial_mwh;
        // The errors that each period's tolerance has let pass, which must not add up to energy from nowhere.
        let mut drift_mwh: f64 = 0.0;
        for period in horizon.all() {
            let findings = findings.at(period);
            let mw = planned.mw[period];
            let mode = if conditions.stopped.contains(&period) { Mode::Idle } else { modes[period] };
            check_range(self, mode, mw, findings);

            let kept_mwh = level_mwh * retention;
            let expected_mwh = kept_mwh - depletion_mw(self, mw) * horizon.step_hours();
            level_mwh = planned.mwh[period];
            findings.equal(Rule::StorageEnergy, "the level (MWh)", level_mwh, expected_mwh);
            if (level_mwh - expected_mwh).abs() <= findings.tolerance() {
                drift_mwh = drift_mwh * retention + level_mwh - expected_mwh;
            }
            if drift_mwh.abs() > DRIFT_TOLERANCES * findings.tolerance() {
                findings.equal(
                    Rule::StorageEnergy,
                    "the level, from all its power so far (MWh),",
                    level_mwh,
                    level_mwh - drift_mwh,
                );
                drift_mwh = 0.0;
            }
            findings.within(Rule::StorageLevel, "the level (MWh)", level_mwh, self.min_mwh, self.capacity_mwh);
        }
        // An outage may use up what the schedule has to leave.
        if conditions.is_schedule {
            let findings = findings.at(horizon.periods - 1);
            findings.at_least(Rule::StorageLevel, "the final level (MWh)", level_mwh, self.final_mwh);
        }
    }

    fn check_committed_power(&self, _: &Dispatch, _: &Dispatch, _: &Horizon, _: usize, _: Findings) {}

    fn add_cost(&self, dispatch: &Dispatch, _: &Dispatch, periods: Range<usize>, cost: &mut RunningCost) {
        for &mw in &dispatch.storage[&self.id].mw[periods] {
            cost.hourly += self.cost_per_mwh * mw.max(0.0);
        }
    }

    fn hourly_inconvenience(&self, _: &Dispatch, _: &Horizon) -> Vec<f64> {
        Vec::new()
    }
}

fn check_range(storage: &Storage, mode: Mode, mw: f64, findings: Findings) {
    let range = match mode {
        Mode::Charge => -storage.max_mw..=-storage.min_mw,
        Mode::Idle => 0.0..=0.0,
        Mode::Discharge => storage.min_mw..=storage.max_mw,
    };
    findings.within(Rule::PowerRange, "discharge (MW)", mw, *range.start(), *range.end());
}

/// How fast the level falls, losses included, while the storage gives `mw`. Both are negative while it charges.
fn depletion_mw(storage: &Storage, mw: f64) -> f64 {
    if mw > 0.0 { mw / storage.discharge_efficiency } else { mw * storage.charge_efficiency }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::network::History;
    use crate::plan::StoragePlan;
    use crate::verify::findings::messages;

    /// Of a battery that takes 1 MW for an hour and then gives as much.
    fn power_violations(levels_mwh: [f64; 2], is_schedule: bool) -> Vec<String> {
        let battery = Storage {
            id: "S".into(),
            capacity_mwh: 4.0,
            min_mwh: 0.0,
            initial_mwh: 2.0,
            final_mwh: 2.0,
            min_mw: 0.0,
            max_mw: 1.0,
            min_run: 0,
            charge_efficiency: 0.8,
            discharge_efficiency: 0.5,
            self_discharge_per_hour: 0.0,
            cost_per_mwh: 0.0,
            charge_history: History::default(),
            discharge_history: History::default(),
            free_in_outage: false,
            grid_forming: false,
        };
        let planned =
            StoragePlan { mode: vec![Mode::Charge, Mode::Discharge], mw: vec![-1.0, 1.0], mwh: levels_mwh.to_vec() };
        let schedule = Dispatch { storage: [("S".into(), planned)].into(), ..Dispatch::default() };
        let horizon = Horizon { periods: 2, step_minutes: 60.0, commitment_periods: 1, cycle: 2 };
        let conditions = Conditions { horizon: &horizon, schedule: &schedule, is_schedule, stopped: 0..0 };
        messages(|findings| battery.check_power(&schedule, &conditions, findings))
    }

    #[test]
    fn energy_is_lost_both_ways() {
        assert!(power_violations([2.8, 0.8], false).is_empty());
        assert_eq!(power_violations([3.0, 2.0], false).len(), 2);
    }

    #[test]
    fn the_schedule_must_leave_the_final_level() {
        assert_eq!(
            power_violations([2.8, 0.8], true),
            ["period 2: the final level (MWh) is 0.800000, 1.200000 below its limit of 2.000000"]
        );
    }
}
