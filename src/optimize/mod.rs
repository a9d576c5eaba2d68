//! The main job: schedule, choose ties, write the plan and verify it. `pipeline.rs` lists the steps.

pub(crate) mod assemble;
mod feeder;
mod flexibility;
mod job;
mod journal;
mod operate;
mod pipeline;
mod posed;
mod robust;
mod rolling;
mod size;
mod stage_two;
mod two_stage;

pub(crate) use job::Job;
pub(crate) use journal::Journal;
pub(crate) use pipeline::{solve, verified};
pub(crate) use rolling::serve_days;
pub(crate) use stage_two::serve_outages;

use crate::error::{Error, Result};
use crate::network::Network;
use crate::options::Options;
use crate::plan::{Baseline, Plan};

/// Schedules a network for all of its outages and chooses each outage's ties.
///
/// The plan has passed [`verify`](crate::verify()). A network that was read for several days is
/// scheduled a day at a time.
///
/// # Errors
/// [`Error::Input`] for options that do not fit the network, [`Error::Infeasible`] with what falls
/// short, and [`Error::Stopped`] if a time limit or an interrupt came before any plan.
pub fn optimize(network: &Network, options: &Options) -> Result<Plan> {
    let mut plan = packed_plan(network, options)?;
    plan.unpack().expect("changes fit what they were counted from");
    Ok(Plan { baseline: baseline(network, options)?, ..plan })
}

fn packed_plan(network: &Network, options: &Options) -> Result<Plan> {
    let studied = options.settings.apply(network)?;
    let job = Job { network: &studied, settings: &options.settings, journal: None };
    options.run(|run| solve(&job, run))
}

/// Independent operation, if the options ask for it and it has a plan.
pub(crate) fn baseline(network: &Network, options: &Options) -> Result<Option<Baseline>> {
    if !options.baseline {
        return Ok(None);
    }
    let mut alone = options.quiet().baseline(false).independent(true);
    alone.settings.topology.clear();
    match packed_plan(network, &alone) {
        Ok(plan) => Ok(Some(Baseline::of(&plan))),
        Err(Error::Infeasible(_) | Error::Stopped) => Ok(None),
        Err(error) => Err(error),
    }
}
