//! Cutting a schedule into days, joining them, and going on from where one ends.

use std::ops::Range;

use indexmap::IndexMap;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::device::planned_mut;
use super::dispatch::{DevicePlan, Dispatch, Mode, StoragePlan};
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

/// Arrays that a plan leaves empty stay so.
pub(crate) fn cut<T: Clone>(values: &[T], periods: &Range<usize>) -> Vec<T> {
    values.get(periods.clone()).unwrap_or_default().to_vec()
}

/// All that a holon's plan has for each period.
#[derive(Default)]
struct Arrays<'a> {
    numbers: Vec<&'a mut Vec<f64>>,
    states: Vec<&'a mut Vec<bool>>,
    modes: Vec<&'a mut Vec<Mode>>,
}

impl HolonPlan {
    #[deny(unused_variables)]
    fn arrays(&mut self) -> Arrays<'_> {
        // No field is skipped, so that a new one does not compile until it is listed here.
        let Dispatch {
            grid_mw,
            spill_mw,
            neighbour_mw,
            demand_response_mw,
            unserved_mw,
            surplus_mw,
            generators,
            storage,
            flexible_loads,
        } = &mut self.dispatch;
        let mut arrays = Arrays::default();
        arrays.numbers.extend([&mut self.reserve_mw, grid_mw, spill_mw, neighbour_mw, unserved_mw, surplus_mw]);
        arrays.numbers.extend(demand_response_mw.values_mut());
        for DevicePlan { on, mw } in generators.values_mut().chain(flexible_loads.values_mut()) {
            arrays.numbers.push(mw);
            arrays.states.push(on);
        }
        for StoragePlan { mode, mw, mwh } in storage.values_mut() {
            arrays.numbers.extend([mw, mwh]);
            arrays.modes.push(mode);
        }
        arrays
    }

    /// Its arrays in these periods; the totals stay.
    pub(crate) fn cut(mut self, periods: &Range<usize>) -> Self {
        fn cut_each<T: Clone>(arrays: Vec<&mut Vec<T>>, periods: &Range<usize>) {
            for array in arrays {
                *array = cut(array, periods);
            }
        }
        let arrays = self.arrays();
        cut_each(arrays.numbers, periods);
        cut_each(arrays.states, periods);
        cut_each(arrays.modes, periods);
        self
    }

    /// Adds the same holon's next day.
    pub(crate) fn extend(&mut self, mut next_day: Self) {
        fn append_each<T>(arrays: Vec<&mut Vec<T>>, later: Vec<&mut Vec<T>>) {
            for (array, later) in arrays.into_iter().zip(later) {
                array.append(later);
            }
        }
        self.cost = tidy(self.cost + next_day.cost);
        self.inconvenience = tidy(self.inconvenience + next_day.inconvenience);
        let arrays = self.arrays();
        let later = next_day.arrays();
        append_each(arrays.numbers, later.numbers);
        append_each(arrays.states, later.states);
        append_each(arrays.modes, later.modes);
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
