//! The spinning reserve requirement.

use super::{Findings, Rule};
use crate::network::{Device, Holon, Horizon};
use crate::plan::HolonPlan;

pub(super) fn check(holon: &Holon, horizon: &Horizon, planned: &HolonPlan, findings: Findings) {
    let Some(rule) = &holon.reserve else { return };
    let power = &planned.dispatch;
    for t in horizon.all() {
        let (findings, held) = (findings.at(t), planned.reserve_mw[t]);
        let room_of = |device: &Device| power.reserve_mw(device, horizon, t);
        let grid_room = rule.counts_grid.then(|| holon.grid_limit_mw - power.grid_mw[t]);
        let room: f64 = holon.devices.iter().map(room_of).chain(grid_room).sum();
        let renewable = holon.renewable_mw[t] - power.spill_mw[t];
        let required =
            rule.fixed_part_mw(holon, t) + rule.load_share * power.load_mw(holon, t) + rule.renewable_share * renewable;
        findings.within(Rule::Reserve, "the reserve held (MW)", held, required, f64::INFINITY);
        findings.within(Rule::Reserve, "the devices' room for the reserve (MW)", room, held, f64::INFINITY);
        for unit in holon.devices.iter().filter(|device| rule.largest_unit && device.is_generating_unit()) {
            let (others, output) = (held.min(room - room_of(unit)), power.device(unit).mw[t]);
            findings.device(unit.id()).within(
                Rule::Reserve,
                "the reserve left if it trips (MW)",
                others,
                output,
                f64::INFINITY,
            );
        }
    }
}
