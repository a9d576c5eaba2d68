//! A storage in a plan.

use std::ops::Range;

use super::interface::{DeviceRecord, DeviceView, Planned, States};
use crate::network::{History, Horizon, Storage};
use crate::plan::dispatch::{Dispatch, Mode, StoragePlan};

impl Planned for Storage {
    fn find<'a>(&self, dispatch: &'a Dispatch) -> Option<DeviceView<'a>> {
        let planned = dispatch.storage.get(&self.id)?;
        Some(DeviceView { states: States::Modes(&planned.mode), mw: &planned.mw, stored_mwh: Some(&planned.mwh) })
    }

    fn record(&self, dispatch: &mut Dispatch, record: DeviceRecord) {
        let modes = record.consuming.iter().zip(&record.producing).map(|states| match states {
            (true, _) => Mode::Charge,
            (_, true) => Mode::Discharge,
            _ => Mode::Idle,
        });
        let planned = StoragePlan { mode: modes.collect(), mw: record.mw, mwh: record.stored_mwh };
        dispatch.storage.insert(self.id.clone(), planned);
    }

    /// What it could add for the whole period, within its power and energy.
    fn reserve_mw(&self, schedule: &Dispatch, horizon: &Horizon, period: usize) -> f64 {
        let planned = &schedule.storage[&self.id];
        let level_mwh = period.checked_sub(1).map_or(self.initial_mwh, |previous| planned.mwh[previous]);
        let usable_mwh = level_mwh * self.retention(horizon) - self.min_mwh;
        let sustainable_mw = usable_mwh * self.discharge_efficiency / horizon.step_hours();
        self.max_mw.min(sustainable_mw) - planned.mw[period]
    }

    fn hourly_fuel_cost(&self, _: &Dispatch, _: usize) -> f64 {
        0.0
    }

    fn resume(&mut self, schedule: &Dispatch, _: &Horizon, periods: usize) {
        let planned = &schedule.storage[&self.id];
        let minimum_time = |on| if on { self.min_run } else { 0 };
        let history_of = |mode| History::default().after(periods, |period| planned.mode[period] == mode, minimum_time);
        self.charge_history = history_of(Mode::Charge);
        self.discharge_history = history_of(Mode::Discharge);
        // The solver's tolerance can leave the level just outside its limits.
        self.initial_mwh = planned.mwh[periods - 1].clamp(self.min_mwh, self.capacity_mwh);
    }

    fn hold_states(&mut self, schedule: &Dispatch, held: &Range<usize>, is_all: bool) {
        let modes = &schedule.storage[&self.id].mode[held.clone()];
        self.charge_history.given = modes.iter().map(|&mode| mode == Mode::Charge).collect();
        self.discharge_history.given = modes.iter().map(|&mode| mode == Mode::Discharge).collect();
        // `final_mwh` applied at the end of the look-ahead, and not at the end of these periods.
        if is_all {
            self.final_mwh = 0.0;
        }
    }

    fn forget_initial_state(&mut self) {}
}
