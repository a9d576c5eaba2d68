//! Every check of one forecast's operation: its schedule, and then each outage.

use std::ops::Range;

use super::findings::Findings;
use super::operation::{Event, Operation};
use super::{accounts, coupling, device, feeder, formers, power, ramp_limits, reserve, shape, switching, topology};
use crate::network::Network;
use crate::plan::{OutagePlan, Plan, cut};
use crate::powerflow::NormalState;

/// Checks a plan that has neither scenarios nor a worst case.
pub(super) fn check(network: &Network, plan: &Plan, findings: Findings) {
    let operation = Operation::of(plan);
    shape::check(network, &operation, findings);
    if findings.any() {
        return;
    }
    check_schedule(network, &operation, findings);
    check_outages(network, &operation, findings);
    feeder::check_summary(network, plan, findings);
}

/// A rolling horizon is checked in one piece, so every rule holds across midnight.
pub(super) fn check_schedule(network: &Network, operation: &Operation, findings: Findings) {
    for holon in network.holons() {
        let findings = findings.holon(&holon.id);
        let planned = &operation.holons[&holon.id];
        for device in &holon.devices {
            device::checks(device).check_states(&planned.dispatch, &network.horizon, findings.device(device.id()));
        }
        reserve::check(holon, &network.horizon, planned, findings);
    }
    power::check(network, operation, None, findings);
    ramp_limits::check(network, operation, findings);
    accounts::check_costs(network, operation, findings);
}

pub(super) fn check_outages(network: &Network, operation: &Operation, findings: Findings) {
    if network.horizon.is_rolling() {
        for day in network.horizon.cycles() {
            let outages = &operation.outages[network.outages_of(&day)];
            check_outages_of_day(network, operation, &day, outages, findings);
        }
    } else {
        check_each_outage(network, operation, findings);
    }
    accounts::check_totals(network, operation, findings);
}

/// `outages` are those that start in `day`.
fn check_outages_of_day(
    network: &Network,
    operation: &Operation,
    day: &Range<usize>,
    outages: &[OutagePlan],
    findings: Findings,
) {
    let covered = network.covered_from(day.start);
    let window = network.resumed(operation.holons, &covered, day);
    let holons = operation.holons.iter().map(|(id, holon)| (id.clone(), holon.cut(&covered))).collect();
    let flow_mw = operation.flow_mw.iter().map(|(id, flow_mw)| (id.clone(), cut(flow_mw, &covered))).collect();
    let in_window = Operation { holons: &holons, flow_mw: &flow_mw, outages, ..*operation };
    check_each_outage(&window, &in_window, findings.starting_at(day.start));
}

fn check_each_outage(network: &Network, operation: &Operation, findings: Findings) {
    let normal = NormalState::of(network, operation.holons);
    let outages: Vec<_> = network.outages.iter().zip(operation.outages).collect();
    findings.check_each(&outages, |&(outage, planned), findings| {
        let findings = findings.outage(&outage.id);
        let planned = &*planned.whole();
        let is_dark = coupling::check_dark_holons(network, outage, planned, findings);
        let event = Event { outage, planned, is_dark: &is_dark };
        topology::check(network, event, findings);
        power::check(network, operation, Some(event), findings);
        formers::check(network, operation, event, findings);
        accounts::check_outage(network, operation, event, findings);
        feeder::check_outage(normal.as_ref(), event, findings);
        switching::check(network, event, findings);
    });
}
