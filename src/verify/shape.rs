//! The plan has the network's ids and lengths, and finite numbers.

use std::collections::HashSet;

use indexmap::IndexMap;

use super::arrays::{check_series, paired};
use super::device::{self, Lengths};
use super::findings::Findings;
use super::operation::Operation;
use super::violation::Rule;
use crate::network::{Holon, Network, Outage};
use crate::plan::{Dispatch, OutagePlan};

pub(super) fn check(network: &Network, operation: &Operation, findings: Findings) {
    check_schedule(network, operation, findings);
    check_outages(network, &network.outages.raw, operation.outages, findings);
}

fn check_schedule(network: &Network, operation: &Operation, findings: Findings) {
    let periods = network.horizon.periods;
    let shedding_periods = if network.sheds_normally() { periods } else { 0 };
    for (holon, planned) in paired("holon", network.holons(), |holon| &holon.id, operation.holons, findings) {
        let findings = findings.holon(&holon.id);
        check_dispatch(holon, &planned.dispatch, Lengths { periods, is_schedule: true }, findings);
        check_series("unserved_mw", &planned.dispatch.unserved_mw, shedding_periods, findings);
        check_series("surplus_mw", &planned.dispatch.surplus_mw, shedding_periods, findings);
        let reserve_periods = if holon.reserve.is_some() { periods } else { 0 };
        check_series("reserve_mw", &planned.reserve_mw, reserve_periods, findings);
    }
    check_normal_flows(network, operation.flow_mw, periods, findings);
}

fn check_outages(network: &Network, outages: &[Outage], plans: &[OutagePlan], findings: Findings) {
    let same_ids = outages.iter().map(|outage| &outage.id).eq(plans.iter().map(|planned| &planned.id));
    if !same_ids {
        let message = format!("the plan's {} outages are not the network's {}, in order", plans.len(), outages.len());
        findings.fail(Rule::Shape, message);
        return;
    }
    let pairs: Vec<_> = outages.iter().zip(plans).collect();
    findings.check_each(&pairs, |&(outage, planned), findings| {
        check_outage(network, outage, &planned.whole(), findings.outage(&outage.id).unitless());
    });
}

fn check_outage(network: &Network, outage: &Outage, planned: &OutagePlan, findings: Findings) {
    let horizon = &network.horizon;
    let duration = outage.periods.len();
    let covered = network.covered(outage);
    findings.equal(Rule::Shape, "start_hour", planned.start_hour, horizon.hour(outage.periods.start));
    findings.equal(Rule::Shape, "hours", planned.hours, horizon.hour(duration));
    findings.equal(Rule::Shape, "dispatch_start_hour", planned.dispatch_start_hour, horizon.hour(covered.start));
    findings.require(
        Rule::Shape,
        planned.cost.is_some() == network.islanding.expected,
        "an outage has a cost only under the expected objective",
    );

    for (holon, response) in paired("holon", network.holons(), |holon| &holon.id, &planned.holons, findings) {
        let findings = findings.holon(&holon.id);
        check_dispatch(holon, &response.dispatch, Lengths { periods: covered.len(), is_schedule: false }, findings);
        paired("load tier", &holon.tiers, |tier| &tier.id, &response.shed_by_tier_mwh, findings);
        check_series("shed_mw", &response.shed_mw, duration, findings);
        check_series("dump_mw", &response.dump_mw, duration, findings);
    }

    let ties: HashSet<&str> = network.tie_ids().collect();
    for id in planned.stages().flatten().chain(planned.flow_mw.keys()) {
        findings.device(id).require(Rule::Shape, ties.contains(id.as_str()), "the network has no such tie");
    }
    for obstacle in planned.limited_by.iter().filter(|obstacle| !obstacle.at.is_empty()) {
        findings.device(&obstacle.at).require(
            Rule::Shape,
            has_place(network, &obstacle.at),
            "the network has no such place",
        );
    }
    for (id, flow_mw) in &planned.flow_mw {
        check_series("flow_mw", flow_mw, duration, findings.device(id));
    }
    check_normal_flows(network, &planned.horizon_flow_mw, covered.len(), findings);
}

fn has_place(network: &Network, id: &str) -> bool {
    let is_in_feeder = network.wiring.as_ref().is_some_and(|wiring| {
        wiring.feeder.buses.iter().any(|bus| bus.id == id)
            || wiring.feeder.branches.iter().any(|branch| branch.id == id)
    });
    is_in_feeder || network.holon_ids().chain(network.tie_ids()).any(|known| known == id)
}

fn check_normal_flows(network: &Network, flows: &IndexMap<String, Vec<f64>>, periods: usize, findings: Findings) {
    let normally_closed = network.ties().filter(|tie| tie.normally_closed);
    for (tie, flow_mw) in paired("normally closed tie", normally_closed, |tie| &tie.id, flows, findings) {
        check_series("the flow", flow_mw, periods, findings.device(&tie.id));
    }
}

fn check_dispatch(holon: &Holon, dispatch: &Dispatch, lengths: Lengths, findings: Findings) {
    let periods = lengths.periods;
    check_series("grid_mw", &dispatch.grid_mw, periods, findings);
    check_series("spill_mw", &dispatch.spill_mw, periods, findings);
    check_series("neighbour_mw", &dispatch.neighbour_mw, holon.neighbour_mw.len().min(periods), findings);
    let steps = &holon.demand_response;
    for (step, mw) in paired("demand response", steps, |step| &step.id, &dispatch.demand_response_mw, findings) {
        check_series("the response", mw, periods, findings.device(&step.id));
    }
    device::check_shape(holon, dispatch, lengths, findings);
}
