//! What ties scenarios together: one commitment, expectations and risk; and the robust worst cases.

use indexmap::IndexMap;

use super::{Findings, Operation, Rule, check_outages, check_schedule, shape};
use crate::network::{Network, Quantity, Robust};
use crate::plan::{Dispatch, HolonPlan, Plan, ScenarioPlan, Series, likeliest};

const MONEY: f64 = 1e-3;

pub(super) fn check_scenarios(network: &Network, plan: &Plan, findings: Findings) {
    let same_ids =
        network.forecasts.iter().map(|forecast| &forecast.id).eq(plan.scenarios.iter().map(|scenario| &scenario.id));
    findings.require(Rule::Shape, same_ids, "the plan's scenarios are not the network's, in order");
    let worlds: Vec<Network> = network.forecasts.iter().map(|forecast| network.under(forecast)).collect();
    let operation = |scenario| Operation::of_scenario(plan, scenario);
    worlds
        .iter()
        .zip(&plan.scenarios)
        .for_each(|(world, scenario)| shape::check(world, &operation(scenario), findings.scenario(&scenario.id)));
    if findings.any() {
        return;
    }
    let shown = &plan.scenarios[likeliest(network.forecasts.iter().map(|forecast| forecast.probability))];
    let repeats = (&plan.holons, &plan.flow_mw, &plan.outages) == (&shown.holons, &shown.flow_mw, &shown.outages);
    findings.require(Rule::Scenarios, repeats, "holons and outages do not repeat the most probable scenario");
    for ((world, forecast), scenario) in worlds.iter().zip(network.forecasts.iter()).zip(&plan.scenarios) {
        let findings = findings.scenario(&scenario.id);
        findings.equal_within(Rule::Scenarios, "probability", scenario.probability, forecast.probability, 1e-9);
        check_schedule(world, &operation(scenario), findings);
        check_outages(world, &operation(scenario), findings);
        shares_first_stage(network, &scenario.holons, &shown.holons, findings);
    }
    let expected = |of: fn(&ScenarioPlan) -> f64| {
        plan.scenarios.iter().map(|scenario| scenario.probability * of(scenario)).sum::<f64>()
    };
    findings.equal_within(
        Rule::Accounts,
        "the expected objective",
        plan.objective,
        expected(|scenario| scenario.objective),
        MONEY,
    );
    findings.equal_within(Rule::Accounts, "the expected cost", plan.cost, expected(|scenario| scenario.cost), MONEY);
    findings.equal(Rule::Accounts, "the expected shed", plan.shed_mwh, expected(|scenario| scenario.shed_mwh));
    check_risk(network, plan, findings);
    super::feeder::check_scenarios(&worlds, plan, shown, findings);
}

fn shares_first_stage(
    network: &Network,
    own: &IndexMap<String, HolonPlan>,
    shown: &IndexMap<String, HolonPlan>,
    findings: Findings,
) {
    for holon in network.holons() {
        let (own, shown, findings): (&Dispatch, &Dispatch, _) =
            (&own[&holon.id].dispatch, &shown[&holon.id].dispatch, findings.holon(&holon.id));
        let same = own.generators.iter().all(|(id, unit)| unit.on == shown.generators[id].on)
            && own.storage.iter().all(|(id, store)| store.mode == shown.storage[id].mode)
            && own.flexible_loads.iter().all(|(id, load)| load.on == shown.flexible_loads[id].on);
        findings.require(Rule::Scenarios, same, "its commitment differs from the other scenarios'");
        for t in network.horizon.all() {
            if network.day_ahead {
                findings.at(t).equal(Rule::Scenarios, "the day-ahead purchase (MW)", own.grid_mw[t], shown.grid_mw[t]);
            }
            for load in holon.flexible_loads().filter(|load| !load.in_window(&network.horizon, t)) {
                findings.at(t).equal(
                    Rule::Scenarios,
                    "the draw outside the window (MW)",
                    own.flexible_loads[&load.id].mw[t],
                    shown.flexible_loads[&load.id].mw[t],
                );
            }
        }
    }
}

