//! The devices inside a holon. Durations are in whole periods.

use std::ops::Range;

use super::Horizon;

/// What is known of an on/off state apart from the decisions to be made.
#[derive(Clone, Debug, Default)]
pub(crate) struct History {
    /// Whether it was on before the horizon.
    pub was_on: Option<bool>,
    /// The periods for which its minimum time keeps it so.
    pub must_stay: usize,
    /// Its first periods, where an earlier step of a rolling horizon has decided them.
    pub given: Vec<bool>,
    /// Sorted periods in which it is to be on, where the above leave that open.
    pub runs: Vec<usize>,
}

impl History {
    /// The state in `period`, if there is no choice.
    pub fn decided(&self, period: usize) -> Option<bool> {
        let known = self.given.get(period).copied().or(self.was_on.filter(|_| period < self.must_stay));
        known.or(self.runs.binary_search(&period).is_ok().then_some(true))
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Generator {
    pub id: String,
    pub min_mw: f64,
    pub max_mw: f64,
    pub cost_per_mwh: f64,
    /// Each an output, and the higher price of what lies above it.
    pub cost_steps: Vec<(f64, f64)>,
    /// The most that its fuel and emission caps let it produce in a cycle.
    pub most_mwh: Option<f64>,
    pub min_up: usize,
    pub min_down: usize,
    pub ramp_mw_per_hour: Option<f64>,
    pub sustained_ramp_mw_per_minute: Option<f64>,
    pub startup_cost: f64,
    pub shutdown_cost: f64,
    pub no_load_cost_per_hour: f64,
    pub history: History,
    /// Its output before the horizon, where that is known.
    pub initial_mw: Option<f64>,
    /// Whether it may start during an outage.
    pub quick_start: bool,
    pub grid_forming: bool,
}

impl Generator {
    /// The most that output can move in one period while the unit stays on.
    pub fn ramp_mw(&self, horizon: &Horizon) -> f64 {
        self.ramp_mw_per_hour.map_or(self.max_mw, |ramp| (ramp * horizon.step_hours()).min(self.max_mw))
    }

    /// Ten minutes of the sustained ramp, the cap on spinning reserve (Albaker, eq. 6.23).
    pub fn ten_minute_ramp_mw(&self) -> f64 {
        let per_minute = self.sustained_ramp_mw_per_minute.or(self.ramp_mw_per_hour.map(|ramp| ramp / 60.0));
        per_minute.map_or(self.max_mw, |ramp| (10.0 * ramp).min(self.max_mw))
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Storage {
    pub id: String,
    pub capacity_mwh: f64,
    pub min_mwh: f64,
    pub initial_mwh: f64,
    pub final_mwh: f64,
    pub min_mw: f64,
    pub max_mw: f64,
    pub min_run: usize,
    pub charge_efficiency: f64,
    pub discharge_efficiency: f64,
    /// Of charging, and of discharging.
    pub histories: [History; 2],
    /// Whether it may leave its scheduled mode during an outage.
    pub free_in_outage: bool,
    pub grid_forming: bool,
}

#[derive(Clone, Debug)]
pub(crate) struct FlexibleLoad {
    pub id: String,
    pub min_mw: f64,
    pub max_mw: f64,
    pub energy_mwh: f64,
    /// Counted from the start of each cycle.
    pub window: Range<usize>,
    /// The window and the periods around it that the load may use at a price.
    pub widest: Range<usize>,
    pub inconvenience_per_mwh: f64,
    pub min_up: usize,
    pub history: History,
}

impl FlexibleLoad {
    pub fn in_window(&self, horizon: &Horizon, period: usize) -> bool {
        self.window.contains(&(period % horizon.cycle))
    }

    pub fn may_run(&self, horizon: &Horizon, period: usize) -> bool {
        self.widest.contains(&(period % horizon.cycle))
    }

    /// Whether this many periods are whole commitments, of which the horizon's end may cut the last short.
    pub fn fills_commitments(&self, horizon: &Horizon, periods: usize) -> bool {
        [0, self.widest.len() % horizon.commitment_periods].contains(&(periods % horizon.commitment_periods))
    }
}

/// A part of the fixed load with a value of its own.
#[derive(Clone, Debug)]
pub(crate) struct LoadTier {
    pub id: String,
    /// Of the holon's fixed load, so that it follows that load's forecast errors.
    pub share: Vec<f64>,
    pub voll_per_mwh: f64,
}

/// One priced step by which consumers lower the fixed load.
#[derive(Clone, Debug)]
pub(crate) struct DemandResponse {
    pub id: String,
    pub max_mw: Vec<f64>,
    pub price_per_mwh: f64,
}
