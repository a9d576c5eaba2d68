//! The main job: schedule, choose ties, write the plan and verify it.

mod assemble;

use crate::error::{Error, Result, joined};
use crate::network::Network;
use crate::options::{Options, Run};
use crate::plan::{Plan, Settings};
use crate::{schedule, topology, verify};

/// Schedules a network for all of its outages and chooses each outage's ties.
///
/// The plan has passed [`verify`](crate::verify()).
///
/// # Errors
/// [`Error::Input`] for options that do not fit the network, [`Error::Infeasible`] with what falls
/// short, and [`Error::Stopped`] if a time limit or an interrupt came before any plan.
pub fn optimize(network: &Network, options: &Options) -> Result<Plan> {
    let network = options.settings.apply(network)?;
    options.run(|run| solve(&network, &options.settings, run))
}

/// Optimizes a network to which `settings` are already applied.
pub(crate) fn solve(network: &Network, settings: &Settings, run: &Run) -> Result<Plan> {
    let record = schedule::solve(network, settings.method, run)?;
    let schedule = record.best.ok_or(Error::Stopped)?;
    run.report("choosing ties", schedule.objective, record.bound);
    let keep = |index, topology| assemble::outage(network, &schedule.first, &network.outages[index], &topology);
    let outages = topology::choose(network, &schedule, run, keep)?;
    let plan = Plan {
        iterations: record.iterations,
        ..assemble::plan(network, settings, &schedule.first, outages, record.bound)
    };
    verified(network, plan)
}

pub(crate) fn verified(network: &Network, plan: Plan) -> Result<Plan> {
    match verify::violations(network, &plan).as_slice() {
        [] => Ok(plan),
        violations => Err(Error::Solver(format!(
            "the solver's result failed verification, so it is withheld; numbers of very different sizes in the network can cause this\n  {}",
            joined(&violations[..violations.len().min(10)], "\n  ")
        ))),
    }
}
