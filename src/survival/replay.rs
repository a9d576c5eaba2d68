//! Checks a dispatch by arithmetic, period by period. Only the periods that pass count as survived.

use std::ops::Range;

use super::site::{Opening, Site, Store, Unit};

/// As a share of the island's peak critical load, or in hours of it.
const TOLERANCE: f64 = 1e-6;

/// A dispatch from a start. Each list has its entries period by period, and within a period in the site's order.
#[derive(Clone, Default)]
pub(super) struct Trajectory {
    pub periods: usize,
    /// Of the units.
    pub outputs: Vec<f64>,
    /// Of the stores; a charge is negative.
    pub discharges: Vec<f64>,
    pub flows: Vec<f64>,
    /// They may be fractions. A unit counts as on where it has any output.
    pub switches: Vec<f64>,
}

impl Trajectory {
    /// Its part in some of its periods.
    pub fn within(&self, periods: Range<usize>) -> Self {
        let cut = |values: &[f64]| {
            let width = values.len().checked_div(self.periods).unwrap_or(0);
            values[periods.start * width..periods.end * width].to_vec()
        };
        Self {
            periods: periods.len(),
            outputs: cut(&self.outputs),
            discharges: cut(&self.discharges),
            flows: cut(&self.flows),
            switches: cut(&self.switches),
        }
    }

    pub fn append(&mut self, later: Self) {
        self.periods += later.periods;
        self.outputs.extend(later.outputs);
        self.discharges.extend(later.discharges);
        self.flows.extend(later.flows);
        self.switches.extend(later.switches);
    }
}

/// The periods from `start` for which the dispatch keeps every rule and serves every critical load.
pub(super) fn served_periods(site: &Site, start: usize, trajectory: &Trajectory) -> usize {
    Replay::new(site, start, trajectory).run(start)
}

/// What the dispatch leaves, if it serves all of its periods.
pub(super) fn levels_after(site: &Site, start: usize, trajectory: &Trajectory) -> Option<Opening> {
    let mut replay = Replay::new(site, start, trajectory);
    let is_served = replay.run(start) == trajectory.periods;
    is_served.then_some(Opening { stores: replay.store_levels, stocks: replay.stock_levels })
}

struct Replay<'a> {
    site: &'a Site,
    trajectory: &'a Trajectory,
    store_levels: Vec<f64>,
    stock_levels: Vec<f64>,
    /// For each unit, after the first period.
    runs: Vec<Option<Run>>,
    /// For each holon, in the period at hand.
    supplies: Vec<f64>,
}

/// A unit's state so far.
#[derive(Clone, Copy)]
struct Run {
    is_on: bool,
    output: f64,
    /// The first period in which the state may change.
    free_from: usize,
}

impl<'a> Replay<'a> {
    fn new(site: &'a Site, start: usize, trajectory: &'a Trajectory) -> Self {
        let Opening { stores, stocks } = site.opening(start);
        let (runs, supplies) = (vec![None; site.units.len()], vec![0.0; site.needs.len()]);
        Self { site, trajectory, store_levels: stores, stock_levels: stocks, runs, supplies }
    }

    fn run(&mut self, start: usize) -> usize {
        (0..self.trajectory.periods).take_while(|&offset| self.serves(start + offset, offset)).count()
    }

    fn serves(&mut self, period: usize, offset: usize) -> bool {
        let site = self.site;
        self.supplies.fill(0.0);
        let keeps_rules = self.run_units(offset) && self.run_stores(offset) && self.run_links(offset);
        let mut running = site.units.iter().zip(self.runs.iter().flatten()).filter(|(_, run)| run.is_on);
        let has_voltage = !site.must_form_grid(period) || running.any(|(unit, _)| unit.forms_grid);
        let mut balances = self.supplies.iter().zip(&site.needs);
        keeps_rules && has_voltage && balances.all(|(supply, need)| *supply >= need[site.wrapped(period)] - TOLERANCE)
    }

    fn run_units(&mut self, offset: usize) -> bool {
        let site = self.site;
        let mut switches = self.trajectory.switches[offset * site.switch_count()..].iter();
        for (level, stock) in self.stock_levels.iter_mut().zip(&site.stocks) {
            *level += stock.delivery;
        }
        for (position, unit) in site.units.iter().enumerate() {
            let asked = self.trajectory.outputs[offset * site.units.len() + position];
            let is_on = !unit.is_switched || switches.next().is_some_and(|&on| on > 0.5) || asked > TOLERANCE;
            let output = if is_on { asked.clamp(unit.min, unit.max) } else { 0.0 };
            let Some(run) = next_run(unit, self.runs[position], is_on, output, offset) else { return false };
            self.runs[position] = Some(run);
            self.supplies[unit.node] += output;
            for draw in unit.draws.iter().filter(|_| is_on) {
                self.stock_levels[draw.stock] -= draw.per_output * output + draw.idle;
            }
        }
        for (level, stock) in self.stock_levels.iter_mut().zip(&site.stocks) {
            *level = level.min(stock.capacity);
        }
        self.stock_levels.iter().all(|&level| level >= -TOLERANCE)
    }

