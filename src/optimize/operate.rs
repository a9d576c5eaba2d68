//! The first step of the pipeline: a schedule (stage one), and each outage's ties and dispatch (stage two).

use super::job::{Draft, Job};
use super::{robust, rolling, two_stage};
use crate::error::Result;
use crate::options::Run;

/// Scenarios, ramp limits, a feeder and the rules on ties are all rows of the model, so each way here serves them all.
/// Only two things change how it is solved: a horizon of many days, and a worst case in place of a mean.
pub(super) fn operate(job: &Job, run: &Run) -> Result<Draft> {
    if job.network.horizon.is_rolling() {
        return rolling::roll(job, run);
    }
    let plan = match &job.network.robust {
        Some(uncertainty) => robust::plan(job, uncertainty, run)?,
        None => two_stage::plan(job, run)?,
    };
    Ok(Draft { plan, outages_in: None })
}
