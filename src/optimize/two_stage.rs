//! One horizon at once: stage one finds the schedule, and stage two each outage's ties.

use super::job::Job;
use super::posed::Posed;
use super::{assemble, stage_two};
use crate::error::{Error, Result};
use crate::network::{Case, Study, World};
use crate::options::Run;
use crate::plan::{OutagePlan, Plan, Reference, ScenarioPlan};
use crate::schedule;

/// The plan of least objective; with scenarios, of least expected objective.
pub(super) fn plan(job: &Job, run: &Run) -> Result<Plan> {
    let posed = Posed::new(job.network, run)?;
    let Posed { units, run, .. } = &posed;
    let study = Study::of(&posed.network);
    let mut record = posed.explained(schedule::solve(&study, job.settings.method, run))?;
    let schedule = record.best.ok_or(Error::Stopped)?;

    run.report("choosing ties", schedule.objective, record.bound);
    let mut operations: Vec<ScenarioPlan> = Vec::new();
    for (world, first) in study.worlds.iter().zip(&schedule.firsts) {
        operations.push(assemble::scenario_plan(&world.network, first, Vec::new()));
    }
    let references = operations.iter().map(|planned| Reference::schedule(&planned.holons, &planned.flow_mw)).collect();
    let outages = stage_two::packed_outages(&study, &schedule, references, run)?;
    let bound = (record.bound + added_bound(&study, &outages)) * units.money();

    let mut outages = outages.into_iter();
    let with_outages = |(world, planned): (&World, ScenarioPlan)| {
        let of_world = outages.by_ref().take(world.network.outages.len()).collect();
        let mut operation = assemble::totalled(&world.network, planned.holons, planned.flow_mw, of_world);
        units.restore_operation(&mut operation);
        operation
    };
    let operations = study.worlds.iter().zip(operations).map(with_outages).collect();
    for iteration in &mut record.iterations {
        units.restore_iteration(iteration);
    }
    let plan = assemble::plan(job.network, job.settings, operations, bound);
    Ok(Plan { iterations: record.iterations, ..plan })
}

/// What the outages' own bounds add to stage one's. With no device to schedule, they hold under every schedule.
fn added_bound(study: &Study, outages: &[OutagePlan]) -> f64 {
    let network = study.network();
    if network.foresees_all || network.holons().any(|holon| !holon.devices.is_empty()) {
        return 0.0;
    }
    let added = |(case, planned): (&Case, &OutagePlan)| {
        Some(case.weight * (planned.loss_bound? - case.network.unavoidable_loss(case.outage())))
    };
    study.cases.iter().zip(outages).filter_map(added).sum()
}
