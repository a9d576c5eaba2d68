//! A flexible load in a plan.

use std::ops::Range;

use super::interface::{DeviceRecord, DeviceView, Planned};
use crate::network::{FlexibleLoad, Horizon};
use crate::plan::dispatch::{DevicePlan, Dispatch};

impl Planned for FlexibleLoad {
    fn find<'a>(&self, dispatch: &'a Dispatch) -> Option<DeviceView<'a>> {
        dispatch.flexible_loads.get(&self.id).map(DevicePlan::view)
    }

    fn record(&self, dispatch: &mut Dispatch, record: DeviceRecord) {
        dispatch.flexible_loads.insert(self.id.clone(), DevicePlan { on: record.consuming, mw: record.mw });
    }

    fn reserve_mw(&self, _: &Dispatch, _: &Horizon, _: usize) -> f64 {
        0.0
    }

    fn hourly_fuel_cost(&self, _: &Dispatch, _: usize) -> f64 {
        0.0
    }

    fn resume(&mut self, schedule: &Dispatch, horizon: &Horizon, periods: usize) {
        let planned = &schedule.flexible_loads[&self.id];
        let minimum_time = |on| if on { self.min_up } else { 0 };
        self.history = self.history.after(periods, |period| planned.on[period], minimum_time);
        if self.widest.end > horizon.cycle {
            let run_start = periods - horizon.cycle + self.widest.start;
            let drawn_mwh = planned.mw[run_start..periods].iter().sum::<f64>() * horizon.step_hours();
            self.owed_mwh = Some((self.energy_mwh - drawn_mwh).max(0.0));
        }
    }

    fn hold_states(&mut self, schedule: &Dispatch, held: &Range<usize>, _: bool) {
        self.history.given = schedule.flexible_loads[&self.id].on[held.clone()].to_vec();
    }

    fn forget_initial_state(&mut self) {}
}
