//! The first step of the pipeline: a schedule (stage one), and each outage's ties and dispatch (stage two).

use super::job::Job;
use super::{robust, rolling, two_stage};
use crate::error::{Error, Result};
use crate::network::Network;
use crate::options::Run;
use crate::plan::Plan;

/// On a feeder, stage one leaves out the outages that seem not to depend on it. If one does after all, it takes them all in.
pub(super) fn operate(job: &Job, run: &Run) -> Result<Plan> {
    match operate_as_foreseen(job, run) {
        Err(Error::Infeasible(shortfalls)) if shortfalls.is_empty() && job.network.wiring.is_some() => {
            let foreseeing = Network { foresees_all: true, ..job.network.clone() };
            operate_as_foreseen(&job.variant(&foreseeing, "all-foreseen"), run)
        }
        result => result,
    }
}

/// Scenarios, ramp limits, a feeder and the rules on ties are all rows of the model, so each way here serves them all.
/// Only two things change how it is solved: a horizon of many days, and a worst case in place of a mean.
fn operate_as_foreseen(job: &Job, run: &Run) -> Result<Plan> {
    if job.network.horizon.is_rolling() {
        return rolling::roll(job, run);
    }
    match &job.network.robust {
        Some(uncertainty) => robust::plan(job, uncertainty, run),
        None => two_stage::plan(job, run),
    }
}
