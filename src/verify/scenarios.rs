//! A stochastic plan: each scenario in full, the commitment that they share, and their means.

use super::findings::Findings;
use super::operation::Operation;
use super::violation::Rule;
use super::{deterministic, device, feeder, risk, shape};
use crate::network::{Holon, Network};
use crate::plan::{Dispatch, Plan, ScenarioPlan, likeliest};

pub(super) fn check(network: &Network, plan: &Plan, findings: Findings) {
    let forecast_ids = network.forecasts.iter().map(|forecast| &forecast.id);
    let same_ids = forecast_ids.eq(plan.scenarios.iter().map(|scenario| &scenario.id));
    findings.require(Rule::Shape, same_ids, "the plan's scenarios are not the network's, in order");
    let worlds: Vec<Network> = network.forecasts.iter().map(|forecast| network.under(forecast)).collect();
    for (world, scenario) in worlds.iter().zip(&plan.scenarios) {
        shape::check(world, &Operation::of_scenario(plan, scenario), findings.scenario(&scenario.id));
    }
    if findings.any() {
        return;
    }

    let shown = &plan.scenarios[likeliest(network.forecasts.iter().map(|forecast| forecast.probability))];
    let repeats_shown = plan.holons == shown.holons && plan.flow_mw == shown.flow_mw && plan.outages == shown.outages;
    findings.require(Rule::Scenarios, repeats_shown, "holons and outages do not repeat the most probable scenario");

    for (position, scenario) in plan.scenarios.iter().enumerate() {
        let findings = findings.scenario(&scenario.id);
        let probability = network.forecasts[position].probability;
        findings.equal_within(
            Rule::Scenarios,
            "probability",
            scenario.probability,
            probability,
            risk::SAME_PROBABILITY,
        );
        let operation = Operation::of_scenario(plan, scenario);
        deterministic::check_schedule(&worlds[position], &operation, findings);
        deterministic::check_outages(&worlds[position], &operation, findings);
        for holon in network.holons() {
            let shown = &shown.holons[&holon.id].dispatch;
            check_first_stage(network, holon, operation.schedule(holon), shown, findings.holon(&holon.id));
        }
    }
    check_means(plan, findings);
    risk::check(network, plan, findings);
    feeder::check_scenarios(&worlds, plan, shown, findings);
}

/// What is decided before the scenario is known is the same as in the `shown` one.
fn check_first_stage(network: &Network, holon: &Holon, schedule: &Dispatch, shown: &Dispatch, findings: Findings) {
    let same_states = holon.devices.iter().all(|device| schedule.device(device).states == shown.device(device).states);
    findings.require(Rule::Scenarios, same_states, "its commitment differs from the other scenarios'");
    for period in network.horizon.all() {
        let findings = findings.at(period);
        if network.day_ahead {
            let purchase_mw = schedule.grid_mw[period];
            findings.equal(Rule::Scenarios, "the day-ahead purchase (MW)", purchase_mw, shown.grid_mw[period]);
        }
        for device in &holon.devices {
            device::checks(device).check_committed_power(schedule, shown, &network.horizon, period, findings);
        }
    }
}

fn check_means(plan: &Plan, findings: Findings) {
    let mean = |figure: fn(&ScenarioPlan) -> f64| {
        plan.scenarios.iter().map(|scenario| scenario.probability * figure(scenario)).sum::<f64>()
    };
    findings.equal_money(Rule::Accounts, "the expected objective", plan.objective, mean(|scenario| scenario.objective));
    findings.equal_money(Rule::Accounts, "the expected cost", plan.cost, mean(|scenario| scenario.cost));
    findings.equal(Rule::Accounts, "the expected shed", plan.shed_mwh, mean(|scenario| scenario.shed_mwh));
}
