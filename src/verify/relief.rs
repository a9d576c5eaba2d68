//! Demand response, shed and dump in one period.

use super::findings::Findings;
use super::violation::Rule;
use crate::network::{Holon, Network, Role, Shedding};
use crate::plan::Dispatch;

/// How a holon balances one period other than by supply.
pub(super) struct Relief<'a> {
    pub period: usize,
    pub dispatch: &'a Dispatch,
    pub schedule: &'a Dispatch,
    pub is_in_outage: bool,
    pub is_dark: bool,
    pub shed_mw: f64,
    pub dump_mw: f64,
}

/// Returns the MW that it adds to the supply side of the balance.
pub(super) fn check(network: &Network, holon: &Holon, relief: &Relief, findings: Findings) -> f64 {
    let response_mw = check_demand_response(holon, relief, findings);
    // The robust model's mismatch has no upper limit.
    let sheddable_mw = match network.robust {
        Some(_) => f64::INFINITY,
        None => relief.dispatch.load_mw(holon, relief.period) - response_mw,
    };
    findings.within(Rule::Shed, "shed (MW)", relief.shed_mw, 0.0, sheddable_mw);
    if relief.is_dark {
        let load_mw = relief.dispatch.load_mw(holon, relief.period);
        findings.at_least(Rule::Shed, "a dark holon's shed (MW)", relief.shed_mw, load_mw);
    } else if relief.is_in_outage && holon.shedding == Shedding::Blocks {
        let tiers_mw = holon.tiers.iter().map(|tier| holon.tier_mw(tier, relief.period)).sum();
        findings.at_most(Rule::Shed, "a live block's shed (MW)", relief.shed_mw, tiers_mw);
    }
    if relief.is_in_outage && network.wiring.is_some() {
        findings.at_most(Rule::Shed, "dump on a feeder (MW)", relief.dump_mw, own_output_mw(holon, relief));
    }
    findings.at_least(Rule::Shed, "dump (MW)", relief.dump_mw, 0.0);
    response_mw + relief.shed_mw - relief.dump_mw
}

/// No more than this can be a surplus that the holon's own sources force on it.
fn own_output_mw(holon: &Holon, relief: &Relief) -> f64 {
    let sources = holon.devices_in(Role::Source);
    sources.map(|(_, source)| relief.dispatch.device(source).mw[relief.period].max(source.min_mw())).sum()
}

/// Returns the MW of all steps together.
fn check_demand_response(holon: &Holon, relief: &Relief, findings: Findings) -> f64 {
    let period = relief.period;
    let mut total_mw = 0.0;
    for step in &holon.demand_response {
        let findings = findings.device(&step.id);
        let mw = relief.dispatch.demand_response_mw[&step.id][period];
        let most_mw = if relief.is_dark { 0.0 } else { step.max_mw[period] };
        findings.within(Rule::DemandResponse, "the response (MW)", mw, 0.0, most_mw);
        if !relief.is_in_outage {
            let scheduled_mw = relief.schedule.demand_response_mw[&step.id][period];
            findings.equal(Rule::DemandResponse, "the response outside the outage (MW)", mw, scheduled_mw);
        }
        total_mw += mw;
    }
    findings.at_most(Rule::DemandResponse, "the total response (MW)", total_mw, holon.load_mw[period]);
    total_mw
}
