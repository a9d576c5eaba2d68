//! Joins an agreement and the holons' schedules into one plan.

use indexmap::IndexMap;

use super::agent::HolonSchedule;
use crate::error::{Error, Result};
use crate::network::{Arrangement, Network};
use crate::optimize::assemble;
use crate::plan::{Agreement, OutagePlan, Plan, ScenarioPlan};

/// Uses only what is public in `network`, to which the agreement's options are already applied.
pub(crate) fn merge(network: &Network, agreement: Agreement, schedules: Vec<HolonSchedule>) -> Result<Plan> {
    let network = &network.coordinated();
    let mut outages = agreed_outages(network, &agreement)?;
    let mut operations: IndexMap<String, ScenarioPlan> =
        schedules.into_iter().map(|schedule| (schedule.holon, schedule.operation)).collect();
    let mut holons = IndexMap::new();
    for id in network.holon_ids() {
        let Some(operation) = operations.swap_remove(id) else {
            return Err(mismatch(format!("the schedule of {id:?} is missing")));
        };
        if !was_agreed(&agreement, id, &operation) {
            return Err(mismatch(format!("the schedule of {id:?} is not the one that was agreed")));
        }
        for (outage, part) in outages.iter_mut().zip(operation.outages) {
            outage.loss += part.loss;
            outage.holons.extend(part.holons);
        }
        holons.extend(operation.holons);
    }

    let operation = assemble::totalled(network, holons, IndexMap::new(), outages);
    let plan = assemble::plan(network, &agreement.options, vec![operation], agreement.bound);
    Ok(Plan { iterations: agreement.iterations, coordination: Some(agreement.coordination), ..plan })
}

fn mismatch(cause: String) -> Error {
    Error::usage(cause, "give the agreement, and every holon's schedule, of one run")
}

/// Each outage with its agreed ties and flows, and as yet no holons.
fn agreed_outages(network: &Network, agreement: &Agreement) -> Result<Vec<OutagePlan>> {
    if !network.outage_ids().eq(agreement.outages.iter().map(|outage| outage.id.as_str())) {
        return Err(mismatch("the agreement's outages are not the network's".into()));
    }
    let mut outages = Vec::new();
    for (outage, agreed) in network.outages.iter().zip(&agreement.outages) {
        let without_ties = assemble::tie_outcome(
            network,
            outage,
            &Arrangement::closing(Vec::new()),
            |_| Vec::new(),
            agreed.topology_proven,
        );
        outages.push(OutagePlan {
            closed_ties: agreed.closed_ties.clone(),
            super_holons: agreed.super_holons.clone(),
            flow_mw: agreed.flow_mw.clone(),
            ..without_ties
        });
    }
    Ok(outages)
}

/// Whether `operation` covers this holon alone in every outage, at the total that the coordinator was told.
fn was_agreed(agreement: &Agreement, id: &str, operation: &ScenarioPlan) -> bool {
    operation.holons.keys().eq([id])
        && operation.outages.len() == agreement.outages.len()
        && operation.outages.iter().all(|outage| outage.holons.keys().eq([id]))
        && agreement.coordination.gains.get(id).is_some_and(|gain| gain.total == operation.objective)
}
