//! What a plan says of its feeder's AC power flows, which are run again. It may truly say that a limit is broken.

use super::findings::Findings;
use super::operation::Event;
use super::violation::Rule;
use crate::network::Network;
use crate::plan::{AcCheck, AcViolation, OutagePlan, Plan, ScenarioPlan};
use crate::powerflow::{self, NormalState};

const SAME_LOSS_KWH: f64 = 5e-3;
/// In pu, MW, hours or shares of a rating.
const SAME_READING: f64 = 1e-5;

/// `normal` is `None` without a feeder.
pub(super) fn check_outage(normal: Option<&NormalState>, event: Event, findings: Findings) {
    let actual = normal.map(|normal| normal.check_outage(event.outage, event.planned));
    compare(event.planned.ac.as_ref(), actual.as_ref(), findings);
}

/// For a plan without scenarios.
pub(super) fn check_summary(network: &Network, plan: &Plan, findings: Findings) {
    let actual = powerflow::check_schedule(network, &plan.holons);
    compare(plan.ac.as_ref().map(|ac| &ac.schedule), actual.as_ref(), findings);
    check_verdict(network, plan, is_feasible(actual.as_ref(), &plan.outages), findings);
}

/// Each scenario states its schedule's check. The summary repeats that of `shown`, and its verdict covers them all.
pub(super) fn check_scenarios(worlds: &[Network], plan: &Plan, shown: &ScenarioPlan, findings: Findings) {
    for (world, scenario) in worlds.iter().zip(&plan.scenarios) {
        let actual = powerflow::check_schedule(world, &scenario.holons);
        compare(scenario.ac.as_ref(), actual.as_ref(), findings.scenario(&scenario.id));
    }
    compare(plan.ac.as_ref().map(|ac| &ac.schedule), shown.ac.as_ref(), findings);
    let all_feasible = plan.scenarios.iter().all(|scenario| is_feasible(scenario.ac.as_ref(), &scenario.outages));
    check_verdict(&worlds[0], plan, all_feasible, findings);
}

fn is_feasible(schedule: Option<&AcCheck>, outages: &[OutagePlan]) -> bool {
    let of_outages = outages.iter().filter_map(|outage| outage.ac.as_ref());
    schedule.into_iter().chain(of_outages).all(|check| check.feasible)
}

fn check_verdict(network: &Network, plan: &Plan, is_feasible: bool, findings: Findings) {
    if let Some(ac) = &plan.ac {
        findings.require(Rule::AcFlow, ac.feasible == is_feasible, "the plan misreports whether it is AC-feasible");
        let is_equivalent = network.wiring.as_ref().is_some_and(|wiring| wiring.feeder.balanced_equivalent);
        findings.require(
            Rule::AcFlow,
            ac.balanced_equivalent == is_equivalent,
            "`balanced_equivalent` is not the feeder's",
        );
    }
}

fn compare(stated: Option<&AcCheck>, actual: Option<&AcCheck>, findings: Findings) {
    match (stated, actual) {
        (Some(stated), Some(actual)) => {
            compare_broken_limits(stated, actual, findings);
            compare_figures(stated, actual, findings);
        }
        (None, None) => {}
        _ => findings.fail(Rule::AcFlow, "a plan has an AC check exactly if its network has a feeder"),
    }
}

fn compare_broken_limits(stated: &AcCheck, actual: &AcCheck, findings: Findings) {
    let stated_limits = stated.violations.iter().map(|violation| violation.limit);
    let actual_limits = actual.violations.iter().map(|violation| violation.limit);
    // A plan may own a violation that the normal state has too, but not blame that state for a new one.
    let blames_normal_state =
        stated.violations.iter().zip(&actual.violations).any(|(stated, actual)| stated.existing && !actual.existing);
    let should_pass = stated.violations.iter().all(|violation| violation.existing);
    let is_alike = |(stated, actual): (&AcViolation, &AcViolation)| {
        let is_near = |a: f64, b: f64| (a - b).abs() <= SAME_READING;
        stated.at == actual.at
            && stated.after_step == actual.after_step
            && is_near(stated.after_hours, actual.after_hours)
            && is_near(stated.value, actual.value)
            && is_near(stated.allowed, actual.allowed)
    };
    let are_alike = stated_limits.eq(actual_limits) && stated.violations.iter().zip(&actual.violations).all(is_alike);
    if stated.feasible != should_pass || blames_normal_state || !are_alike {
        let found = actual.violations.first().map_or("no violation".to_owned(), ToString::to_string);
        findings.fail(Rule::AcFlow, format!("the AC check is misreported: the power flow finds {found}"));
    }
}

fn compare_figures(stated: &AcCheck, actual: &AcCheck, findings: Findings) {
    let check = |name: &str, figure: fn(&AcCheck) -> Option<f64>| {
        findings.equal(Rule::AcFlow, name, figure(stated).unwrap_or(0.0), figure(actual).unwrap_or(0.0));
    };
    check("vmin_pu", |ac| ac.vmin_pu);
    check("vmax_pu", |ac| ac.vmax_pu);
    check("max_loading", |ac| ac.max_loading);
    findings.equal_within(Rule::AcFlow, "loss_kwh", stated.loss_kwh, actual.loss_kwh, SAME_LOSS_KWH);
}
