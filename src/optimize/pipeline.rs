//! The steps from a network to a verified plan. Every study goes through all of them, and a step
//! that has nothing to do for a network passes the plan on. So studies combine.

use std::borrow::Cow;

use super::job::{Draft, Job};
use super::operate::operate;
use super::size::check_size;
use super::{feeder, flexibility};
use crate::error::{Error, Result, joined};
use crate::network::Network;
use crate::options::Run;
use crate::plan::Plan;
use crate::verify::{self, Violation};

/// An error lists this many violations at most.
const VIOLATIONS_SHOWN: usize = 10;

pub(crate) fn solve(job: &Job, run: &Run) -> Result<Draft> {
    check_size(job.network)?;
    let planning = flexibility::leave_time(job.network, run);
    let mut draft = plan(job, &planning)?;
    draft.plan.flexibility_cost = flexibility::price_ramp_limits(job, &draft.plan, run, plan)?;
    log::log!(run.log_level, "verifying the plan");
    withhold_if_any(&violations(job.network, &draft)?)?;
    Ok(draft)
}

/// The steps that decide something.
fn plan(job: &Job, run: &Run) -> Result<Draft> {
    let draft = operate(job, run)?;
    feeder::retry_with_units_ready(job, draft, run)
}

fn violations(network: &Network, draft: &Draft) -> Result<Vec<Violation>> {
    match &draft.outages_in {
        Some(journal) => verify::day_by_day(network, &draft.plan, &|day| journal.outages(day).map(Cow::Owned)),
        None => Ok(verify::violations(network, &draft.plan)),
    }
}

/// The last step alone, for a plan that was made in another way.
pub(crate) fn verified(network: &Network, plan: Plan) -> Result<Plan> {
    withhold_if_any(&verify::violations(network, &plan))?;
    Ok(plan)
}

fn withhold_if_any(violations: &[Violation]) -> Result<()> {
    if violations.is_empty() {
        return Ok(());
    }
    let shown = joined(&violations[..violations.len().min(VIOLATIONS_SHOWN)], "\n  ");
    Err(Error::Solver(format!(
        "the solver's result failed verification, so it is withheld; numbers of very different sizes in the network can cause this\n  {shown}"
    )))
}
