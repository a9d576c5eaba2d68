//! A storage buys and sells at the grid's prices, within its modes.

use std::collections::VecDeque;

use super::interface::{Estimate, Mode, Setting};
use crate::network::Storage;

/// A level that misses its limit by less than this is rounding.
const NEGLIGIBLE_MWH: f64 = 1e-9;

pub(super) struct StorageEstimate<'a> {
    storage: &'a Storage,
    hours: f64,
    outage_hours: f64,
    retention: f64,
    price_per_mwh: Vec<f64>,
    levels: Levels,
}

/// The levels that can be reached, and the least cost of each.
#[derive(Default)]
struct Levels {
    lowest_mwh: f64,
    highest_mwh: f64,
    cost_of_lowest: f64,
    /// What lies between the two, the cheapest first.
    slices: VecDeque<Slice>,
}

struct Slice {
    mwh: f64,
    cost_per_mwh: f64,
}

/// How a period may change the level, and what each MWh more costs.
struct Gain {
    least_mwh: f64,
    most_mwh: f64,
    cost_per_mwh: f64,
}

impl Levels {
    fn start_at(&mut self, mwh: f64) {
        self.lowest_mwh = mwh;
        self.highest_mwh = mwh;
        self.cost_of_lowest = 0.0;
        self.slices.clear();
    }

    fn leak(&mut self, retention: f64) {
        self.lowest_mwh *= retention;
        self.highest_mwh *= retention;
        for slice in &mut self.slices {
            slice.mwh *= retention;
            slice.cost_per_mwh /= retention;
        }
    }

    fn add(&mut self, gain: &Gain) {
        self.lowest_mwh += gain.least_mwh;
        self.highest_mwh += gain.most_mwh;
        self.cost_of_lowest += gain.least_mwh * gain.cost_per_mwh;
        let position = self.slices.iter().take_while(|slice| slice.cost_per_mwh < gain.cost_per_mwh).count();
        self.slices.insert(position, Slice { mwh: gain.most_mwh - gain.least_mwh, cost_per_mwh: gain.cost_per_mwh });
    }

    /// Buys the cheapest slices up to `least_mwh`, and drops the dearest down to `most_mwh`. `None` if no level is left.
    fn keep_within(&mut self, least_mwh: f64, most_mwh: f64) -> Option<()> {
        while self.lowest_mwh < least_mwh - NEGLIGIBLE_MWH {
            let cheapest = self.slices.front_mut()?;
            let mwh = cheapest.mwh.min(least_mwh - self.lowest_mwh);
            self.lowest_mwh += mwh;
            self.cost_of_lowest += mwh * cheapest.cost_per_mwh;
            cheapest.mwh -= mwh;
            self.slices.pop_front_if(|slice| slice.mwh <= 0.0);
        }
        while self.highest_mwh > most_mwh + NEGLIGIBLE_MWH {
            let dearest = self.slices.back_mut()?;
            let mwh = dearest.mwh.min(self.highest_mwh - most_mwh);
            self.highest_mwh -= mwh;
            dearest.mwh -= mwh;
            self.slices.pop_back_if(|slice| slice.mwh <= 0.0);
        }
        Some(())
    }

    fn least_cost(&self) -> f64 {
        self.cost_of_lowest + self.slices.iter().map(|slice| slice.mwh * slice.cost_per_mwh.min(0.0)).sum::<f64>()
    }
}

impl<'a> StorageEstimate<'a> {
    pub fn new(storage: &'a Storage, setting: &Setting) -> Self {
        Self {
            storage,
            hours: setting.horizon.step_hours(),
            outage_hours: setting.outage_hours,
            retention: storage.retention(&setting.horizon),
            price_per_mwh: setting.price_per_mwh.clone(),
            levels: Levels::default(),
        }
    }

    /// `None` while it is idle.
    fn gain(&self, mode: Mode, period: usize) -> Option<Gain> {
        let storage = self.storage;
        let price = self.price_per_mwh[period];
        match mode {
            Mode::Off => None,
            Mode::Consuming => Some(Gain {
                least_mwh: storage.min_mw * self.hours * storage.charge_efficiency,
                most_mwh: storage.max_mw * self.hours * storage.charge_efficiency,
                cost_per_mwh: price / storage.charge_efficiency,
            }),
            Mode::Producing => Some(Gain {
                least_mwh: -storage.max_mw * self.hours / storage.discharge_efficiency,
                most_mwh: -storage.min_mw * self.hours / storage.discharge_efficiency,
                cost_per_mwh: (price - storage.cost_per_mwh) * storage.discharge_efficiency,
            }),
        }
    }

