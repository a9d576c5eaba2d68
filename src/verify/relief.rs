//! Demand response, shed and dump in one period.

use super::{Findings, Rule};
use crate::network::{Holon, Network};
use crate::plan::Dispatch;

/// Zero where the plan has no such array.
pub(super) fn at(values: &[f64], period: usize) -> f64 {
    values.get(period).copied().unwrap_or(0.0)
}

pub(super) struct Period<'a> {
    pub t: usize,
    pub power: &'a Dispatch,
    pub schedule: &'a Dispatch,
    /// The shed and dump of an outage that is under way.
    pub in_outage: Option<(f64, f64)>,
    pub dark: bool,
}

/// Returns what they add to the supply side of the balance.
pub(super) fn check(
    network: &Network,
    holon: &Holon,
    Period { t, power, schedule, in_outage, dark }: Period,
    findings: Findings,
) -> f64 {
    let mut responded = 0.0;
    for step in &holon.demand_response {
        let (mw, findings) = (power.demand_response_mw[&step.id][t], findings.device(&step.id));
        findings.within(Rule::DemandResponse, "the response (MW)", mw, 0.0, if dark { 0.0 } else { step.max_mw[t] });
        if in_outage.is_none() {
            findings.equal(
                Rule::DemandResponse,
                "the response outside the outage (MW)",
                mw,
                schedule.demand_response_mw[&step.id][t],
            );
        }
        responded += mw;
    }
    findings.within(Rule::DemandResponse, "the total response (MW)", responded, f64::NEG_INFINITY, holon.load_mw[t]);
    let (shed, dump) = in_outage.unwrap_or((at(&schedule.unserved_mw, t), at(&schedule.surplus_mw, t)));
    let most = if network.robust.is_some() { f64::INFINITY } else { power.load_mw(holon, t) - responded };
    findings.within(Rule::Shed, "shed (MW)", shed, 0.0, most);
    findings.within(Rule::Shed, "dump (MW)", dump, 0.0, f64::INFINITY);
    responded + shed - dump
}
