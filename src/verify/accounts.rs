//! Costs, losses, shed, settlements, the objective and the gap.

use std::ops::Range;

use super::{Findings, Operation, Rule};
use crate::network::{Holon, Horizon, Network};
use crate::plan::{Dispatch, HolonPlan, Plan, Status};

/// Money may be off by this, plus what the rounding of powers in the file can explain.
const MONEY: f64 = 1e-3;
const ROUNDING_MW: f64 = 1e-9;

pub(super) fn check_losses(network: &Network, plan: &Operation, findings: Findings) {
    let (hours, count) = (network.horizon.step_hours(), network.holons.len());
    let (mut shed, mut settlement, mut objective) =
        (vec![0.0; count], vec![0.0; count], plan.cost + plan.inconvenience);
    for (outage, planned) in network.outages.iter().zip(plan.outages) {
        let (mut loss, mut outage_shed, mut rounding) = (0.0, 0.0, 0.0);
        for (index, holon) in network.holons.iter().enumerate() {
            let own = &planned.holons[&holon.id];
            let [shed_mwh, dump_mwh] = [&own.shed_mw, &own.dump_mw].map(|mw| mw.iter().sum::<f64>() * hours);
            loss += holon.voll_per_mwh * (shed_mwh + dump_mwh)
                + response_payments(holon, &own.dispatch, outage.periods.clone()) * hours;
            rounding += holon.voll_per_mwh * ROUNDING_MW * planned.hours;
            outage_shed += shed_mwh;
            shed[index] += shed_mwh;
        }
        for (tie, flow) in network.ties.iter().filter_map(|tie| Some((tie, planned.flow_mw.get(&tie.id)?))) {
            let payment = outage.weight * tie.price_per_mwh * flow.iter().sum::<f64>() * hours;
            settlement[tie.to] += payment;
            settlement[tie.from] -= payment;
        }
        let findings = findings.outage(&outage.id);
        findings.equal_within(Rule::Accounts, "loss", planned.loss, loss, MONEY + rounding);
        findings.equal(Rule::Accounts, "shed_mwh", planned.shed_mwh, outage_shed);
        objective += outage.weight * planned.loss;
    }
    for (index, holon) in network.holons.iter().enumerate() {
        let (planned, findings) = (&plan.holons[&holon.id], findings.holon(&holon.id));
        findings.equal_within(Rule::Accounts, "settlement", planned.settlement, settlement[index], MONEY);
        findings.equal(Rule::Accounts, "shed_mwh", planned.shed_mwh, shed[index]);
    }
    findings.equal(Rule::Accounts, "shed_mwh", plan.shed_mwh, shed.iter().sum());
    findings.equal_within(Rule::Accounts, "objective", plan.objective, objective, MONEY);
}

pub(super) fn check_costs(network: &Network, plan: &Operation, findings: Findings) {
    let horizon = &network.horizon;
    for holon in &network.holons {
        let (planned, findings) = (&plan.holons[&holon.id], findings.holon(&holon.id));
        findings.equal_within(Rule::Accounts, "cost", planned.cost, cost(holon, horizon, planned), MONEY);
        let moved = holon.flexible_loads.iter().flat_map(|load| {
            let outside = horizon.all().filter(|t| !load.window.contains(t));
            outside.map(|t| load.inconvenience_per_mwh * planned.dispatch.flexible_loads[&load.id].mw[t])
        });
        findings.equal_within(
            Rule::Accounts,
            "inconvenience",
            planned.inconvenience,
            moved.sum::<f64>() * horizon.step_hours(),
            MONEY,
        );
    }
    findings.equal_within(Rule::Accounts, "cost", plan.cost, plan.holons.values().map(|holon| holon.cost).sum(), MONEY);
    findings.equal_within(
        Rule::Accounts,
        "inconvenience",
        plan.inconvenience,
        plan.holons.values().map(|holon| holon.inconvenience).sum(),
        MONEY,
    );
}

pub(super) fn check_bound(plan: &Plan, findings: Findings) {
    findings.within(Rule::Bound, "bound", plan.bound, f64::NEG_INFINITY, plan.objective);
    let gap = ((plan.objective - plan.bound) / plan.objective.abs().max(1.0)).max(0.0);
    findings.equal_within(Rule::Bound, "gap", plan.gap, gap, 1e-7);
    let earned = plan.status != Status::Optimal || gap <= plan.options.gap + 2e-7;
    findings.require(Rule::Bound, earned, "the status is optimal, but the bound does not prove the gap target");
}

/// An hour, summed over the periods.
fn response_payments(holon: &Holon, power: &Dispatch, periods: Range<usize>) -> f64 {
    holon
        .demand_response
        .iter()
        .map(|step| step.price_per_mwh * power.demand_response_mw[&step.id][periods.clone()].iter().sum::<f64>())
        .sum()
}

fn cost(holon: &Holon, horizon: &Horizon, planned: &HolonPlan) -> f64 {
    let power = &planned.dispatch;
    let purchases = power
        .grid_mw
        .iter()
        .zip(&holon.price_per_mwh)
        .chain(power.neighbour_mw.iter().zip(&holon.neighbour_price_per_mwh));
    let mut hourly =
        purchases.map(|(mw, price)| mw * price).sum::<f64>() + response_payments(holon, power, horizon.all());
    hourly +=
        holon.reserve.as_ref().map_or(0.0, |rule| rule.price_per_mw_hour * planned.reserve_mw.iter().sum::<f64>());
    hourly += holon.curtailment_per_mwh * power.spill_mw.iter().sum::<f64>();
    hourly += holon.voll_per_mwh * power.unserved_mw.iter().chain(&power.surplus_mw).sum::<f64>();
    let mut switching = 0.0;
    for unit in &holon.generators {
        let planned = &power.generators[&unit.id];
        for &mw in &planned.mw {
            // Each step's price applies from its own output up to the next step's.
            let (mut top, steps) = (mw, unit.cost_steps.iter().rev().copied().chain([(f64::MIN, unit.cost_per_mwh)]));
            for (above_mw, price) in steps.filter(|&(above_mw, _)| mw > above_mw) {
                hourly += price * (top - above_mw.max(0.0));
                top = above_mw;
            }
        }
        hourly += unit.no_load_cost_per_hour * planned.on.iter().filter(|&&on| on).count() as f64;
        for pair in planned.on.windows(2).filter(|pair| pair[0] != pair[1]) {
            switching += if pair[1] { unit.startup_cost } else { unit.shutdown_cost };
        }
    }
    hourly * horizon.step_hours() + switching
}
