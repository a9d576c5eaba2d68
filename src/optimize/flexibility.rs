//! The step that ramp limits add: what the objective would fall by without them.

use super::job::Job;
use super::posed::Posed;
use crate::error::{Error, Result};
use crate::network::{Network, Study};
use crate::options::Run;
use crate::plan::Plan;
use crate::schedule;
use crate::text::tidy;

/// The share of a time limit that the plan itself gets. The solve without the limits is the easier one.
const PLANNING_SHARE: f64 = 0.65;

/// The run for the steps before this one.
pub(super) fn leave_time(network: &Network, run: &Run) -> Run {
    if network.ramp_limits.is_empty() { run.clone() } else { run.within(run.budget.share(PLANNING_SHARE)) }
}

/// `None` without ramp limits, or if time runs out first. `replan` is the steps that made `plan`.
pub(super) fn price_ramp_limits(
    job: &Job,
    plan: &Plan,
    run: &Run,
    replan: impl Fn(&Job, &Run) -> Result<Plan>,
) -> Result<Option<f64>> {
    if job.network.ramp_limits.is_empty() {
        return Ok(None);
    }
    log::log!(run.log_level, "solving again without the ramp limits, to find what they cost");
    let network = job.network.with_free_ramps();
    // The schedule alone gives the objective, unless a feeder adds to it later or it is made day by day.
    let free_objective = if network.wiring.is_some() || network.horizon.is_rolling() {
        replan(&job.variant(&network, "free-ramps"), &run.without_workers()).map(|free| free.objective)
    } else {
        let posed = Posed::new(&network, run)?;
        let record = schedule::solve(&Study::of(&posed.network), job.settings.method, &posed.run);
        let schedule = record.and_then(|record| record.best.ok_or(Error::Stopped));
        schedule.map(|schedule| schedule.objective * posed.units.money())
    };
    match free_objective {
        Ok(free_objective) => Ok(Some(tidy((plan.objective - free_objective).max(0.0)))),
        Err(Error::Stopped) => Ok(None),
        Err(error) => Err(error),
    }
}
