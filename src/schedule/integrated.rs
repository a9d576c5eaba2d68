//! The published formulation: one MILP, solved with HiGHS's default options.

use log::{Level, log};

use super::logging::{self, BetterPlans, Standing};
use super::master::{Master, feasible};
use super::record::Record;
use crate::error::Result;
use crate::model::Model;
use crate::network::Study;
use crate::options::Run;
use crate::solver::{Effort, Patience, Program, Solver};

/// The share of the time that the MILP may take. The rest is for stage two.
const MILP_SHARE: f64 = 0.9;

pub(super) fn solve(study: &Study, run: &Run, level: Level) -> Result<Record> {
    let master = Master::integrated(&mut Model::new(study.network(), Program::default()), study)?;
    logging::model_size(level, study, master.matrix());
    log!(level, "HiGHS's branch and cut solves it in one piece, with every outage in full");

    let better_plans = BetterPlans::below(f64::INFINITY, level);
    let observer = |objective, bound| {
        run.report("scheduling", objective, bound);
        better_plans.hear(Standing { objective, bound });
        false
    };
    let effort = Effort {
        relative_gap: run.gap,
        absolute_gap: run.gap,
        max_nodes: None,
        patience: Patience::Long,
        observer: Some(&observer),
    };
    let outcome = feasible(Solver::new(master.matrix())?.solve_mip(None, effort, &run.budget.share(MILP_SHARE))?)?;

    let mut record = Record::new();
    record.raise_bound(outcome.bound.max(master.matrix().trivial_bound()));
    if let Some(solution) = outcome.solution {
        let solution = master.complete(&solution.values)?.unwrap_or(solution);
        record.offer(solution.objective, || master.schedule(&solution));
    }
    Ok(record)
}
