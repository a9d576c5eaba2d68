//! The power on each tie, in the schedule or in one outage's scenario.

use typed_index_collections::{TiVec, ti_vec};

use super::findings::Findings;
use super::operation::{Event, Operation};
use super::violation::Rule;
use crate::network::{HolonId, Network, Tie};

/// Returns the MW that ties bring into each holon in each period.
pub(super) fn check(
    network: &Network,
    operation: &Operation,
    event: Option<Event>,
    findings: Findings,
) -> TiVec<HolonId, Vec<f64>> {
    let mut inflows_mw: TiVec<HolonId, Vec<f64>> = ti_vec![vec![0.0; network.horizon.periods]; network.holon_count()];
    for tie in network.ties() {
        let flows = TieFlows::of(tie, operation, event);
        for period in network.horizon.all() {
            let findings = findings.device(&tie.id).at(period);
            let flow_mw = flows.checked_mw(network, period, findings);
            let limit_mw = if is_live(network, tie, event, period) { tie.limit_mw } else { 0.0 };
            findings.within(Rule::TieFlow, "the flow (MW)", flow_mw, -limit_mw, limit_mw);
            inflows_mw[tie.from][period] -= flow_mw;
            inflows_mw[tie.to][period] += flow_mw;
        }
    }
    inflows_mw
}

/// What a plan says of one tie's flow. It leaves out the arrays of a tie that is open.
struct TieFlows<'a> {
    tie: &'a Tie,
    event: Option<Event<'a>>,
    scheduled: Option<&'a Vec<f64>>,
    /// In the scenario being checked.
    over_horizon: Option<&'a Vec<f64>>,
    /// Counted from the outage's start.
    during_outage: Option<&'a Vec<f64>>,
}

impl<'a> TieFlows<'a> {
    fn of(tie: &'a Tie, operation: &Operation<'a>, event: Option<Event<'a>>) -> Self {
        let scheduled = operation.flow_mw.get(&tie.id);
        Self {
            tie,
            event,
            scheduled,
            over_horizon: event.map_or(scheduled, |event| event.planned.horizon_flow_mw.get(&tie.id)),
            during_outage: event.and_then(|event| event.planned.flow_mw.get(&tie.id)),
        }
    }

    /// The flow in a period, on which the arrays that cover it must agree.
    fn checked_mw(&self, network: &Network, period: usize, findings: Findings) -> f64 {
        let flow_mw = self.over_horizon.map_or(0.0, |mw| mw[period]);
        let Some(Event { outage, .. }) = self.event else { return flow_mw };
        if outage.periods.contains(&period) {
            let outage_mw = self.during_outage.map_or(0.0, |mw| mw[period - outage.periods.start]);
            if self.tie.normally_closed {
                findings.equal(Rule::TieFlow, "horizon_flow_mw", flow_mw, outage_mw);
            }
            return outage_mw;
        }
        if period < outage.periods.start && !network.islanding.foresight {
            let scheduled_mw = self.scheduled.map_or(0.0, |mw| mw[period]);
            findings.equal(Rule::Foresight, "the flow before the outage (MW)", flow_mw, scheduled_mw);
        }
        flow_mw
    }
}

/// Whether the tie is closed, with power at both ends.
fn is_live(network: &Network, tie: &Tie, event: Option<Event>, period: usize) -> bool {
    match event {
        Some(Event { outage, planned, is_dark }) if outage.strikes(period) => {
            let closed = planned.closed_in(&network.horizon, period - outage.periods.start);
            closed.contains(&tie.id) && !is_dark[tie.from] && !is_dark[tie.to]
        }
        _ => tie.normally_closed,
    }
}
