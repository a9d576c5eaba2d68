//! A holon's grid-connected cost, split as a utility's bill is.

use super::holon::HolonPlan;
use crate::network::{Holon, Horizon};

/// The parts add up to the holon's cost.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Bill {
    /// For its imports.
    pub energy: f64,
    pub demand: f64,
    /// Negative where exports earn money.
    pub export: f64,
    /// Its units' output and no-load costs.
    pub fuel: f64,
    /// Starts, wear, reserve, a neighbour's energy, demand response, spill and shed.
    pub other: f64,
}

impl Bill {
    pub fn of(holon: &Holon, planned: &HolonPlan, horizon: &Horizon) -> Self {
        let schedule = &planned.dispatch;
        let hours = horizon.step_hours();
        let mut bill = Self::default();
        for (period, &import_mw) in schedule.grid_mw.iter().enumerate() {
            bill.energy += import_mw.max(0.0) * holon.price_per_mwh[period] * hours;
            bill.export += import_mw.min(0.0) * holon.export_price_per_mwh(period) * hours;
            bill.fuel +=
                holon.devices.iter().map(|device| schedule.hourly_fuel_cost(device, period)).sum::<f64>() * hours;
        }
        for charge in &holon.tariff.demand_charges {
            let peaks_mw = charge.months.iter().map(|month| month.peak_mw(horizon.periods, |at| schedule.grid_mw[at]));
            bill.demand += charge.price_per_mw * peaks_mw.sum::<f64>();
        }
        Self { other: planned.cost - bill.energy - bill.demand - bill.export - bill.fuel, ..bill }
    }
}
