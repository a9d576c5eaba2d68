//! Cutting a schedule into days, joining them, and going on from where one ends.

use std::ops::Range;

use indexmap::IndexMap;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::device::planned_mut;
use super::dispatch::{Dispatch, cut};
use super::holon::HolonPlan;
use crate::network::{DecidedPowers, Holon, Network};
use crate::text::tidy;

/// One day of a rolling horizon.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct Day {
    /// Its grid-connected cost.
    pub cost: f64,
    /// The plain sum over the outages that start in it.
    pub shed_mwh: f64,
    /// The gap that was proven for the day and its look-ahead, given the days before.
    pub gap: f64,
}

impl HolonPlan {
    /// Its arrays in these periods; the totals stay.
    pub(crate) fn cut(&self, periods: &Range<usize>) -> Self {
        Self { reserve_mw: cut(&self.reserve_mw, periods), dispatch: self.dispatch.cut(periods), ..*self }
    }

    /// Adds the same holon's next day.
    pub(crate) fn extend(&mut self, next_day: Self) {
        self.cost = tidy(self.cost + next_day.cost);
        self.inconvenience = tidy(self.inconvenience + next_day.inconvenience);
        self.reserve_mw.extend(next_day.reserve_mw);
        self.dispatch.extend(next_day.dispatch);
    }
}

impl Network {
    /// [`Network::window`], with each device, tank and monthly peak starting as `schedule` leaves it.
    pub(crate) fn resumed(
        &self,
        schedule: &IndexMap<String, HolonPlan>,
        periods: &Range<usize>,
        striking: &Range<usize>,
    ) -> Network {
        let mut window = self.window(periods, striking);
        if periods.start == 0 {
            return window;
        }
        for (holon, whole) in window.holons_mut().zip(self.holons()) {
            let dispatch = &schedule[&holon.id].dispatch;
            for device in &mut holon.devices {
                planned_mut(device).resume(dispatch, &self.horizon, periods.start);
            }
            for (id, tank) in holon.tanks.iter_mut_enumerated().filter(|(_, tank)| !tank.is_refilled) {
                let taken = |period| dispatch.taken_from_tank(whole, id, &self.horizon, period);
                let after = |level, period| tank.level_after(level, taken(period), &self.horizon);
                tank.initial = (0..periods.start).fold(whole.tanks[id].initial, after).max(0.0);
            }
            for (charge, whole) in holon.tariff.demand_charges.iter_mut().zip(&whole.tariff.demand_charges) {
                if let Some(month) = whole.month_of(periods.start) {
                    charge.months[0].settle_at(month.peak_mw(periods.start, |period| dispatch.grid_mw[period]));
                }
            }
        }
        window
    }

    /// [`Network::resumed`], in which those of the periods that `schedule` has already decided are held so.
    pub(crate) fn resumed_and_held(
        &self,
        schedule: &IndexMap<String, HolonPlan>,
        periods: &Range<usize>,
        striking: &Range<usize>,
    ) -> Network {
        let mut window = self.resumed(schedule, periods, striking);
        for (holon, planned) in window.holons_mut().zip(schedule.values()) {
            hold(holon, &planned.dispatch, periods);
        }
        window
    }

    /// The same network with no initial state that could make it cost more.
    pub(crate) fn without_initial_states(mut self) -> Network {
        for device in self.holons_mut().flat_map(|holon| &mut holon.devices) {
            planned_mut(device).forget_initial_state();
        }
        self
    }
}

fn hold(holon: &mut Holon, schedule: &Dispatch, periods: &Range<usize>) {
    let held = periods.start..periods.end.min(schedule.grid_mw.len());
    for device in &mut holon.devices {
        planned_mut(device).hold_states(schedule, &held, held == *periods);
    }
    holon.decided = Some(DecidedPowers {
        devices: holon.devices.iter().map(|device| cut(schedule.device(device).mw, &held)).collect(),
        demand_response: schedule.demand_response_mw.values().map(|mw| cut(mw, &held)).collect(),
        grid: cut(&schedule.grid_mw, &held),
        unserved: cut(&schedule.unserved_mw, &held),
        surplus: cut(&schedule.surplus_mw, &held),
    });
}
