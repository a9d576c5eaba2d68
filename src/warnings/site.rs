//! The warnings about a holon's devices, tanks and tariff that can never do what they are meant to.

use crate::network::{Holon, Horizon, Role};

/// An export price that is this many times the dearest import is in another unit.
const MOST_EXPORT_TO_IMPORT: f64 = 100.0;

pub(super) fn useless_parts(holon: &Holon, horizon: &Horizon) -> Vec<String> {
    let mut found = Vec::new();
    let mut warn = |what: String, fix: &str| found.push(format!("in holon {:?}, {what}\n  fix: {fix}", holon.id));

    let sources = || holon.devices_in(Role::Source).map(|(_, device)| device);
    // Where all of them are too dear, it is the value of lost load that is wrong, which has its own warning.
    let has_cheap_source = sources().any(|device| device.marginal_cost_per_mwh() <= holon.highest_voll());
    for device in sources().filter(|device| has_cheap_source && device.marginal_cost_per_mwh() > holon.highest_voll()) {
        warn(format!("{:?} costs more than lost load is worth", device.id()), "check its `cost_per_mwh`");
    }
    for (id, tank) in holon.tanks.iter_enumerated() {
        let least_burnt = holon.burners(id).map(|(_, fuel)| fuel.idle_per_hour * horizon.step_hours()).reduce(f64::min);
        if least_burnt.is_some_and(|burnt| burnt > tank.capacity + tank.delivery_per_period(horizon)) {
            let what = format!("tank {:?} holds less than a unit burns idle in one period", tank.id);
            warn(what, "give `capacity` and `fuel_per_hour` in one unit");
        }
    }
    for charge in &holon.tariff.demand_charges {
        if charge.months.iter().any(|month| month.earlier_peak_mw > holon.grid_limit_mw) {
            warn(format!("the peak so far of demand charge {:?} exceeds `grid_limit_mw`", charge.id), "give it in MW");
        }
    }
    let dearest = |prices: &[f64]| prices.iter().copied().fold(0.0, f64::max);
    let import_price = dearest(&holon.price_per_mwh);
    if import_price > 0.0 && dearest(&holon.tariff.export_price_per_mwh) > MOST_EXPORT_TO_IMPORT * import_price {
        let what = format!("an export earns over {MOST_EXPORT_TO_IMPORT} times what an import costs");
        warn(what, "give both prices for a MWh, in one currency");
    }
    found
}
