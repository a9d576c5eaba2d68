//! What a plan says of its feeder: the AC flows are run again, and the switching steps replayed.

use std::collections::BTreeSet;

use super::{Findings, Rule};
use crate::network::{Network, Outage};
use crate::plan::{AcCheck, Action, OutagePlan, Plan, ScenarioPlan};
use crate::powerflow;

fn compare(stated: Option<&AcCheck>, actual: Option<&AcCheck>, findings: Findings) {
    let Some((stated, actual)) = stated.zip(actual) else {
        return findings.require(
            Rule::AcFlow,
            stated.is_none() && actual.is_none(),
            "a plan has an AC check exactly if its network has a feeder",
        );
    };
    let kinds = |check: &AcCheck| {
        (check.feasible, check.violations.iter().map(|violation| violation.limit).collect::<Vec<_>>())
    };
    let found = actual.violations.first().map_or("no violation".to_owned(), ToString::to_string);
    findings.require(
        Rule::AcFlow,
        kinds(stated) == kinds(actual),
        &format!("the AC check is misreported: the power flow finds {found}"),
    );
    let figures = |check: &AcCheck| {
        [check.vmin_pu, check.vmax_pu, check.max_loading, Some(check.loss_kwh / 1e3)].map(|value| value.unwrap_or(0.0))
    };
    for (name, (stated, actual)) in ["vmin_pu", "vmax_pu", "max_loading", "the loss in branches (MWh)"]
        .into_iter()
        .zip(figures(stated).into_iter().zip(figures(actual)))
    {
        findings.equal(Rule::AcFlow, name, stated, actual);
    }
}

pub(super) fn check_summary(network: &Network, plan: &Plan, findings: Findings) {
    let schedule = powerflow::check_schedule(network, &plan.holons);
    compare(plan.ac.as_ref().map(|ac| &ac.schedule), schedule.as_ref(), findings);
    let feasible = schedule.iter().chain(plan.outages.iter().flat_map(|outage| &outage.ac)).all(|check| check.feasible);
    findings.require(
        Rule::AcFlow,
        plan.ac.as_ref().is_none_or(|ac| ac.feasible == feasible),
        "the plan misreports whether it is AC-feasible",
    );
}

/// Each scenario states its own schedule's check, and the summary covers them all.
pub(super) fn check_scenarios(worlds: &[Network], plan: &Plan, shown: &ScenarioPlan, findings: Findings) {
    for (world, scenario) in worlds.iter().zip(&plan.scenarios) {
        let actual = powerflow::check_schedule(world, &scenario.holons);
        compare(scenario.ac.as_ref(), actual.as_ref(), findings.scenario(&scenario.id));
    }
    compare(plan.ac.as_ref().map(|ac| &ac.schedule), shown.ac.as_ref(), findings);
    let of_schedules = plan.scenarios.iter().flat_map(|scenario| &scenario.ac);
    let of_outages = plan.scenarios.iter().flat_map(|scenario| &scenario.outages).flat_map(|outage| &outage.ac);
    let feasible = of_schedules.chain(of_outages).all(|check| check.feasible);
    findings.require(
        Rule::AcFlow,
        plan.ac.as_ref().is_none_or(|ac| ac.feasible == feasible),
        "the plan misreports whether it is AC-feasible",
    );
}

pub(super) fn check_outage(network: &Network, outage: &Outage, planned: &OutagePlan, findings: Findings) {
    compare(planned.ac.as_ref(), powerflow::check_outage(network, outage, planned).as_ref(), findings);
    if network.wiring.is_none() {
        return;
    }
    let mut closed: BTreeSet<&String> = network.ties().filter(|tie| tie.normally_closed).map(|tie| &tie.id).collect();
    let lost = network
        .holons_enumerated()
        .filter(|&(index, holon)| holon.grid_limit_mw > 0.0 && !network.keeps_grid(outage, index));
    let mut connected: BTreeSet<&String> = lost.map(|(_, holon)| &holon.id).collect();
    let (mut steps, mut is_safe) = (planned.switching.iter().peekable(), true);
    let times = std::iter::once(0.0).chain(planned.reswitched.iter().map(|change| change.after_hours));
    for (wanted, hours) in planned.stages().zip(times) {
        let mut has_closed = false;
        while let Some(step) = steps.next_if(|step| step.after_hours == hours) {
            is_safe &= match step.action {
                Action::Disconnect => !has_closed && connected.remove(&step.id),
                Action::Open => !has_closed && closed.remove(&step.id),
                Action::Close => closed.insert(&step.id),
            };
            has_closed |= step.action == Action::Close;
        }
        is_safe &= connected.is_empty() && closed == wanted.iter().collect();
    }
    findings.require(
        Rule::Switching,
        is_safe && steps.next().is_none(),
        "the switching steps do not lead to the closed ties, opening before closing",
    );
}