    /// Turns the fullest level before each period into its capacity. An outage must leave what the later modes need.
    fn fullest_to_capacity(&self, modes: &[Mode], amounts: &mut [f64]) {
        let storage = self.storage;
        let mut needed_mwh = storage.min_mwh;
        for (period, &mode) in modes.iter().enumerate().rev() {
            let spare_mwh = amounts[period] - needed_mwh;
            amounts[period] = match mode {
                Mode::Off => 0.0,
                Mode::Producing => {
                    (spare_mwh * storage.discharge_efficiency / self.outage_hours).clamp(storage.min_mw, storage.max_mw)
                }
                Mode::Consuming => -storage.min_mw.max(-spare_mwh / storage.charge_efficiency / self.hours),
            };
            let gained_mwh = self.gain(mode, period).map_or(0.0, |gain| gain.most_mwh);
            needed_mwh = storage.min_mwh.max((needed_mwh - gained_mwh) / self.retention);
        }
    }
}

impl Estimate for StorageEstimate<'_> {
    fn mode_before(&self) -> Mode {
        match (self.storage.charge_history.was_on, self.storage.discharge_history.was_on) {
            (Some(true), _) => Mode::Consuming,
            (_, Some(true)) => Mode::Producing,
            _ => Mode::Off,
        }
    }

    fn shortest_run(&self, mode: Mode) -> usize {
        if mode == Mode::Off { 0 } else { self.storage.min_run }
    }

    fn cost(&mut self, modes: &[Mode], capacity_mw: &mut [f64]) -> Option<f64> {
        let storage = self.storage;
        self.levels.start_at(storage.initial_mwh);
        for (period, &mode) in modes.iter().enumerate() {
            if self.retention < 1.0 {
                self.levels.leak(self.retention);
            }
            capacity_mw[period] = self.levels.highest_mwh;
            if let Some(gain) = self.gain(mode, period) {
                self.levels.add(&gain);
            }
            self.levels.keep_within(storage.min_mwh, storage.capacity_mwh)?;
        }
        self.levels.keep_within(storage.final_mwh, storage.capacity_mwh)?;
        self.fullest_to_capacity(modes, capacity_mw);
        Some(self.levels.least_cost())
    }
}

#[cfg(test)]
mod tests {
    use super::Mode::{Consuming, Off, Producing};
    use super::*;
    use crate::network::History;

    /// It holds 3 MWh, is empty, and moves 0.5 to 2 MW without loss.
    fn battery() -> Storage {
        Storage {
            id: "S".into(),
            capacity_mwh: 3.0,
            min_mwh: 0.0,
            initial_mwh: 0.0,
            final_mwh: 0.0,
            min_mw: 0.5,
            max_mw: 2.0,
            min_run: 1,
            charge_efficiency: 1.0,
            discharge_efficiency: 1.0,
            self_discharge_per_hour: 0.0,
            cost_per_mwh: 0.0,
            charge_history: History::default(),
            discharge_history: History::default(),
            free_in_outage: false,
            grid_forming: false,
        }
    }

    fn judged(storage: &Storage, modes: [Mode; 4]) -> Option<(f64, [f64; 4])> {
        let mut capacity_mw = [0.0; 4];
        let mut estimate = StorageEstimate::new(storage, &Setting::hourly(&[20.0, 10.0, 50.0, 90.0]));
        Some((estimate.cost(&modes, &mut capacity_mw)?, capacity_mw))
    }

    #[test]
    fn it_buys_the_cheapest_hours_and_sells_in_the_dearest() {
        // 1 MWh at 20 and 2 at 10 are sold as 1 at 50 and 2 at 90.
        let cycle = judged(&battery(), [Consuming, Consuming, Producing, Producing]);
        assert_eq!(cycle, Some((40.0 - 230.0, [-0.5, -0.5, 2.0, 2.0])));
        // Each hour of discharge must leave 0.5 MWh of the 2 for the other.
        let half_full = judged(&battery(), [Off, Consuming, Producing, Producing]);
        assert_eq!(half_full, Some((20.0 - 25.0 - 135.0, [0.0, -1.0, 1.5, 1.5])));
    }

    #[test]
    fn it_cannot_give_what_it_lacks() {
        assert_eq!(judged(&battery(), [Producing, Off, Off, Off]), None);
        assert_eq!(judged(&Storage { final_mwh: 2.5, ..battery() }, [Off, Consuming, Off, Off]), None);
    }

    #[test]
    fn what_leaks_away_is_bought_and_not_sold() {
        // Of 2 MWh at 10, a quarter is left two hours later.
        let leaky = Storage { self_discharge_per_hour: 0.5, ..battery() };
        assert_eq!(judged(&leaky, [Off, Consuming, Off, Producing]).unwrap().0, 20.0 - 0.5 * 90.0);
    }
}
