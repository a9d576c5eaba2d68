//! A battery, or any other store of energy.

use super::history::History;
use super::spec::{DeviceSpec, Role};
use crate::network::fuel::Fuel;
use crate::network::horizon::Horizon;
use crate::network::units::Units;

#[derive(Clone, Debug)]
pub(crate) struct Storage {
    pub id: String,
    pub capacity_mwh: f64,
    pub min_mwh: f64,
    pub initial_mwh: f64,
    /// The least that the grid-connected schedule leaves in it.
    pub final_mwh: f64,
    pub min_mw: f64,
    pub max_mw: f64,
    pub min_run: usize,
    pub charge_efficiency: f64,
    pub discharge_efficiency: f64,
    /// The share of its level that it loses in an hour; below 1.
    pub self_discharge_per_hour: f64,
    /// On its discharge.
    pub cost_per_mwh: f64,
    pub charge_history: History,
    pub discharge_history: History,
    /// Whether it may leave its scheduled mode during an outage.
    pub free_in_outage: bool,
    pub grid_forming: bool,
}

impl Storage {
    /// The share of a period's opening level that is left at its end.
    pub fn retention(&self, horizon: &Horizon) -> f64 {
        // libm gives the same last bit on every platform.
        libm::pow(1.0 - self.self_discharge_per_hour, horizon.step_hours())
    }
}

impl DeviceSpec for Storage {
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
        false
    }

    fn fuel(&self) -> Option<Fuel> {
        None
    }

    fn forms_grid(&self) -> bool {
        self.grid_forming
    }

    fn may_leave_schedule(&self) -> bool {
        self.free_in_outage
    }

    fn is_generating_unit(&self) -> bool {
        false
    }

    fn express_in(&mut self, units: Units) {
        units.express_powers([&mut self.capacity_mwh, &mut self.min_mwh, &mut self.initial_mwh, &mut self.final_mwh]);
        units.express_powers([&mut self.min_mw, &mut self.max_mw]);
        units.express_prices([&mut self.cost_per_mwh]);
    }

    fn series_mut(&mut self) -> Vec<&mut Vec<f64>> {
        Vec::new()
    }
}
