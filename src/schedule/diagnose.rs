//! Says what an infeasible network lacks, by solving it again with slack.

use log::info;

use super::master::{Master, without_outages};
use crate::error::{Error, MONEY_UNIT, Result, Shortfall};
use crate::model::{Model, Slack};
use crate::network::Study;
use crate::options::Run;
use crate::solver::{Effort, Program, Solver, evaluate};
use crate::text::tidy;

/// A diagnosis must be quick, and need only be nearly the least.
const GAP: f64 = 1e-3;
const MAX_NODES: i32 = 1000;
/// A missing MWh of power weighs one. Other slacks weigh more, so that a storage's final level gives way last.
const OTHER_SLACK_WEIGHT: f64 = 2.0;
/// But a limit on money gives way first, since power that came from nowhere would meet it too.
const MONEY_SLACK_WEIGHT: f64 = 1e-4;
/// A slack this small is within the solver's tolerance.
const NEGLIGIBLE_SLACK: f64 = 1e-6;

/// The same result, but an infeasible one says what falls short.
pub(super) fn explained<T>(result: Result<T>, study: &Study, run: &Run) -> Result<T> {
    match result {
        Err(Error::Infeasible(_)) => Err(Error::Infeasible(shortfalls(study, run)?)),
        result => result,
    }
}

fn shortfalls(study: &Study, run: &Run) -> Result<Vec<Shortfall>> {
    info!("no schedule is feasible; solving again with slack to find what falls short");
    // What is missing while grid-connected is missing in every outage too, so that goes first.
    let grid_connected = least_slack(&without_outages(study), run)?;
    if grid_connected.is_empty() { least_slack(study, run) } else { Ok(grid_connected) }
}

/// The slacks that make the study feasible, the largest first.
fn least_slack(study: &Study, run: &Run) -> Result<Vec<Shortfall>> {
    let network = study.network();
    let mut model = Model::new(network, Program::default());
    model.slacks = Some(Vec::new());
    let mut program = Master::integrated(&mut model, study)?.program;
    let slacks = model.slacks.unwrap_or_default();

    program.matrix.cost.fill(0.0);
    program.matrix.offset = 0.0;
    for Slack { variable, shortfall } in &slacks {
        let weight = match shortfall.unit {
            "MW" => network.horizon.step_hours(),
            MONEY_UNIT => MONEY_SLACK_WEIGHT,
            _ => OTHER_SLACK_WEIGHT,
        };
        program.minimise(weight, variable);
    }
    let effort = Effort { relative_gap: GAP, max_nodes: Some(MAX_NODES), ..Effort::default() };
    let outcome = Solver::new(&program.matrix)?.solve_mip(None, effort, &run.budget)?;
    let Some(solution) = outcome.solution else { return Ok(Vec::new()) };

    let mut found = Vec::new();
    for Slack { variable, shortfall } in slacks {
        let amount = tidy(evaluate(&variable, &solution.values));
        if amount > NEGLIGIBLE_SLACK {
            found.push(Shortfall { amount, ..shortfall });
        }
    }
    found.sort_by(|a, b| b.amount.total_cmp(&a.amount));
    Ok(found)
}
