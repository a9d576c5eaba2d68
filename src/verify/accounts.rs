//! Costs, losses, shed, settlements, the objective and the gap.

use std::ops::Range;

use super::states::in_force;
use super::{Findings, Operation, Rule};
use crate::network::{Holon, Horizon, Network, Outage};
use crate::plan::{Dispatch, HolonPlan, OutagePlan, Plan, Reliability, Status};

/// Money may be off by this, plus what the rounding of powers in the file can explain.
const MONEY: f64 = 1e-3;
const ROUNDING_MW: f64 = 1e-9;

/// What it costs an hour to shed this much, the cheapest load first.
fn shed_value(holon: &Holon, power: &Dispatch, t: usize, shed_mw: f64) -> f64 {
    let tiers = holon.tiers.iter().zip(holon.shed_by_tier(t, power.load_mw(holon, t), shed_mw));
    holon.voll_per_mwh * shed_mw + tiers.map(|(tier, mw)| (tier.voll_per_mwh - holon.voll_per_mwh) * mw).sum::<f64>()
}

pub(super) fn check_outage(
    network: &Network,
    plan: &Operation,
    outage: &Outage,
    planned: &OutagePlan,
    findings: Findings,
) {
    let (hours, mut loss, mut rounding, mut own_cost) = (network.horizon.step_hours(), 0.0, 0.0, 0.0);
    for holon in network.holons() {
        let (own, periods) = (&planned.holons[&holon.id], outage.periods.clone());
        let shed = || periods.clone().zip(own.shed_mw.iter().copied());
        let hourly = shed().map(|(t, mw)| shed_value(holon, &own.dispatch, t, mw)).sum::<f64>()
            + holon.voll_per_mwh * own.dump_mw.iter().sum::<f64>();
        loss += (hourly + response_payments(holon, &own.dispatch, periods.clone())) * hours;
        rounding += holon.tiers.iter().map(|tier| tier.voll_per_mwh).fold(holon.voll_per_mwh, f64::max)
            * ROUNDING_MW
            * planned.hours;
        for (position, tier) in holon.tiers.iter().enumerate() {
            let mw: f64 =
                shed().map(|(t, mw)| holon.shed_by_tier(t, own.dispatch.load_mw(holon, t), mw)[position]).sum();
            findings.holon(&holon.id).device(&tier.id).equal(
                Rule::Accounts,
                "shed_by_tier_mwh",
                own.shed_by_tier_mwh[&tier.id],
                mw * hours,
            );
        }
        own_cost += planned
            .cost
            .map_or(0.0, |_| cost(holon, &network.horizon, &plan.holons[&holon.id], &own.dispatch, &periods));
    }
    findings.equal_within(Rule::Accounts, "loss", planned.loss, loss, MONEY + rounding);
    findings.equal_within(Rule::Accounts, "cost", planned.cost.unwrap_or(0.0), own_cost, MONEY);
}

pub(super) fn check_totals(network: &Network, plan: &Operation, findings: Findings) {
    let (hours, count) = (network.horizon.step_hours(), network.holon_count());
    let (mut shed, mut settlement, mut objective) =
        (vec![0.0; count], vec![0.0; count], plan.cost + plan.inconvenience);
    for (outage, planned) in network.outages.iter().zip(plan.outages) {
        let mut outage_shed = 0.0;
        for (total, holon) in shed.iter_mut().zip(network.holons()) {
            let shed_mwh = planned.holons[&holon.id].shed_mw.iter().sum::<f64>() * hours;
            (*total, outage_shed) = (*total + shed_mwh, outage_shed + shed_mwh);
        }
        for (tie, flow) in network.ties().filter_map(|tie| Some((tie, planned.flow_mw.get(&tie.id)?))) {
            let payment = outage.weight * tie.price_per_mwh * flow.iter().sum::<f64>() * hours;
            settlement[tie.to] += payment;
            settlement[tie.from] -= payment;
        }
        let findings = findings.outage(&outage.id);
        findings.equal(Rule::Accounts, "shed_mwh", planned.shed_mwh, outage_shed);
        // With its probability, an outage's own cost takes the place of the grid-connected one.
        objective += outage.weight * (planned.loss + planned.cost.map_or(0.0, |cost| cost - plan.cost));
    }
    for (index, holon) in network.holons_enumerated() {
        let (planned, findings) = (&plan.holons[&holon.id], findings.holon(&holon.id));
        findings.equal_within(Rule::Accounts, "settlement", planned.settlement, settlement[index], MONEY);
        findings.equal(Rule::Accounts, "shed_mwh", planned.shed_mwh, shed[index]);
    }
    findings.equal(Rule::Accounts, "shed_mwh", plan.shed_mwh, shed.iter().sum());
    findings.equal_within(Rule::Accounts, "objective", plan.objective, objective, MONEY);
}

