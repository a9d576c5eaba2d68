//! The spinning reserve requirement.

use super::power::load_mw;
use super::{Findings, Rule};
use crate::network::{Holon, Horizon};
use crate::plan::HolonPlan;

pub(super) fn check(holon: &Holon, horizon: &Horizon, planned: &HolonPlan, findings: Findings) {
    let Some(rule) = &holon.reserve else { return };
    let power = &planned.dispatch;
    for t in horizon.all() {
        let (findings, held) = (findings.at(t), planned.reserve_mw[t]);
        let unit_room = |unit: &crate::network::Generator| {
            let planned = &power.generators[&unit.id];
            if planned.on[t] { (unit.max_mw - planned.mw[t]).min(unit.ten_minute_ramp_mw()) } else { 0.0 }
        };
        let storage_room = holon.storage.iter().map(|store| {
            let planned = &power.storage[&store.id];
            let stored = if t == 0 { store.initial_mwh } else { planned.mwh[t - 1] } - store.min_mwh;
            store.max_mw.min(stored * store.discharge_efficiency / horizon.step_hours()) - planned.mw[t]
        });
        let room: f64 = holon.generators.iter().map(unit_room).chain(storage_room).sum();
        let renewable = holon.renewable_mw[t] - power.spill_mw[t];
        let required = rule.fixed_mw + rule.load_share * load_mw(holon, power, t) + rule.renewable_share * renewable;
        findings.within(Rule::Reserve, "the reserve held (MW)", held, required, f64::INFINITY);
        findings.within(Rule::Reserve, "the devices' room for the reserve (MW)", room, held, f64::INFINITY);
        for unit in holon.generators.iter().filter(|_| rule.largest_unit) {
            let (others, output) = (held.min(room - unit_room(unit)), power.generators[&unit.id].mw[t]);
            findings.device(&unit.id).within(
                Rule::Reserve,
                "the reserve left if it trips (MW)",
                others,
                output,
                f64::INFINITY,
            );
        }
    }
}
