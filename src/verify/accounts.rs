//! The costs, losses, shed, settlements and objective that one operation states.

use typed_index_collections::{TiVec, ti_vec};

use super::costs;
use super::findings::Findings;
use super::operation::{Event, Operation};
use super::violation::Rule;
use crate::network::{Holon, HolonId, Horizon, Network, Outage};
use crate::plan::OutageDispatch;

/// A plan's powers are rounded by up to this, which a high value of lost load turns into money.
const ROUNDING_MW: f64 = 1e-9;

/// The schedule's cost and inconvenience, holon by holon and in all.
pub(super) fn check_costs(network: &Network, operation: &Operation, findings: Findings) {
    let horizon = &network.horizon;
    for holon in network.holons() {
        let findings = findings.holon(&holon.id);
        let planned = &operation.holons[&holon.id];
        let cost = costs::scheduled(holon, horizon, planned, horizon.all());
        findings.equal_money(Rule::Accounts, "cost", planned.cost, cost);
        let inconvenience = costs::inconvenience(holon, horizon, &planned.dispatch);
        findings.equal_money(Rule::Accounts, "inconvenience", planned.inconvenience, inconvenience);
    }
    let cost = operation.holons.values().map(|holon| holon.cost).sum();
    findings.equal_money(Rule::Accounts, "cost", operation.cost, cost);
    let inconvenience = operation.holons.values().map(|holon| holon.inconvenience).sum();
    findings.equal_money(Rule::Accounts, "inconvenience", operation.inconvenience, inconvenience);
}

/// One outage's shed by tier, its loss, and under the expected objective its cost.
pub(super) fn check_outage(network: &Network, operation: &Operation, event: Event, findings: Findings) {
    let Event { outage, planned, .. } = event;
    let horizon = &network.horizon;
    let mut loss = 0.0;
    let mut rounding = 0.0;
    let mut cost = 0.0;
    for holon in network.holons() {
        let response = &planned.holons[&holon.id];
        check_tiers(holon, horizon, outage, response, findings.holon(&holon.id));
        loss += costs::loss(holon, horizon, outage, response);
        rounding += holon.highest_voll() * ROUNDING_MW * findings.units().mw * planned.hours;
        if planned.cost.is_some() {
            cost += costs::with_outage(holon, horizon, &operation.holons[&holon.id], outage, response);
        }
    }
    findings.equal_within(Rule::Accounts, "loss", planned.loss, loss, findings.money_tolerance() + rounding);
    if let Some(bound) = planned.loss_bound {
        findings.at_most(Rule::Bound, "loss_bound", bound, planned.loss);
    }
    if !planned.limited_by.is_empty() {
        let explained_mwh = planned.limited_by.iter().map(|obstacle| obstacle.shed_mwh).sum();
        let shed_mw: f64 = planned.holons.values().flat_map(|holon| &holon.shed_mw).sum();
        let tolerance = findings.tolerance() * network.holon_count() as f64 * planned.hours.max(1.0);
        findings.equal_within(
            Rule::Accounts,
            "limited_by's shed",
            explained_mwh,
            shed_mw * horizon.step_hours(),
            tolerance,
        );
    }
    if let Some(stated) = planned.cost {
        findings.equal_money(Rule::Accounts, "cost", stated, cost);
    }
}

fn check_tiers(holon: &Holon, horizon: &Horizon, outage: &Outage, response: &OutageDispatch, findings: Findings) {
    for (position, tier) in holon.tiers.iter().enumerate() {
        let tier_mw = outage.periods.clone().zip(&response.shed_mw).map(|(period, &shed_mw)| {
            let load_mw = response.dispatch.load_mw(holon, period);
            holon.shed_by_tier(holon.shedding, period, load_mw, shed_mw)[position]
        });
        let tier_mwh = tier_mw.sum::<f64>() * horizon.step_hours();
        let stated_mwh = response.shed_by_tier_mwh[&tier.id];
        findings.device(&tier.id).equal(Rule::Accounts, "shed_by_tier_mwh", stated_mwh, tier_mwh);
    }
}

/// The sums over outages.
pub(super) fn check_totals(network: &Network, operation: &Operation, findings: Findings) {
    let mut shed_mwh: TiVec<HolonId, f64> = ti_vec![0.0; network.holon_count()];
    for planned in operation.outages {
        let mut outage_mwh = 0.0;
        for (id, holon) in network.holons_enumerated() {
            let holon_mwh = planned.holons[&holon.id].shed_mw.iter().sum::<f64>() * network.horizon.step_hours();
            shed_mwh[id] += holon_mwh;
            outage_mwh += holon_mwh;
        }
        findings.outage(&planned.id).equal(Rule::Accounts, "shed_mwh", planned.shed_mwh, outage_mwh);
    }

    let settlements = settlements(network, operation);
    for (id, holon) in network.holons_enumerated() {
        let findings = findings.holon(&holon.id);
        let planned = &operation.holons[&holon.id];
        findings.equal_money(Rule::Accounts, "settlement", planned.settlement, settlements[id]);
        findings.equal(Rule::Accounts, "shed_mwh", planned.shed_mwh, shed_mwh[id]);
    }
    let tolerance = findings.tolerance() + ROUNDING_MW * operation.outages.len() as f64;
    findings.equal_within(Rule::Accounts, "shed_mwh", operation.shed_mwh, shed_mwh.iter().sum(), tolerance);
    findings.equal_money(Rule::Accounts, "objective", operation.objective, objective(network, operation));
}

/// What each holon pays for energy over ties.
fn settlements(network: &Network, operation: &Operation) -> TiVec<HolonId, f64> {
    let mut settlements: TiVec<HolonId, f64> = ti_vec![0.0; network.holon_count()];
    for (outage, planned) in network.outages.iter().zip(operation.outages) {
        for tie in network.ties() {
            let Some(flow_mw) = planned.flow_mw.get(&tie.id) else { continue };
            let payment =
                outage.weight * tie.price_per_mwh * flow_mw.iter().sum::<f64>() * network.horizon.step_hours();
            settlements[tie.to] += payment;
            settlements[tie.from] -= payment;
        }
    }
    settlements
}

fn objective(network: &Network, operation: &Operation) -> f64 {
    let mut objective = operation.cost + operation.inconvenience;
    for (outage, planned) in network.outages.iter().zip(operation.outages) {
        // With its probability, an outage's cost takes the place of the grid-connected one.
        let added_cost = planned.cost.map_or(0.0, |cost| cost - operation.cost);
        objective += outage.weight * (planned.loss + added_cost);
    }
    objective
}
