//! A second schedule for a feeder whose limits the first did not foresee.

use super::expected;
use crate::error::{Error, Result};
use crate::network::Network;
use crate::options::Run;
use crate::plan::{OutagePlan, Plan, Settings, Status, relative_gap};
use crate::text::tidy;

/// Where outages shed or fail the AC check while units are off, tries again with those units on, and keeps the better plan.
pub(super) fn solve(network: &Network, settings: &Settings, run: &Run) -> Result<Plan> {
    let first = expected(network, settings, run)?;
    let fails = |planned: &OutagePlan| planned.ac.as_ref().is_some_and(|check| !check.feasible);
    let suffers =
        |planned: &OutagePlan| fails(planned) || first.status != Status::Optimal && planned.shedding_periods() > 0;
    let troubled = network.outages.iter().zip(&first.outages).filter(|(_, planned)| suffers(planned));
    let block = network.horizon.commitment_periods;
    let periods: std::collections::BTreeSet<usize> =
        troubled.flat_map(|(outage, _)| outage.periods.clone()).map(|t| t - t % block).collect();

    let (mut readied, mut any_was_off) = (network.clone(), false);
    for holon in &mut readied.holons {
        for unit in holon.generators.iter_mut().filter(|unit| !unit.quick_start) {
            any_was_off |= periods.iter().any(|&t| !first.holons[&holon.id].dispatch.generators[&unit.id].on[t]);
            unit.history.runs = periods.iter().copied().collect();
        }
    }
    if !any_was_off || run.budget.is_spent() {
        return Ok(first);
    }
    let rank = |plan: &Plan| {
        (
            plan.outages.iter().filter(|planned| fails(planned)).count()
                + usize::from(plan.ac.as_ref().is_some_and(|ac| !ac.schedule.feasible)),
            plan.objective,
        )
    };
    match expected(&readied, settings, &run.silent()) {
        // Only the first bound covers every schedule.
        Ok(second) if rank(&second) < rank(&first) => {
            let bound = first.bound.min(second.objective);
            let gap = tidy(relative_gap(second.objective, bound));
            Ok(Plan { bound, gap, status: Status::of(gap, settings.gap), iterations: first.iterations, ..second })
        }
        Ok(_) | Err(Error::Infeasible(_) | Error::Stopped) => Ok(first),
        Err(error) => Err(error),
    }
}