fn check_risk(network: &Network, plan: &Plan, findings: Findings) {
    let Some((rule, stated)) = network.risk.zip(plan.risk.as_ref()) else {
        return findings.require(Rule::Risk, false, "the plan reports no risk");
    };
    // Rockafellar and Uryasev: CVaR is the least, over thresholds, of threshold + mean excess / (1 − α).
    let excess = |threshold: f64| {
        plan.scenarios.iter().map(|scenario| scenario.probability * (scenario.cost - threshold).max(0.0)).sum::<f64>()
    };
    let costs = || plan.scenarios.iter().map(|scenario| scenario.cost);
    let cvar =
        costs().map(|threshold| threshold + excess(threshold) / (1.0 - rule.alpha)).fold(f64::INFINITY, f64::min);
    let within = |cost: &f64| {
        plan.scenarios
            .iter()
            .filter(|scenario| scenario.cost <= *cost)
            .map(|scenario| scenario.probability)
            .sum::<f64>()
    };
    let var = costs().filter(|cost| within(cost) >= rule.alpha - 1e-9).fold(f64::INFINITY, f64::min);
    for (what, value, expected) in [
        ("alpha", stated.alpha, rule.alpha),
        ("expected_cost", stated.expected_cost, plan.cost),
        ("var", stated.var, var),
        ("cvar", stated.cvar, cvar),
    ] {
        findings.equal_within(Rule::Risk, what, value, expected, MONEY);
    }
    findings.within(
        Rule::Risk,
        "the CVaR",
        cvar,
        f64::NEG_INFINITY,
        rule.beta.map_or(f64::INFINITY, |beta| beta * plan.cost + MONEY),
    );
}

pub(super) fn check_worst_case(network: &Network, robust: &Robust, plan: &Plan, findings: Findings) {
    let realised = plan.worst_case.as_ref().and_then(|worst| {
        Some((worst, worst.network(network, &worst.most_cost)?, worst.network(network, &worst.most_loss)?))
    });
    let Some((worst, costliest, struck)) = realised else {
        return findings.require(
            Rule::Shape,
            false,
            "the plan has no worst case with this network's holons and periods",
        );
    };
    shape::check(&costliest, &Operation::of(plan), findings);
    if findings.any() {
        return;
    }
    check_schedule(&costliest, &Operation::of(plan), findings);
    check_outages(&struck, &Operation::of(plan), findings);
    findings.equal(Rule::Accounts, "the worst case's shed_mwh", worst.shed_mwh, plan.outages[0].shed_mwh);
    findings.equal(Rule::Accounts, "the worst case's loss", worst.loss, plan.outages[0].loss);
    let count = worst.islanded_periods.len() as f64;
    findings.within(Rule::UncertaintySet, "the number of islanded periods", count, 0.0, robust.islanded_periods as f64);
    [&worst.most_loss, &worst.most_cost].into_iter().for_each(|series| within_set(network, robust, series, findings));
}

fn within_set(network: &Network, robust: &Robust, series: &IndexMap<String, Series>, findings: Findings) {
    for holon in network.holons() {
        for ((quantity, interval), values) in
            Quantity::ALL.into_iter().zip(robust.intervals).zip(series[&holon.id].each())
        {
            let (findings, mut deviating) = (findings.holon(&holon.id).device(quantity.key()), 0.0);
            for (t, (value, forecast)) in values.iter().zip(quantity.of(holon)).enumerate() {
                let most = interval.deviation * forecast.abs();
                findings.at(t).within(Rule::UncertaintySet, "the deviation", value - forecast, -most, most);
                deviating += f64::from((value - forecast).abs() > 1e-8);
            }
            findings.within(
                Rule::UncertaintySet,
                "the number of periods that deviate",
                deviating,
                0.0,
                interval.budget as f64,
            );
        }
    }
}
