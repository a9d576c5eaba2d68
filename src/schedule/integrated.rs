//! The published formulation: one MILP, solved with HiGHS's default options.

use super::Record;
use super::master::{Master, feasible};
use crate::error::Result;
use crate::model::Model;
use crate::network::Study;
use crate::options::Run;
use crate::solver::{Effort, Program, Solver};

pub(super) fn solve(study: &Study, run: &Run) -> Result<Record> {
    let master = Master::integrated(&mut Model::new(study.network(), Program::default()), study);
    let observer = |objective, bound| {
        run.report("scheduling", objective, bound);
        false
    };
    let effort =
        Effort { relative_gap: run.gap, absolute_gap: run.gap, observer: Some(&observer), ..Effort::default() };
    let outcome = feasible(Solver::new(master.matrix())?.solve_mip(None, effort, &run.budget.share(0.9))?)?;
    let mut record = Record::new();
    record.raise_bound(outcome.bound.max(master.matrix().trivial_bound()));
    if let Some(solution) = outcome.solution {
        let solution = master.complete(&solution.values)?.unwrap_or(solution);
        record.offer(solution.objective, || master.schedule(&solution));
    }
    Ok(record)
}