pub(super) fn check_costs(network: &Network, plan: &Operation, findings: Findings) {
    let horizon = &network.horizon;
    for holon in network.holons() {
        let (planned, findings) = (&plan.holons[&holon.id], findings.holon(&holon.id));
        findings.equal_within(
            Rule::Accounts,
            "cost",
            planned.cost,
            cost(holon, horizon, planned, &planned.dispatch, &(0..0)),
            MONEY,
        );
        let moved = holon.flexible_loads().flat_map(|load| {
            let outside = horizon.all().filter(|&t| !load.in_window(horizon, t));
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

pub(super) fn check_summary(network: &Network, plan: &Plan, findings: Findings) {
    // The indices need a plan of the network's shape.
    if !findings.any() && network.robust.is_none() {
        let figures = |own: &Reliability| {
            let curve = own.survival.iter().flat_map(|point| [point.hours, point.outages as f64, point.share]);
            own.eens_mwh_per_year.into_iter().chain(own.lolh_per_year).chain(curve).collect::<Vec<f64>>()
        };
        let [stated, due] = [&plan.reliability, &Reliability::of(network, plan)]
            .map(|own| own.as_ref().map(figures).unwrap_or_default());
        findings.require(
            Rule::Reliability,
            stated.len() == due.len(),
            "the reliability figures are not those that the outages call for",
        );
        stated
            .into_iter()
            .zip(due)
            .for_each(|(stated, due)| findings.equal(Rule::Reliability, "a reliability figure", stated, due));
    }
    let days = if network.horizon.is_rolling() { network.horizon.cycles().count() } else { 0 };
    findings.require(Rule::Shape, plan.days.len() == days, "`days` does not list the horizon's days");
    if days > 0 {
        findings.equal_within(
            Rule::Accounts,
            "the days' cost",
            plan.days.iter().map(|day| day.cost).sum(),
            plan.cost,
            MONEY,
        );
        findings.equal(
            Rule::Accounts,
            "the days' shed_mwh",
            plan.days.iter().map(|day| day.shed_mwh).sum(),
            plan.shed_mwh,
        );
    }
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

/// The cost of one scenario's `power`. Relief `during` its outage is loss instead.
fn cost(holon: &Holon, horizon: &Horizon, planned: &HolonPlan, power: &Dispatch, during: &Range<usize>) -> f64 {
    let schedule = &planned.dispatch;
    let purchases = power
        .grid_mw
        .iter()
        .zip(&holon.price_per_mwh)
        .chain(power.neighbour_mw.iter().zip(&holon.neighbour_price_per_mwh));
    let mut hourly = purchases.map(|(mw, price)| mw * price).sum::<f64>()
        + response_payments(holon, power, horizon.all())
        - response_payments(holon, power, during.clone());
    hourly +=
        holon.reserve.as_ref().map_or(0.0, |rule| rule.price_per_mw_hour * planned.reserve_mw.iter().sum::<f64>());
    hourly += holon.curtailment_per_mwh * power.spill_mw.iter().sum::<f64>();
    for (t, (&unserved, surplus)) in
        schedule.unserved_mw.iter().zip(&schedule.surplus_mw).enumerate().filter(|(t, _)| !during.contains(t))
    {
        hourly += shed_value(holon, schedule, t, unserved) + holon.voll_per_mwh * surplus;
    }
    let mut switching = 0.0;
    for unit in holon.generators() {
        let planned = &power.generators[&unit.id];
        for &mw in &planned.mw {
            // Each step's price applies from its own output up to the next step's.
            let (mut top, steps) = (
                mw,
                unit.cost_steps
                    .iter()
                    .rev()
                    .map(|step| (step.above_mw, step.cost_per_mwh))
                    .chain([(f64::MIN, unit.cost_per_mwh)]),
            );
            for (above_mw, price) in steps.filter(|&(above_mw, _)| mw > above_mw) {
                hourly += price * (top - above_mw.max(0.0));
                top = above_mw;
            }
        }
        let on = in_force(&planned.on, &schedule.generators[&unit.id].on);
        hourly += unit.no_load_cost_per_hour * on.iter().filter(|&&on| on).count() as f64;
        let states: Vec<bool> = unit.history.was_on.into_iter().chain(on.iter().copied()).collect();
        for pair in states.windows(2).filter(|pair| pair[0] != pair[1]) {
            switching += if pair[1] { unit.startup_cost } else { unit.shutdown_cost };
        }
    }
    hourly * horizon.step_hours() + switching
}
