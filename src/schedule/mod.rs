//! Stage one: the commitment and the grid-connected dispatch. A file a method.

mod benders;
mod check;
mod compact;
mod cuts;
mod decisions;
mod diagnose;
mod dive;
mod integrated;
mod master;
mod needs;
mod neighbourhood;
mod piece;
mod priced;
mod search;
mod small;

pub(crate) use master::{Detail, model_file};
pub(crate) use priced::{Priced, Terms};

use crate::error::{Error, Result};
use crate::model::FirstStage;
use crate::network::{ClosedTies, Study};
use crate::options::Run;
use crate::plan::{Iteration, Method};

/// A first stage, fixed, under which every outage is feasible.
#[derive(Clone)]
pub(crate) struct Schedule {
    /// For each world.
    pub firsts: Vec<FirstStage>,
    /// For each case, closed ties that attain the loss in `objective`.
    pub closed_ties: Vec<ClosedTies>,
    pub objective: f64,
}

/// The best schedule so far, and what is proven about it.
pub(crate) struct Record {
    pub best: Option<Schedule>,
    pub bound: f64,
    pub iterations: Vec<Iteration>,
}

impl Record {
    fn new() -> Self {
        Self { best: None, bound: f64::NEG_INFINITY, iterations: Vec::new() }
    }

    fn objective(&self) -> f64 {
        self.best.as_ref().map_or(f64::INFINITY, |best| best.objective)
    }

    fn offer(&mut self, objective: f64, schedule: impl FnOnce() -> Schedule) {
        if objective < self.objective() {
            self.best = Some(Schedule { objective, ..schedule() });
        }
    }

    fn raise_bound(&mut self, bound: f64) {
        self.bound = self.bound.max(bound);
    }

    fn is_proven(&self, gap: f64) -> bool {
        self.best.is_some() && crate::plan::relative_gap(self.objective(), self.bound) <= gap + 1e-9
    }

    fn end_iteration(&mut self, mismatch_mwh: f64, activity: &'static str, run: &Run) {
        use crate::text::tidy;
        let objective = self.best.as_ref().map(|best| tidy(best.objective));
        self.iterations.push(Iteration {
            objective,
            bound: Some(tidy(self.bound.min(self.objective()))),
            mismatch_mwh: tidy(mismatch_mwh),
        });
        run.report_iteration(activity, &self.iterations);
    }
}

pub(crate) fn solve(study: &Study, method: Method, run: &Run) -> Result<Record> {
    let result = match method {
        Method::Compact | Method::Benders if study.network().islanding.expected => whole(study, run),
        Method::Compact => compact::solve(study, run),
        Method::Benders => benders::solve(study, run),
        Method::Integrated => integrated::solve(study, run),
    };
    match result {
        Err(Error::Infeasible(_)) => Err(Error::Infeasible(diagnose::shortfalls(study, run)?)),
        result => result,
    }
}

/// When each outage's cost counts over the whole horizon, nothing of it can be left out of the master.
fn whole(study: &Study, run: &Run) -> Result<Record> {
    let (mut record, run) = (Record::new(), run.within(run.budget.share(0.85)));
    if let Some((schedule, bound)) = solve_master(study, &vec![Detail::Whole; study.cases.len()], &run)? {
        (record.best, record.bound) = (Some(schedule), bound);
    }
    Ok(record)
}

/// A bound on the objective that needs no solve, and that no initial state can break.
pub(crate) fn trivial_bound(study: &Study) -> f64 {
    master::Master::new(&Study { cases: Vec::new(), ..study.clone() }, &[]).matrix().trivial_bound()
}

/// Solves one master as it stands, without checking its outages: its schedule and its bound.
pub(crate) fn solve_master(study: &Study, details: &[Detail], run: &Run) -> Result<Option<(Schedule, f64)>> {
    let master = master::Master::new(study, details);
    let searched = search::Search::open(&master, run).and_then(|mut search| search.finish(run).map(|()| search));
    match searched {
        Err(Error::Infeasible(_)) => Err(Error::Infeasible(diagnose::shortfalls(study, run)?)),
        searched => searched.map(|search| search.best.as_ref().map(|best| (master.schedule(best), search.bound()))),
    }
}
