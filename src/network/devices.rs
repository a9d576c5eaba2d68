//! The devices inside a holon. Durations are in whole periods.

use std::ops::Range;

use super::Horizon;

#[derive(Clone, Debug)]
pub(crate) struct Generator {
    pub id: String,
    pub min_mw: f64,
    pub max_mw: f64,
    pub cost_per_mwh: f64,
    /// Each an output, and the higher price of what lies above it.
    pub cost_steps: Vec<(f64, f64)>,
    /// The most that its fuel and emission caps let it produce over the horizon.
    pub most_mwh: Option<f64>,
    pub min_up: usize,
    pub min_down: usize,
    pub ramp_mw_per_hour: Option<f64>,
    pub sustained_ramp_mw_per_minute: Option<f64>,
    pub startup_cost: f64,
    pub shutdown_cost: f64,
    pub no_load_cost_per_hour: f64,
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
}

#[derive(Clone, Debug)]
pub(crate) struct FlexibleLoad {
    pub id: String,
    pub min_mw: f64,
    pub max_mw: f64,
    pub energy_mwh: f64,
    pub window: Range<usize>,
    /// The window and the periods around it that the load may use at a price.
    pub widest: Range<usize>,
    pub inconvenience_per_mwh: f64,
    pub min_up: usize,
}

/// One priced step by which consumers lower the fixed load.
#[derive(Clone, Debug)]
pub(crate) struct DemandResponse {
    pub id: String,
    pub max_mw: Vec<f64>,
    pub price_per_mwh: f64,
}
