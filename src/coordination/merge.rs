//! Joins an agreement and the holons' own schedules into one plan.

use indexmap::IndexMap;

use super::OwnSchedule;
use crate::error::{Error, Result};
use crate::network::Network;
use crate::optimize::assemble;
use crate::plan::{Agreement, OutagePlan, Plan, ScenarioPlan};

/// Uses only what is public in `network`, to which the agreement's options are already applied.
pub(crate) fn merge(network: &Network, agreement: Agreement, schedules: Vec<OwnSchedule>) -> Result<Plan> {
    let mismatch = |cause: String| Error::usage(cause, "give the agreement, and every holon's schedule, of one run");
    let mut schedules: IndexMap<String, ScenarioPlan> =
        schedules.into_iter().map(|own| (own.holon, own.operation)).collect();
    if !network.outage_ids().eq(agreement.outages.iter().map(|outage| outage.id.as_str())) {
        return Err(mismatch("the agreement's outages are not the network's".into()));
    }
    let mut outages: Vec<OutagePlan> = network
        .outages
        .iter()
        .zip(agreement.outages)
        .map(|(outage, agreed)| OutagePlan {
            closed_ties: agreed.closed_ties,
            super_holons: agreed.super_holons,
            flow_mw: agreed.flow_mw,
            ..assemble::tie_outcome(network, outage, &[Vec::new()], |_| Vec::new(), agreed.topology_proven)
        })
        .collect();
    let mut holons = IndexMap::new();
    for id in network.holon_ids() {
        let own = schedules.swap_remove(id).ok_or_else(|| mismatch(format!("the schedule of {id:?} is missing")))?;
        let is_whole = own.outages.len() == outages.len()
            && own.outages.iter().map(|outage| outage.holons.keys()).all(|keys| keys.eq([id]))
            && own.holons.keys().eq([id]);
        if !is_whole || agreement.coordination.gains.get(id).is_none_or(|gain| gain.total != own.objective) {
            return Err(mismatch(format!("the schedule of {id:?} is not the one that was agreed")));
        }
        for (outage, own) in outages.iter_mut().zip(own.outages) {
            outage.loss += own.loss;
            outage.holons.extend(own.holons);
        }
        holons.extend(own.holons);
    }
    let operation = assemble::totalled(network, holons, IndexMap::new(), outages);
    let plan = assemble::plan(network, &agreement.options, vec![operation], agreement.bound);
    Ok(Plan { iterations: agreement.iterations, coordination: Some(agreement.coordination), ..plan })
}
