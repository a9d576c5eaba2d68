//! One horizon at once: stage one finds the schedule, and stage two each outage's ties.

use super::assemble;
use super::job::Job;
use crate::error::{Error, Result};
use crate::network::Study;
use crate::options::Run;
use crate::plan::{OutagePlan, Plan};
use crate::schedule::{self, Schedule};
use crate::topology;

/// The plan of least objective; with scenarios, of least expected objective.
pub(super) fn plan(job: &Job, run: &Run) -> Result<Plan> {
    let study = Study::of(job.network);
    let record = schedule::solve(&study, job.settings.method, run)?;
    let schedule = record.best.ok_or(Error::Stopped)?;

    run.report("choosing ties", schedule.objective, record.bound);
    let mut outages = plan_outages(&study, &schedule, run)?.into_iter();

    let mut operations = Vec::new();
    for (world, first) in study.worlds.iter().zip(&schedule.firsts) {
        let of_world = outages.by_ref().take(world.network.outages.len()).collect();
        operations.push(assemble::scenario_plan(&world.network, first, of_world));
    }
    let plan = assemble::plan(job.network, job.settings, operations, record.bound);
    Ok(Plan { iterations: record.iterations, ..plan })
}

/// Stage two, for each of the study's cases.
pub(super) fn plan_outages(study: &Study, schedule: &Schedule, run: &Run) -> Result<Vec<OutagePlan>> {
    topology::choose(study, schedule, run, |case, topology| {
        assemble::outage(&case.network, &schedule.firsts[case.world], case.outage(), topology)
    })
}
