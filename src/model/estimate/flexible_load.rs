//! A flexible load draws its energy in the cheapest of the periods in which it is on.

use super::interface::{Estimate, Mode, Setting};
use crate::network::FlexibleLoad;

/// An energy that is missed by less than this, in MW summed over periods, is rounding.
const NEGLIGIBLE_MW: f64 = 1e-9;

pub(super) struct LoadEstimate<'a> {
    load: &'a FlexibleLoad,
    needs: Vec<Need>,
}

/// One run's energy, in MW summed over periods.
struct Need {
    least: f64,
    most: f64,
    /// The cheapest first.
    offers: Vec<Offer>,
}

struct Offer {
    period: usize,
    cost_per_mw: f64,
}

impl<'a> LoadEstimate<'a> {
    pub fn new(load: &'a FlexibleLoad, setting: &Setting) -> Self {
        let hours = setting.horizon.step_hours();
        let mut needs = Vec::new();
        for run in load.runs(&setting.horizon) {
            let offer = |period: usize| {
                let inconvenience = if run.window.contains(&period) { 0.0 } else { load.inconvenience_per_mwh };
                Offer { period, cost_per_mw: (setting.price_per_mwh[period] + inconvenience) * hours }
            };
            let mut offers: Vec<Offer> = run.widest.clone().map(offer).collect();
            offers.sort_by(|a, b| a.cost_per_mw.total_cmp(&b.cost_per_mw));
            let most = run.energy_mwh / hours;
            needs.push(Need { least: most - load.max_mw * run.periods_left_over as f64, most, offers });
        }
        Self { load, needs }
    }
}

impl Estimate for LoadEstimate<'_> {
    fn mode_before(&self) -> Mode {
        if self.load.history.was_on == Some(true) { Mode::Consuming } else { Mode::Off }
    }

    fn shortest_run(&self, mode: Mode) -> usize {
        if mode == Mode::Off { 0 } else { self.load.min_up }
    }

    fn cost(&mut self, modes: &[Mode], capacity_mw: &mut [f64]) -> Option<f64> {
        let load = self.load;
        let mut cost = 0.0;
        capacity_mw.fill(0.0);
        for need in &self.needs {
            let taken = need.offers.iter().filter(|offer| modes[offer.period] == Mode::Consuming);
            let count = taken.clone().count() as f64;
            if count * load.max_mw < need.least - NEGLIGIBLE_MW || count * load.min_mw > need.most + NEGLIGIBLE_MW {
                return None;
            }
            // An outage leaves to the other periods all that they can take.
            let in_outage_mw = load.min_mw.max(need.least - (count - 1.0) * load.max_mw);
            let mut left = (need.least - count * load.min_mw).max(0.0);
            for offer in taken {
                let above_min_mw = left.min(load.max_mw - load.min_mw);
                left -= above_min_mw;
                cost += (load.min_mw + above_min_mw) * offer.cost_per_mw;
                capacity_mw[offer.period] = -in_outage_mw;
            }
        }
        Some(cost)
    }
}

#[cfg(test)]
mod tests {
    use super::Mode::{Consuming, Off};
    use super::*;
    use crate::network::History;

    #[test]
    fn it_fills_the_cheapest_hours_and_needs_enough_of_them() {
        let load = FlexibleLoad {
            id: "L".into(),
            min_mw: 0.5,
            max_mw: 2.0,
            energy_mwh: 3.0,
            window: 0..3,
            widest: 0..3,
            inconvenience_per_mwh: 0.0,
            min_up: 1,
            history: History::default(),
            owed_mwh: None,
        };
        let mut estimate = LoadEstimate::new(&load, &Setting::hourly(&[30.0, 10.0, 20.0]));
        let mut capacity_mw = [0.0; 3];
        assert_eq!(estimate.cost(&[Consuming, Consuming, Off], &mut capacity_mw), Some(30.0 + 2.0 * 10.0));
        assert_eq!(capacity_mw, [-1.0, -1.0, 0.0]);
        assert_eq!(estimate.cost(&[Off, Consuming, Off], &mut capacity_mw), None);
    }
}
