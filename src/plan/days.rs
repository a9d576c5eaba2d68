//! Cutting a schedule into days, joining them, and going on from where one ends.

use std::ops::Range;

use indexmap::IndexMap;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{Dispatch, HolonPlan, Mode};
use crate::network::{History, Network};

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

type Arrays<'a, T> = Vec<&'a mut Vec<T>>;

impl HolonPlan {
    fn arrays(&mut self) -> (Arrays<'_, f64>, Arrays<'_, bool>, Arrays<'_, Mode>) {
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
        let (mut numbers, mut states, mut modes) = (
            vec![&mut self.reserve_mw, grid_mw, spill_mw, neighbour_mw, unserved_mw, surplus_mw],
            Vec::new(),
            Vec::new(),
        );
        numbers.extend(demand_response_mw.values_mut());
        for device in generators.values_mut().chain(flexible_loads.values_mut()) {
            numbers.push(&mut device.mw);
            states.push(&mut device.on);
        }
        for store in storage.values_mut() {
            numbers.extend([&mut store.mw, &mut store.mwh]);
            modes.push(&mut store.mode);
        }
        (numbers, states, modes)
    }

    /// Its arrays in these periods; the totals stay.
    pub(crate) fn cut(mut self, periods: &Range<usize>) -> Self {
        let (numbers, states, modes) = self.arrays();
        numbers.into_iter().for_each(|own| *own = cut(own, periods));
        states.into_iter().for_each(|own| *own = cut(own, periods));
        modes.into_iter().for_each(|own| *own = cut(own, periods));
        self
    }

    /// Adds the same holon's next day.
    pub(crate) fn extend(&mut self, mut next: Self) {
        fn join<T>(own: Arrays<T>, next: Arrays<T>) {
            own.into_iter().zip(next).for_each(|(own, next)| own.append(next));
        }
        (self.cost, self.inconvenience) =
            (crate::text::tidy(self.cost + next.cost), crate::text::tidy(self.inconvenience + next.inconvenience));
        let (own, next) = (self.arrays(), next.arrays());
        join(own.0, next.0);
        join(own.1, next.1);
        join(own.2, next.2);
    }
}

impl History {
    /// What is known after `periods` periods of a state that lasts `least(state)`.
    fn after(&self, periods: usize, is_on: impl Fn(usize) -> bool, least: impl Fn(bool) -> usize) -> Self {
        let on = is_on(periods - 1);
        let run = (0..periods).rev().take(least(on)).take_while(|&t| is_on(t) == on).count();
        let least = match self.was_on {
            Some(was_on) if run == periods && was_on == on => self.must_stay,
            None if run == periods && !on => 0,
            _ => least(on),
        };
        Self { was_on: Some(on), must_stay: least.saturating_sub(run), ..History::default() }
    }
}

impl Network {
    /// [`Network::window`], with each device starting as `schedule` leaves it.
    pub(crate) fn resumed(
        &self,
        schedule: &IndexMap<String, HolonPlan>,
        periods: &Range<usize>,
        striking: &Range<usize>,
    ) -> Network {
        let (mut window, start) = (self.window(periods, striking), periods.start);
        for holon in window.holons.iter_mut().filter(|_| start > 0) {
            let past = &schedule[&holon.id].dispatch;
            for unit in &mut holon.generators {
                let own = &past.generators[&unit.id];
                unit.history =
                    unit.history.after(start, |t| own.on[t], |on| if on { unit.min_up } else { unit.min_down });
                unit.initial_mw = Some(own.mw[start - 1]);
            }
            for store in &mut holon.storage {
                let (own, least) = (&past.storage[&store.id], |on| if on { store.min_run } else { 0 });
                store.histories = [Mode::Charge, Mode::Discharge]
                    .map(|mode| History::default().after(start, |t| own.mode[t] == mode, least));
                store.initial_mwh = own.mwh[start - 1].clamp(store.min_mwh, store.capacity_mwh);
            }
            for load in &mut holon.flexible_loads {
                load.history = load.history.after(
                    start,
                    |t| past.flexible_loads[&load.id].on[t],
                    |on| if on { load.min_up } else { 0 },
                );
            }
        }
        window
    }
}
