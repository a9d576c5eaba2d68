//! The step that a feeder adds: a second schedule, for limits that the lossless first one did not foresee.

use std::collections::BTreeSet;

use super::job::Job;
use super::operate::operate;
use crate::error::{Error, Result};
use crate::network::{Network, Outage};
use crate::options::Run;
use crate::plan::{Cause, Obstacle, OutagePlan, Plan, Status, relative_gap};
use crate::text::{counted, tidy};

/// Where outages shed or fail the AC check while units are off, tries again with those units on, and keeps the better plan.
pub(super) fn retry_with_units_ready(job: &Job, first: Plan, run: &Run) -> Result<Plan> {
    if job.network.wiring.is_none() || run.budget.is_spent() {
        return Ok(first);
    }
    let periods = troubled_periods(job.network, &first);
    if !has_unit_off(job.network, &first, &periods) {
        return Ok(first);
    }
    log::log!(
        run.log_level,
        "scheduling again for the feeder's limits, with the units on in {}",
        counted(periods.len(), "period")
    );
    let readied = job.network.readied_in(&periods);
    let mut second = match operate(&job.variant(&readied, "units-ready"), &run.silent()) {
        Ok(second) => second,
        Err(Error::Infeasible(_) | Error::Stopped) => return Ok(first),
        Err(error) => return Err(error),
    };
    if Rank::of(&second) >= Rank::of(&first) {
        return Ok(first);
    }
    // Only the first bound covers every schedule.
    second.bound = first.bound.min(second.objective);
    second.gap = tidy(relative_gap(second.objective, second.bound));
    second.status = Status::of(second.gap, job.settings.gap);
    second.iterations = first.iterations;
    Ok(second)
}

/// The commitments, each by its first period, in which some outage fails the AC check or may shed more than it must.
fn troubled_periods(network: &Network, plan: &Plan) -> Vec<usize> {
    let mut periods = BTreeSet::new();
    for (_, planned_outages) in plan.outages_by_scenario() {
        for (outage, planned) in network.outages.iter().zip(planned_outages) {
            let sheds_unproven = planned.limited_by.iter().any(could_units_help) && !is_proven(network, plan, outage);
            if fails_ac_check(planned) || sheds_unproven {
                periods.extend(outage.periods.clone().map(|period| network.horizon.commitment_start(period)));
            }
        }
    }
    periods.into_iter().collect()
}

fn could_units_help(obstacle: &Obstacle) -> bool {
    !matches!(obstacle.cause, Cause::Fault | Cause::NoPath)
}

/// Whether the plan, or in a rolling horizon the outage's day, meets the gap.
fn is_proven(network: &Network, plan: &Plan, outage: &Outage) -> bool {
    let day = plan.days.get(outage.periods.start / network.horizon.cycle);
    Status::of(day.map_or(plan.gap, |day| day.gap), plan.options.gap) == Status::Optimal
}

fn fails_ac_check(outage: &OutagePlan) -> bool {
    outage.ac.as_ref().is_some_and(|check| !check.feasible)
}

/// Whether a unit that cannot start in an outage is off in one of the periods.
fn has_unit_off(network: &Network, plan: &Plan, periods: &[usize]) -> bool {
    network.holons().any(|holon| {
        let schedule = &plan.holons[&holon.id].dispatch;
        let mut units = holon.devices.iter().filter(|device| device.must_run_ahead());
        units.any(|unit| periods.iter().any(|&period| !schedule.device(unit).states.is_active(period)))
    })
}

/// The lower is the better plan.
#[derive(PartialEq, PartialOrd)]
struct Rank {
    failed_checks: usize,
    objective: f64,
}

impl Rank {
    fn of(plan: &Plan) -> Self {
        let outages = plan.outages_by_scenario().into_iter().flat_map(|(_, outages)| outages);
        let failed_outages = outages.filter(|outage| fails_ac_check(outage)).count();
        let failed_schedules = if plan.scenarios.is_empty() {
            plan.ac.iter().filter(|ac| !ac.schedule.feasible).count()
        } else {
            plan.scenarios.iter().flat_map(|scenario| &scenario.ac).filter(|check| !check.feasible).count()
        };
        Self { failed_checks: failed_outages + failed_schedules, objective: plan.objective }
    }
}
