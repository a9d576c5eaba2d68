//! The compact master.

use std::collections::BTreeSet;

use super::Record;
use super::check::Checker;
use super::master::{Detail, Master, feasible};
use crate::error::Result;
use crate::network::Network;
use crate::options::Run;
use crate::solver::{Effort, Solver};

pub(super) fn solve(network: &Network, run: &Run) -> Result<Record> {
    let mut details = vec![Detail::Compact { whole: BTreeSet::new() }; network.outages.len()];
    let (mut record, mut checker) = (Record::new(), Checker::new(network));
    loop {
        let master = Master::new(network, &details);
        let effort = Effort { relative_gap: run.gap, absolute_gap: run.gap, ..Effort::default() };
        let outcome = feasible(Solver::lean(master.matrix())?.solve_mip(effort, &run.budget.share(0.9))?)?;
        record.raise_bound(outcome.bound);
        let Some(solution) = outcome.solution else { return Ok(record) };
        let solution = master.complete(&solution.values)?.unwrap_or(solution);
        let verdicts = checker.check(&master, &solution.values)?;
        record.offer(checker.true_objective(&master, &solution, &verdicts), || master.schedule(&solution));
        record.end_iteration(verdicts.iter().map(|verdict| verdict.mismatch_mwh).sum(), "checking outages", run);
        let mut refined = false;
        for (detail, _) in details.iter_mut().zip(&verdicts).filter(|(_, verdict)| verdict.misjudged) {
            refined |= !matches!(std::mem::replace(detail, Detail::Whole), Detail::Whole);
        }
        if record.is_proven(run.gap) || !refined {
            return Ok(record);
        }
    }
}
