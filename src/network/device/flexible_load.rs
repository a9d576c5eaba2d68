//! A load that needs a given energy at some time within a window.

use std::ops::Range;

use super::history::History;
use super::spec::{DeviceSpec, Role};
use crate::network::horizon::Horizon;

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
        let left_over = periods % horizon.commitment_periods;
        left_over == 0 || left_over == self.widest.len() % horizon.commitment_periods
    }
}

impl DeviceSpec for FlexibleLoad {
    fn id(&self) -> &str {
        &self.id
    }

    fn role(&self) -> Role {
        Role::Load
    }

    fn min_mw(&self) -> f64 {
        self.min_mw
    }

    fn max_mw(&self) -> f64 {
        self.max_mw
    }

    fn marginal_cost_per_mwh(&self) -> f64 {
        0.0
    }

    fn has_cost_steps(&self) -> bool {
        false
    }

    fn forms_grid(&self) -> bool {
        false
    }

    fn may_leave_schedule(&self) -> bool {
        false
    }

    fn is_generating_unit(&self) -> bool {
        false
    }

    fn series_mut(&mut self) -> Vec<&mut Vec<f64>> {
        Vec::new()
    }
}
