//! Stage one: the commitment and the grid-connected dispatch.
//!
//! A method (`compact`, `benders`, `integrated`) builds a `master` and has the outages put through a `check`.
//! `search` solves a master one `part` at a time, and each of its steps works on a `piece` of that master.

mod allowance;
mod anneal;
mod benders;
mod check;
mod compact;
mod cuts;
mod cutter;
mod decisions;
mod diagnose;
mod dive;
mod foreseen;
mod forest;
mod integrated;
mod logging;
mod master;
mod model_file;
mod needs;
mod neighbourhood;
mod part;
mod piece;
mod priced;
mod record;
mod regions;
mod search;
mod small;
mod swept;
mod wheeling;

pub(crate) use master::{Detail, relaxed_cost, relaxed_imports_mw, trivial_bound};
pub(crate) use model_file::model_file;
pub(crate) use priced::{Priced, Terms};
pub(crate) use record::{Record, Schedule};
pub(crate) use wheeling::stop_wheeling;

use crate::error::{Error, Result};
use crate::network::Study;
use crate::options::Run;
use crate::plan::Method;
use foreseen::Foreseen;
use master::Master;
use search::Search;

/// The share of the time that a master with every outage whole may take. The rest is for stage two.
const WHOLE_MASTER_SHARE: f64 = 0.85;

/// The best schedule that `method` finds within the run's limits.
pub(crate) fn solve(study: &Study, method: Method, run: &Run) -> Result<Record> {
    let foreseen = Foreseen::of(study)?;
    foreseen.log(run.log_level);
    let mut record = solve_by(method, &foreseen.study, run)?;
    foreseen.complete(&mut record);
    if let Some(schedule) = &mut record.best {
        for (world, first) in study.worlds.iter().zip(&mut schedule.firsts) {
            stop_wheeling(&world.network, &mut first.grid_connected, None)?;
        }
    }
    Ok(record)
}

fn solve_by(method: Method, study: &Study, run: &Run) -> Result<Record> {
    let level = run.log_level;
    let result = match method {
        // Each outage's cost counts over the whole horizon, so nothing of it can be left out of the master.
        Method::Compact | Method::Benders if study.network().islanding.expected => {
            let details = vec![Detail::Whole; study.cases.len()];
            search_master(study, &details, &run.within(run.budget.share(WHOLE_MASTER_SHARE)))
        }
        Method::Compact => compact::solve(study, run, level),
        Method::Benders => benders::solve(study, run, level),
        Method::Integrated => integrated::solve(study, run, level),
    };
    let record = match diagnose::explained(result, study, run) {
        // Nothing falls short, so the solver's tolerances misled the quicker method.
        Err(Error::Infeasible(shortfalls))
            if shortfalls.is_empty() && method != Method::Integrated && !run.budget.is_spent() =>
        {
            return solve_by(Method::Integrated, study, run);
        }
        explained => explained?,
    };
    logging::stop(level, &record, run);
    Ok(record)
}

/// Solves one master as it stands, without checking its outages.
pub(crate) fn solve_unchecked(study: &Study, details: &[Detail], run: &Run) -> Result<Record> {
    diagnose::explained(search_master(study, details, run), study, run)
}

fn search_master(study: &Study, details: &[Detail], run: &Run) -> Result<Record> {
    let master = Master::new(study, details)?;
    let mut search = Search::first_pass(&master, run, run.log_level)?;
    search.finish(run)?;
    let mut record = Record::new();
    if let Some(best) = &search.best {
        record.offer(best.objective, || master.schedule(best));
        record.raise_bound(search.bound());
    }
    Ok(record)
}
