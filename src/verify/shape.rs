//! The plan has the network's ids and lengths, and finite numbers.

use indexmap::IndexMap;

use super::{Findings, Operation, Rule};
use crate::network::{Holon, Network, Outage};
use crate::plan::{DevicePlan, Dispatch, OutagePlan};

pub(super) fn check(network: &Network, plan: &Operation, findings: Findings) {
    check_schedule(network, plan, findings);
    check_outages(network, &network.outages.raw, plan.outages, findings);
}

pub(super) fn check_schedule(network: &Network, plan: &Operation, findings: Findings) {
    let periods = network.horizon.periods;
    for (holon, planned) in
        paired(&network.holons().collect::<Vec<_>>(), |holon| &holon.id, plan.holons, "holon", findings)
    {
        let findings = findings.holon(&holon.id);
        dispatch(holon, &planned.dispatch, periods, true, findings);
        let unserved = if network.sheds_normally() { periods } else { 0 };
        series("unserved_mw", &planned.dispatch.unserved_mw, unserved, findings);
        series("surplus_mw", &planned.dispatch.surplus_mw, unserved, findings);
        series("reserve_mw", &planned.reserve_mw, if holon.reserve.is_some() { periods } else { 0 }, findings);
    }
    normal_flows(network, plan.flow_mw, periods, findings);
}

pub(super) fn check_outages(network: &Network, outages: &[Outage], plans: &[OutagePlan], findings: Findings) {
    if outages.iter().map(|outage| &outage.id).eq(plans.iter().map(|outage| &outage.id)) {
        outages
            .iter()
            .zip(plans)
            .for_each(|(outage, planned)| outage_shape(network, outage, planned, findings.outage(&outage.id)));
    } else {
        findings.require(
            Rule::Shape,
            false,
            &format!("the plan's {} outages are not the network's {}, in order", plans.len(), outages.len()),
        );
    }
}

fn outage_shape(network: &Network, outage: &Outage, planned: &OutagePlan, findings: Findings) {
    let (horizon, covered) = (&network.horizon, network.covered(outage));
    findings.equal(Rule::Shape, "start_hour", planned.start_hour, horizon.hour(outage.periods.start));
    findings.equal(Rule::Shape, "hours", planned.hours, horizon.hour(outage.periods.len()));
    findings.equal(Rule::Shape, "dispatch_start_hour", planned.dispatch_start_hour, horizon.hour(covered.start));
    findings.require(
        Rule::Shape,
        planned.cost.is_some() == network.islanding.expected,
        "an outage has a cost only under the expected objective",
    );
    for (holon, own) in
        paired(&network.holons().collect::<Vec<_>>(), |holon| &holon.id, &planned.holons, "holon", findings)
    {
        let findings = findings.holon(&holon.id);
        dispatch(holon, &own.dispatch, covered.len(), false, findings);
        paired(&holon.tiers, |tier| &tier.id, &own.shed_by_tier_mwh, "load tier", findings);
        series("shed_mw", &own.shed_mw, outage.periods.len(), findings);
        series("dump_mw", &own.dump_mw, outage.periods.len(), findings);
    }
    let ties: std::collections::HashSet<&str> = network.tie_ids().collect();
    for id in planned.stages().flatten().chain(planned.flow_mw.keys()) {
        findings.device(id).require(Rule::Shape, ties.contains(id.as_str()), "the network has no such tie");
    }
    for (id, flow) in &planned.flow_mw {
        series("flow_mw", flow, outage.periods.len(), findings.device(id));
    }
    normal_flows(network, &planned.horizon_flow_mw, covered.len(), findings);
}

fn normal_flows(network: &Network, flows: &IndexMap<String, Vec<f64>>, periods: usize, findings: Findings) {
    let ties: Vec<_> = network.ties().filter(|tie| tie.normally_closed).collect();
    for (tie, flow) in paired(&ties, |tie| &tie.id, flows, "normally closed tie", findings) {
        series("the flow", flow, periods, findings.device(&tie.id));
    }
}

fn dispatch(holon: &Holon, planned: &Dispatch, periods: usize, is_schedule: bool, findings: Findings) {
    let states = |has_own: bool| if is_schedule || has_own { periods } else { 0 };
    series("grid_mw", &planned.grid_mw, periods, findings);
    series("spill_mw", &planned.spill_mw, periods, findings);
    series("neighbour_mw", &planned.neighbour_mw, holon.neighbour_mw.len().min(periods), findings);
    for (step, mw) in
        paired(&holon.demand_response, |step| &step.id, &planned.demand_response_mw, "demand response", findings)
    {
        series("the response", mw, periods, findings.device(&step.id));
    }
    let device = |id: &str, planned: &DevicePlan, states| {
        series("mw", &planned.mw, periods, findings.device(id));
        length("on", planned.on.len(), states, findings.device(id));
    };
    for (unit, planned) in
        paired(&holon.generators().collect::<Vec<_>>(), |unit| &unit.id, &planned.generators, "generator", findings)
    {
        device(&unit.id, planned, states(unit.quick_start));
    }
    for (load, planned) in paired(
        &holon.flexible_loads().collect::<Vec<_>>(),
        |load| &load.id,
        &planned.flexible_loads,
        "flexible load",
        findings,
    ) {
        device(&load.id, planned, states(false));
    }
    for (store, planned) in
        paired(&holon.storage().collect::<Vec<_>>(), |store| &store.id, &planned.storage, "storage", findings)
    {
        let findings = findings.device(&store.id);
        series("mw", &planned.mw, periods, findings);
        series("mwh", &planned.mwh, periods, findings);
        length("mode", planned.mode.len(), states(store.free_in_outage), findings);
    }
}

/// Each item with its entry in the plan, reporting what either side lacks.
fn paired<'a, Item, Planned>(
    items: &'a [Item],
    id: impl Fn(&Item) -> &String,
    planned: &'a IndexMap<String, Planned>,
    kind: &str,
    findings: Findings,
) -> Vec<(&'a Item, &'a Planned)> {
    let pairs: Vec<_> = items.iter().filter_map(|item| Some((item, planned.get(id(item))?))).collect();
    if pairs.len() != items.len() || pairs.len() != planned.len() {
        for missing in items.iter().map(&id).filter(|id| !planned.contains_key(*id)) {
            findings.require(Rule::Shape, false, &format!("{kind} {missing:?} is missing from the plan"));
        }
        for extra in planned.keys().filter(|key| !items.iter().any(|item| id(item) == *key)) {
            findings.require(Rule::Shape, false, &format!("the network has no {kind} {extra:?}"));
        }
    }
    pairs
}

fn series(name: &str, values: &[f64], expected: usize, findings: Findings) {
    length(name, values.len(), expected, findings);
    if !values.iter().all(|value| value.is_finite()) {
        findings.require(Rule::Shape, false, &format!("{name} has a number that is not finite"));
    }
}

fn length(name: &str, found: usize, expected: usize, findings: Findings) {
    if found != expected {
        findings.add(
            Rule::Shape,
            found.abs_diff(expected) as f64,
            format!("{name} has {found} values and should have {expected}"),
        );
    }
}
