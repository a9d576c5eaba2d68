//! A dispatchable unit in a plan.

use std::ops::Range;

use super::interface::{DeviceRecord, DeviceView, Planned};
use crate::network::{Generator, History, Horizon};
use crate::plan::dispatch::{DevicePlan, Dispatch};

impl Planned for Generator {
    fn find<'a>(&self, dispatch: &'a Dispatch) -> Option<DeviceView<'a>> {
        dispatch.generators.get(&self.id).map(DevicePlan::view)
    }

    fn record(&self, dispatch: &mut Dispatch, record: DeviceRecord) {
        dispatch.generators.insert(self.id.clone(), DevicePlan { on: record.producing, mw: record.mw });
    }

    /// Its headroom, within ten minutes' ramp (Albaker, eq. 6.22-6.23).
    fn reserve_mw(&self, schedule: &Dispatch, _: &Horizon, period: usize) -> f64 {
        let planned = &schedule.generators[&self.id];
        if planned.on[period] { (self.max_mw - planned.mw[period]).min(self.ten_minute_ramp_mw()) } else { 0.0 }
    }

    fn hourly_fuel_cost(&self, schedule: &Dispatch, period: usize) -> f64 {
        let planned = &schedule.generators[&self.id];
        let mw = planned.mw[period];
        let no_load_cost = if planned.on[period] { self.no_load_cost_per_hour } else { 0.0 };
        self.cost_per_mwh * mw + self.added_by_cost_steps(mw) + no_load_cost
    }

    fn resume(&mut self, schedule: &Dispatch, _: &Horizon, periods: usize) {
        let planned = &schedule.generators[&self.id];
        let minimum_time = |on| if on { self.min_up } else { self.min_down };
        self.history = self.history.after(periods, |period| planned.on[period], minimum_time);
        self.initial_mw = Some(planned.mw[periods - 1]);
    }

    fn hold_states(&mut self, schedule: &Dispatch, held: &Range<usize>, _: bool) {
        self.history.given = schedule.generators[&self.id].on[held.clone()].to_vec();
    }

    fn forget_initial_state(&mut self) {
        self.history = History::default();
    }
}
