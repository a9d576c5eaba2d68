//! A unit runs at its most profitable output, as far as its ramps allow.

use super::interface::{Estimate, Mode, Setting, runs};
use crate::model::device::generator::start_limit_mw;
use crate::network::Generator;

pub(super) struct UnitEstimate<'a> {
    unit: &'a Generator,
    hours: f64,
    price_per_mwh: Vec<f64>,
    /// By period, for a unit that is never off.
    wanted_mw: Vec<f64>,
    start_limit_mw: f64,
    ramp_mw: f64,
}

impl<'a> UnitEstimate<'a> {
    pub fn new(unit: &'a Generator, setting: &Setting) -> Self {
        let ramp_mw = unit.ramp_mw(&setting.horizon);
        let profitable_mw: Vec<f64> = setting.price_per_mwh.iter().map(|&price| profitable_mw(unit, price)).collect();
        Self {
            unit,
            hours: setting.horizon.step_hours(),
            price_per_mwh: setting.price_per_mwh.clone(),
            wanted_mw: within_ramp(&profitable_mw, ramp_mw),
            start_limit_mw: start_limit_mw(unit, &setting.horizon),
            ramp_mw,
        }
    }

    fn running_cost(&self, period: usize, mw: f64) -> f64 {
        let unit = self.unit;
        let for_power = (unit.cost_per_mwh - self.price_per_mwh[period]) * mw + unit.added_by_cost_steps(mw);
        (for_power + unit.no_load_cost_per_hour) * self.hours
    }
}

/// The output above which a MWh costs more than `price`.
fn profitable_mw(unit: &Generator, price: f64) -> f64 {
    if unit.cost_per_mwh >= price {
        return unit.min_mw;
    }
    let too_dear = unit.cost_steps.iter().find(|step| step.cost_per_mwh >= price);
    too_dear.map_or(unit.max_mw, |step| step.above_mw.max(unit.min_mw))
}

/// Spreads each step that is larger than the ramp evenly over the periods before and after it.
fn within_ramp(mw: &[f64], ramp_mw: f64) -> Vec<f64> {
    let mut above = mw.to_vec();
    let mut below = mw.to_vec();
    let forward = (1..mw.len()).map(|period| (period, period - 1));
    let backward = (1..mw.len()).rev().map(|period| (period - 1, period));
    for (period, neighbour) in forward.chain(backward) {
        above[period] = above[period].max(above[neighbour] - ramp_mw);
        below[period] = below[period].min(below[neighbour] + ramp_mw);
    }
    above.iter().zip(below).map(|(above, below)| (above + below) / 2.0).collect()
}

impl Estimate for UnitEstimate<'_> {
    fn mode_before(&self) -> Mode {
        if self.unit.history.was_on == Some(true) { Mode::Producing } else { Mode::Off }
    }

    fn shortest_run(&self, mode: Mode) -> usize {
        if mode == Mode::Off { self.unit.min_down } else { self.unit.min_up }
    }

    fn cost(&mut self, modes: &[Mode], capacity_mw: &mut [f64]) -> Option<f64> {
        let unit = self.unit;
        let mut cost = 0.0;
        for (mode, run) in runs(modes) {
            let is_on = mode == Mode::Producing;
            let begins_with_change = run.start > 0 || unit.history.was_on == Some(!is_on);
            if begins_with_change {
                cost += if is_on { unit.startup_cost } else { unit.shutdown_cost };
            }
            if !is_on {
                capacity_mw[run].fill(0.0);
                continue;
            }
            let first_mw = if begins_with_change { self.start_limit_mw } else { unit.max_mw };
            let last_mw = if run.end < modes.len() { self.start_limit_mw } else { unit.max_mw };
            for period in run.clone() {
                let after_start_mw = first_mw + (period - run.start) as f64 * self.ramp_mw;
                let before_stop_mw = last_mw + (run.end - 1 - period) as f64 * self.ramp_mw;
                capacity_mw[period] = unit.max_mw.min(after_start_mw).min(before_stop_mw);
                cost += self.running_cost(period, self.wanted_mw[period].min(capacity_mw[period]));
            }
        }
        Some(cost)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_step_of_three_ramps_is_spread_around_its_place() {
        assert_eq!(within_ramp(&[0.0, 0.0, 0.0, 3.0, 3.0, 3.0], 1.0), [0.0, 0.5, 1.0, 2.0, 2.5, 3.0]);
    }
}
