//! Costs, losses, shed, settlements, the objective and the gap.

use super::{Findings, Rule};
use crate::network::{Holon, Horizon, Network};
use crate::plan::{HolonPlan, Plan, Status};

/// Money may be off by this, plus what the rounding of powers in the file can explain.
const MONEY: f64 = 1e-3;
const ROUNDING_MW: f64 = 1e-9;

pub(super) fn check(network: &Network, plan: &Plan, findings: Findings) {
    let hours = network.horizon.step_hours();
    let count = network.holons.len();
    let (mut shed, mut settlement, mut objective) = (vec![0.0; count], vec![0.0; count], plan.cost);
    for (outage, planned) in network.outages.iter().zip(&plan.outages) {
        let (mut loss, mut outage_shed, mut rounding) = (0.0, 0.0, 0.0);
        for (index, holon) in network.holons.iter().enumerate() {
            let own = &planned.holons[&holon.id];
            let [shed_mwh, dump_mwh] = [&own.shed_mw, &own.dump_mw].map(|mw| mw.iter().sum::<f64>() * hours);
            loss += holon.voll_per_mwh * (shed_mwh + dump_mwh);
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
        findings.equal_within(Rule::Accounts, "cost", planned.cost, cost(holon, &network.horizon, planned), MONEY);
        findings.equal_within(Rule::Accounts, "settlement", planned.settlement, settlement[index], MONEY);
        findings.equal(Rule::Accounts, "shed_mwh", planned.shed_mwh, shed[index]);
    }
    findings.equal_within(Rule::Accounts, "cost", plan.cost, plan.holons.values().map(|holon| holon.cost).sum(), MONEY);
    findings.equal(Rule::Accounts, "shed_mwh", plan.shed_mwh, shed.iter().sum());
    findings.equal_within(Rule::Accounts, "objective", plan.objective, objective, MONEY);

    findings.within(Rule::Bound, "bound", plan.bound, f64::NEG_INFINITY, plan.objective);
    let gap = ((plan.objective - plan.bound) / plan.objective.abs().max(1.0)).max(0.0);
    findings.equal_within(Rule::Bound, "gap", plan.gap, gap, 1e-7);
    let earned = plan.status != Status::Optimal || gap <= plan.options.gap + 2e-7;
    findings.require(Rule::Bound, earned, "the status is optimal, but the bound does not prove the gap target");
}

fn cost(holon: &Holon, horizon: &Horizon, planned: &HolonPlan) -> f64 {
    let mut hourly: f64 = planned.dispatch.grid_mw.iter().zip(&holon.price_per_mwh).map(|(mw, price)| mw * price).sum();
    hourly +=
        holon.reserve.as_ref().map_or(0.0, |rule| rule.price_per_mw_hour * planned.reserve_mw.iter().sum::<f64>());
    let mut switching = 0.0;
    for unit in &holon.generators {
        let planned = &planned.dispatch.generators[&unit.id];
        hourly += unit.cost_per_mwh * planned.mw.iter().sum::<f64>();
        hourly += unit.no_load_cost_per_hour * planned.on.iter().filter(|&&on| on).count() as f64;
        for pair in planned.on.windows(2).filter(|pair| pair[0] != pair[1]) {
            switching += if pair[1] { unit.startup_cost } else { unit.shutdown_cost };
        }
    }
    hourly * horizon.step_hours() + switching
}
