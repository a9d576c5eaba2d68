//! Says what an infeasible network lacks, by solving it again with slack.

use super::master::Master;
use crate::error::{Result, Shortfall};
use crate::model::Model;
use crate::network::Study;
use crate::options::Run;
use crate::solver::{Effort, Program, Solver, evaluate};
use crate::text::tidy;

pub(super) fn shortfalls(study: &Study, run: &Run) -> Result<Vec<Shortfall>> {
    // What is missing while grid-connected is missing in every outage too, so that goes first.
    let grid_connected = least_slack(&Study { cases: Vec::new(), ..study.clone() }, run)?;
    if grid_connected.is_empty() { least_slack(study, run) } else { Ok(grid_connected) }
}

fn least_slack(study: &Study, run: &Run) -> Result<Vec<Shortfall>> {
    let network = study.network();
    let mut model = Model::new(network, Program::default());
    model.slacks = Some(Vec::new());
    let mut program = Master::integrated(&mut model, study).program;
    let slacks = model.slacks.unwrap_or_default();
    program.matrix.cost.fill(0.0);
    program.matrix.offset = 0.0;
    for crate::model::Slack { variable: slack, shortfall } in &slacks {
        // Energy and power are weighed alike, and a storage's final level gives way last.
        program.minimise(if shortfall.unit == "MW" { network.horizon.step_hours() } else { 2.0 }, slack);
    }
    let effort = Effort { relative_gap: 1e-3, max_nodes: Some(1000), ..Effort::default() };
    let Some(solution) = Solver::new(&program.matrix)?.solve_mip(None, effort, &run.budget)?.solution else {
        return Ok(Vec::new());
    };
    let sized = slacks.into_iter().map(|crate::model::Slack { variable: slack, shortfall }| Shortfall {
        amount: tidy(evaluate(&slack, &solution.values)),
        ..shortfall
    });
    let mut found: Vec<Shortfall> = sized.filter(|shortfall| shortfall.amount > 1e-6).collect();
    found.sort_by(|a, b| b.amount.total_cmp(&a.amount));
    Ok(found)
}
