//! What every plan says of itself as a whole: its reliability, its days, and its bound.

use super::days;
use super::findings::Findings;
use super::violation::Rule;
use crate::network::Network;
use crate::plan::{Plan, Reliability, Status};

/// The gap is worked out from an objective and a bound that are both rounded.
const GAP_ROUNDING: f64 = 1e-7;
/// A proven gap may pass its target by that rounding and by the solver's tolerance.
const GAP_ALLOWANCE: f64 = 2e-7;

/// Comes after all other checks.
pub(super) fn check(network: &Network, plan: &Plan, findings: Findings) {
    // The indices need a plan of the network's shape.
    if !findings.any() && network.robust.is_none() {
        check_reliability(network, plan, findings.unitless());
    }
    days::check(network, plan, findings);
    check_bound(plan, findings);
}

fn check_reliability(network: &Network, plan: &Plan, findings: Findings) {
    let stated = plan.reliability.as_ref().map(figures).unwrap_or_default();
    let expected = Reliability::of(network, &plan.outages_by_scenario()).as_ref().map(figures).unwrap_or_default();
    findings.require(
        Rule::Reliability,
        stated.len() == expected.len(),
        "the reliability figures are not those that the outages call for",
    );
    for (stated, expected) in stated.into_iter().zip(expected) {
        findings.equal(Rule::Reliability, "a reliability figure", stated, expected);
    }
}

fn figures(reliability: &Reliability) -> Vec<f64> {
    let mut figures = Vec::new();
    figures.extend(reliability.eens_mwh_per_year);
    figures.extend(reliability.lolh_per_year);
    for point in &reliability.survival {
        figures.extend([point.hours, point.outages as f64, point.share]);
    }
    figures
}

fn check_bound(plan: &Plan, findings: Findings) {
    findings.at_most(Rule::Bound, "bound", plan.bound, plan.objective);
    let gap = ((plan.objective - plan.bound) / plan.objective.abs().max(1.0)).max(0.0);
    let has_negative_gap = plan.days.iter().any(|day| day.gap < 0.0);
    findings.require(Rule::Bound, !has_negative_gap, "a day's gap is negative");
    findings.equal_within(Rule::Bound, "gap", plan.gap, gap, GAP_ROUNDING);
    let may_stall = plan.status != Status::Optimal && plan.options.time_limit.is_none();
    findings.require(
        Rule::Bound,
        may_stall || !plan.stalled,
        "a search that is proven or has a time limit does not stall",
    );
    if plan.status == Status::Optimal {
        let is_proven = gap <= plan.options.gap + GAP_ALLOWANCE;
        findings.require(Rule::Bound, is_proven, "the status is optimal, but the bound does not prove the gap target");
    }
}
