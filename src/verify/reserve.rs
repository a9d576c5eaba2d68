//! The spinning reserve requirement.

use super::findings::Findings;
use super::violation::Rule;
use crate::network::{Device, Holon, Horizon, ReserveRule};
use crate::plan::{Dispatch, HolonPlan};

pub(super) fn check(holon: &Holon, horizon: &Horizon, planned: &HolonPlan, findings: Findings) {
    let Some(rule) = &holon.reserve else { return };
    let schedule = &planned.dispatch;
    for period in horizon.all() {
        let findings = findings.at(period);
        let held_mw = planned.reserve_mw[period];
        findings.at_least(Rule::Reserve, "the reserve held (MW)", held_mw, required_mw(holon, rule, schedule, period));

        let room_of = |device: &Device| schedule.reserve_mw(device, horizon, period);
        let grid_room_mw = rule.counts_grid.then(|| holon.grid_limit_mw - schedule.grid_mw[period]);
        let room_mw: f64 = holon.devices.iter().map(room_of).chain(grid_room_mw).sum();
        findings.at_least(Rule::Reserve, "the devices' room for the reserve (MW)", room_mw, held_mw);

        if rule.largest_unit {
            for unit in holon.devices.iter().filter(|device| device.is_generating_unit()) {
                let findings = findings.device(unit.id());
                let left_mw = held_mw.min(room_mw - room_of(unit));
                let output_mw = schedule.device(unit).mw[period];
                findings.at_least(Rule::Reserve, "the reserve left if it trips (MW)", left_mw, output_mw);
            }
        }
    }
}

fn required_mw(holon: &Holon, rule: &ReserveRule, schedule: &Dispatch, period: usize) -> f64 {
    let load_mw = schedule.load_mw(holon, period);
    let renewable_mw = holon.renewable_mw[period] - schedule.spill_mw[period];
    rule.fixed_part_mw(holon, period) + rule.load_share * load_mw + rule.renewable_share * renewable_mw
}
