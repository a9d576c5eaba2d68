//! The cost and shed that a rolling plan states for each day; over scenarios, their means.

use std::ops::Range;

use super::costs;
use super::findings::Findings;
use super::violation::Rule;
use crate::network::{Holon, Network};
use crate::plan::Plan;

pub(super) fn check(network: &Network, plan: &Plan, findings: Findings) {
    let horizon = &network.horizon;
    let count = if horizon.is_rolling() { horizon.cycles().count() } else { 0 };
    findings.require(Rule::Shape, plan.days.len() == count, "`days` does not list the horizon's days");
    if count == 0 {
        return;
    }
    let cost = plan.days.iter().map(|day| day.cost).sum();
    findings.equal_money(Rule::Accounts, "the days' cost", cost, plan.cost);
    let shed_mwh = plan.days.iter().map(|day| day.shed_mwh).sum();
    findings.equal(Rule::Accounts, "the days' shed_mwh", shed_mwh, plan.shed_mwh);

    // Each day's share needs a plan of the network's shape, and totals that are right.
    if findings.any() {
        return;
    }
    for (periods, day) in horizon.cycles().zip(&plan.days) {
        let findings = findings.at(periods.start);
        findings.equal_money(Rule::Accounts, "the day's cost", day.cost, mean_cost(network, plan, &periods));
        findings.equal(Rule::Accounts, "the day's shed_mwh", day.shed_mwh, mean_shed_mwh(network, plan, &periods));
    }
}

fn mean_cost(network: &Network, plan: &Plan, day: &Range<usize>) -> f64 {
    let horizon = &network.horizon;
    let cost_of = |holon: &Holon, planned| costs::scheduled(holon, horizon, planned, horizon.clip(day));
    if network.forecasts.is_empty() {
        return network.holons().map(|holon| cost_of(holon, &plan.holons[&holon.id])).sum();
    }
    let mut mean = 0.0;
    for (forecast, scenario) in network.forecasts.iter().zip(&plan.scenarios) {
        let cost: f64 = forecast.holons.iter().map(|holon| cost_of(holon, &scenario.holons[&holon.id])).sum();
        mean += scenario.probability * cost;
    }
    mean
}

/// Of the outages that start in the day.
fn mean_shed_mwh(network: &Network, plan: &Plan, day: &Range<usize>) -> f64 {
    let positions = network.outages_of(day);
    let mut mean_mwh = 0.0;
    for (probability, outages) in plan.outages_by_scenario() {
        let of_day = outages.get(positions.clone()).unwrap_or_default();
        mean_mwh += probability * of_day.iter().map(|outage| outage.shed_mwh).sum::<f64>();
    }
    mean_mwh
}
