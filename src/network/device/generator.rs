//! A dispatchable unit.

use super::history::History;
use super::spec::{DeviceSpec, Role};
use crate::network::fuel::Fuel;
use crate::network::horizon::Horizon;
use crate::network::units::Units;

/// Spinning reserve must arrive within this time (Albaker, eq. 6.23).
const RESERVE_MINUTES: f64 = 10.0;

#[derive(Clone, Debug)]
pub(crate) struct Generator {
    pub id: String,
    pub min_mw: f64,
    pub max_mw: f64,
    pub cost_per_mwh: f64,
    /// By rising output and price.
    pub cost_steps: Vec<CostStep>,
    /// The most that its emission cap lets it produce in a cycle.
    pub most_mwh: Option<f64>,
    pub fuel: Option<Fuel>,
    /// Only a study of survival counts it.
    pub start_failure_probability: f64,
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

/// The higher price of the output above a level.
#[derive(Clone, Copy, Debug)]
pub(crate) struct CostStep {
    pub above_mw: f64,
    pub cost_per_mwh: f64,
}

impl Generator {
    /// Whether being on forces no output and burns no fuel that is limited.
    pub fn idles_freely(&self) -> bool {
        self.min_mw == 0.0 && self.fuel.is_none_or(|fuel| fuel.idle_per_hour == 0.0)
    }

    /// What the cost steps add an hour to the first price, at this output.
    pub fn added_by_cost_steps(&self, mw: f64) -> f64 {
        let mut added = 0.0;
        let mut price_below = self.cost_per_mwh;
        for step in &self.cost_steps {
            added += (step.cost_per_mwh - price_below) * (mw - step.above_mw).max(0.0);
            price_below = step.cost_per_mwh;
        }
        added
    }

    /// The periods after an outage for which a quick-start unit may stay on, to ramp down from its most.
    pub fn wind_down_periods(&self, horizon: &Horizon) -> usize {
        let ramp_mw = self.ramp_mw(horizon);
        let above_last_step_mw = self.max_mw - ramp_mw.max(self.min_mw);
        if ramp_mw == 0.0 { 0 } else { ((above_last_step_mw / ramp_mw).ceil() as usize).min(horizon.periods) }
    }

    /// The most that output can move in one period while the unit stays on.
    pub fn ramp_mw(&self, horizon: &Horizon) -> f64 {
        self.ramp_mw_per_hour.map_or(self.max_mw, |ramp| (ramp * horizon.step_hours()).min(self.max_mw))
    }

    /// The cap that its sustained ramp puts on its spinning reserve.
    pub fn ten_minute_ramp_mw(&self) -> f64 {
        let mw_per_minute = self.sustained_ramp_mw_per_minute.or(self.ramp_mw_per_hour.map(|ramp| ramp / 60.0));
        mw_per_minute.map_or(self.max_mw, |ramp| (RESERVE_MINUTES * ramp).min(self.max_mw))
    }
}

impl DeviceSpec for Generator {
    fn id(&self) -> &str {
        &self.id
    }

    fn role(&self) -> Role {
        Role::Source
    }

    fn min_mw(&self) -> f64 {
        self.min_mw
    }

    fn max_mw(&self) -> f64 {
        self.max_mw
    }

    fn marginal_cost_per_mwh(&self) -> f64 {
        self.cost_per_mwh
    }

    fn has_cost_steps(&self) -> bool {
        !self.cost_steps.is_empty()
    }

    fn fuel(&self) -> Option<Fuel> {
        self.fuel
    }

    fn forms_grid(&self) -> bool {
        self.grid_forming
    }

    fn may_leave_schedule(&self) -> bool {
        self.quick_start
    }

    fn is_generating_unit(&self) -> bool {
        true
    }

    fn express_in(&mut self, units: Units) {
        let Self { most_mwh, ramp_mw_per_hour, sustained_ramp_mw_per_minute, initial_mw, .. } = self;
        units.express_powers(
            [most_mwh, ramp_mw_per_hour, sustained_ramp_mw_per_minute, initial_mw].into_iter().flatten(),
        );
        units.express_powers([&mut self.min_mw, &mut self.max_mw]);
        units.express_prices([&mut self.cost_per_mwh]);
        units.express_money([&mut self.startup_cost, &mut self.shutdown_cost, &mut self.no_load_cost_per_hour]);
        for step in &mut self.cost_steps {
            units.express_powers([&mut step.above_mw]);
            units.express_prices([&mut step.cost_per_mwh]);
        }
        if let Some(fuel) = &mut self.fuel {
            units.express_powers([&mut fuel.idle_per_hour].into_iter().chain(&mut fuel.limit));
        }
    }

    fn series_mut(&mut self) -> Vec<&mut Vec<f64>> {
        Vec::new()
    }
}
