//! The main job: schedule, choose ties, write the plan and verify it.

pub(crate) mod assemble;
mod feeder;
mod journal;
mod robust;
mod rolling;

pub(crate) use journal::Journal;
pub(crate) use rolling::roll;

use crate::error::{Error, Result, joined};
use crate::network::{Network, Study};
use crate::options::{Options, Run};
use crate::plan::{Baseline, OutagePlan, Plan, Settings};
use crate::{schedule, topology, verify};

/// Schedules a network for all of its outages and chooses each outage's ties.
///
/// The plan has passed [`verify`](crate::verify()). A network that was read for several days is
/// scheduled a day at a time.
///
/// # Errors
/// [`Error::Input`] for options that do not fit the network, [`Error::Infeasible`] with what falls
/// short, and [`Error::Stopped`] if a time limit or an interrupt came before any plan.
pub fn optimize(network: &Network, options: &Options) -> Result<Plan> {
    let studied = options.settings.apply(network)?;
    let plan = options.run(|run| solve(&studied, &options.settings, run))?;
    Ok(Plan { baseline: baseline(network, options)?, ..plan })
}

/// Independent operation, if the options ask for it and it has a plan.
pub(crate) fn baseline(network: &Network, options: &Options) -> Result<Option<Baseline>> {
    if !options.baseline {
        return Ok(None);
    }
    let mut alone = options.quiet().baseline(false).independent(true);
    alone.settings.topology.clear();
    match optimize(network, &alone) {
        Err(Error::Infeasible(_) | Error::Stopped) => Ok(None),
        plan => Ok(Some(Baseline::of(&plan?))),
    }
}

/// Optimizes a network to which `settings` are already applied.
pub(crate) fn solve(network: &Network, settings: &Settings, run: &Run) -> Result<Plan> {
    if network.horizon.is_rolling() {
        return roll(network, settings, run, None);
    }
    if let Some(uncertainty) = &network.robust {
        return verified(network, robust::solve(network, uncertainty, settings, run)?);
    }
    if network.wiring.is_some() && network.ramp_limits.is_empty() {
        return verified(network, feeder::solve(network, settings, run)?);
    }
    if network.ramp_limits.is_empty() {
        return verified(network, expected(network, settings, run)?);
    }
    let plan = expected(network, settings, &run.within(run.budget.share(0.65)))?;
    // Flexibility costs what the objective would fall by without the ramp limits.
    let mut study = Study::of(network);
    for world in &mut study.worlds {
        std::sync::Arc::make_mut(&mut world.network)
            .ramp_limits
            .iter_mut()
            .for_each(|limit| limit.mw_per_hour = f64::INFINITY);
    }
    let free = match schedule::solve(&study, settings.method, run) {
        Err(Error::Stopped) => None,
        record => record?.best,
    };
    let flexibility_cost = free.map(|free| crate::text::tidy((plan.objective - free.objective).max(0.0)));
    verified(network, Plan { flexibility_cost, ..plan })
}

/// The plan of least expected objective; for a deterministic network, of least objective.
fn expected(network: &Network, settings: &Settings, run: &Run) -> Result<Plan> {
    let study = Study::of(network);
    let record = schedule::solve(&study, settings.method, run)?;
    let schedule = record.best.ok_or(Error::Stopped)?;
    run.report("choosing ties", schedule.objective, record.bound);
    let mut outages = outage_plans(&study, &schedule, run)?.into_iter();
    let operations = study.worlds.iter().zip(&schedule.firsts).map(|(world, first)| {
        assemble::operation(&world.network, first, outages.by_ref().take(network.outages.len()).collect())
    });
    Ok(Plan { iterations: record.iterations, ..assemble::plan(network, settings, operations.collect(), record.bound) })
}

fn outage_plans(study: &Study, schedule: &schedule::Schedule, run: &Run) -> Result<Vec<OutagePlan>> {
    topology::choose(study, schedule, run, |index, topology| {
        let case = &study.cases[index];
        assemble::outage(&case.network, &schedule.firsts[case.world], case.outage(), topology)
    })
}

pub(crate) fn verified(network: &Network, plan: Plan) -> Result<Plan> {
    withheld_if(&verify::violations(network, &plan)).map(|()| plan)
}

fn withheld_if(violations: &[verify::Violation]) -> Result<()> {
    match violations {
        [] => Ok(()),
        violations => Err(Error::Solver(format!(
            "the solver's result failed verification, so it is withheld; numbers of very different sizes in the network can cause this\n  {}",
            joined(&violations[..violations.len().min(10)], "\n  ")
        ))),
    }
}