    fn run_stores(&mut self, offset: usize) -> bool {
        let stores = &self.site.stores;
        for (position, store) in stores.iter().enumerate() {
            let kept = self.store_levels[position] * store.retention;
            let most_charge = store.max.min((store.capacity - kept) / store.gain).max(0.0);
            let discharge = self.trajectory.discharges[offset * stores.len() + position].clamp(-most_charge, store.max);
            let level = kept - discharge * if discharge > 0.0 { store.drain } else { store.gain };
            if level < store.lowest - TOLERANCE || is_below_least_power(store, discharge) {
                return false;
            }
            self.store_levels[position] = level;
            self.supplies[store.node] += discharge;
        }
        true
    }

    fn run_links(&mut self, offset: usize) -> bool {
        let links = &self.site.links;
        for (link, &flow) in links.iter().zip(&self.trajectory.flows[offset * links.len()..]) {
            if flow.abs() > link.limit + TOLERANCE {
                return false;
            }
            self.supplies[link.from] -= flow;
            self.supplies[link.to] += flow;
        }
        true
    }
}

/// `None` if the step breaks a ramp or a minimum time.
fn next_run(unit: &Unit, before: Option<Run>, is_on: bool, output: f64, offset: usize) -> Option<Run> {
    let least_periods = if is_on { unit.min_up } else { unit.min_down };
    let Some(before) = before else {
        // Nothing is known of how long a unit has been off.
        return Some(Run { is_on, output, free_from: if is_on { least_periods } else { 0 } });
    };
    let changes = is_on != before.is_on;
    let most_step = unit.ramp.unwrap_or(f64::INFINITY) + if changes { unit.start_allowance() } else { 0.0 };
    if (output - before.output).abs() > most_step + TOLERANCE || changes && offset < before.free_from {
        return None;
    }
    Some(Run { is_on, output, free_from: if changes { offset + least_periods } else { before.free_from } })
}

fn is_below_least_power(store: &Store, discharge: f64) -> bool {
    discharge.abs() > TOLERANCE && discharge.abs() < store.min - TOLERANCE
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::network::Horizon;
    use crate::survival::site::{Draw, Stock};

    /// A load of 1, a unit that burns its output plus 0.5 from a stock of 3, and a store with 1 in it.
    fn site() -> Site {
        let draws = vec![Draw { stock: 0, per_output: 1.0, idle: 0.5 }];
        let unit = Unit {
            node: 0,
            min: 0.0,
            max: 2.0,
            ramp: None,
            min_up: 2,
            min_down: 0,
            is_switched: true,
            forms_grid: true,
            draws,
        };
        let levels = vec![1.0];
        let store = Store {
            node: 0,
            min: 0.0,
            max: 1.0,
            lowest: 0.0,
            capacity: 1.0,
            retention: 1.0,
            gain: 1.0,
            drain: 1.0,
            levels,
        };
        Site {
            horizon: Horizon { periods: 1, step_minutes: 60.0, commitment_periods: 1, cycle: 1 },
            needs: vec![vec![1.0]],
            units: vec![unit],
            stores: vec![store],
            stocks: vec![Stock { capacity: 3.0, initial: 3.0, delivery: 0.0 }],
            links: Vec::new(),
            needs_former: Vec::new(),
        }
    }

    fn served(outputs: [f64; 4], discharges: [f64; 4]) -> usize {
        let trajectory = Trajectory {
            periods: 4,
            outputs: outputs.to_vec(),
            discharges: discharges.to_vec(),
            switches: vec![0.0; 4],
            ..Trajectory::default()
        };
        served_periods(&site(), 0, &trajectory)
    }

    #[test]
    fn a_dispatch_counts_until_it_first_breaks_a_rule() {
        assert_eq!(served([1.0, 1.0, 0.0, 1.0], [0.0, 0.0, 1.0, 0.0]), 3, "the fuel runs out");
        assert_eq!(served([0.0; 4], [1.0; 4]), 1, "the store runs out");
        assert_eq!(served([1.0, 0.9, 0.0, 0.0], [0.0; 4]), 1, "load is left unserved");
        assert_eq!(served([1.0, 0.0, 0.0, 0.0], [0.0, 1.0, 0.0, 0.0]), 1, "the unit stops too soon");
    }
}
