//! The steps from a network to a verified plan. Every study goes through all of them, and a step
//! that has nothing to do for a network passes the plan on. So studies combine.

use super::job::Job;
use super::operate::operate;
use super::size::check_size;
use super::{feeder, flexibility};
use crate::error::{Error, Result, joined};
use crate::network::Network;
use crate::options::Run;
use crate::plan::{Plan, Status};
use crate::verify::{self, Violation};

/// An error lists this many violations at most.
const VIOLATIONS_SHOWN: usize = 10;

/// The plan's outages may be packed, so their powers must be read through `OutagePlan::whole`.
pub(crate) fn solve(job: &Job, run: &Run) -> Result<Plan> {
    check_size(job)?;
    let planning = flexibility::leave_time(job.network, run);
    let mut plan = decide(job, &planning)?;
    plan.stalled = run.budget.has_stalled() && plan.status != Status::Optimal;
    plan.flexibility_cost = flexibility::price_ramp_limits(job, &plan, run, decide)?;
    log::log!(run.log_level, "verifying the plan");
    verified(job.network, plan)
}

/// The steps that decide something.
fn decide(job: &Job, run: &Run) -> Result<Plan> {
    let plan = operate(job, run)?;
    feeder::retry_with_units_ready(job, plan, run)
}

/// The last step, which a plan that was made in another way takes too.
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
