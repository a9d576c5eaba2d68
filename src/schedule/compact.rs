//! The compact master: solve it, check every outage in full, and model more of those it got wrong.

use std::time::Instant;

use log::{Level, log};

use super::allowance::TimeAllowance;
use super::check::{self, Checker, Verdict};
use super::logging::Standing;
use super::master::{Detail, Master};
use super::record::{Record, Schedule};
use super::search::Search;
use crate::error::{Error, Result};
use crate::network::{Network, Study};
use crate::options::Run;
use crate::solver::{Assignment, Solution};
use crate::text::counted;

struct Compact<'a> {
    study: &'a Study,
    run: &'a Run,
    level: Level,
    /// For each case.
    details: Vec<Detail>,
    checker: Checker<'a>,
    allowance: TimeAllowance,
    record: Record,
}

/// What the check of a master's solution led to.
enum Step {
    /// The master stays as it is.
    Kept,
    /// It must be built again in more detail, and can start from these values of its shared columns.
    Refined(Vec<Assignment>),
}

pub(super) fn solve(study: &Study, run: &Run, level: Level) -> Result<Record> {
    if run.budget.is_spent() {
        return Err(Error::Stopped);
    }
    let mut compact = Compact {
        study,
        run,
        level,
        details: vec![Detail::compact(); study.cases.len()],
        checker: Checker::new(study),
        allowance: TimeAllowance::new(&run.budget),
        record: Record::new(),
    };
    let mut start = Vec::new();
    while let Step::Refined(shared) = compact.solve_master(start)? {
        if compact.is_out_of_time_with_a_plan() || run.budget.is_spent() {
            break;
        }
        start = shared;
    }
    Ok(compact.record)
}

impl Compact<'_> {
    /// Solves the master in its present detail, until it is proven, found wrong, or out of time.
    fn solve_master(&mut self, start: Vec<Assignment>) -> Result<Step> {
        self.run.report("solving the relaxation", self.record.objective(), self.record.bound);
        let started = Instant::now();
        let master = Master::new(self.study, &self.details)?;
        self.allowance.note_building(started.elapsed());
        let opening = self.run.within(self.allowance.budget());
        let mut search = Search::first_pass(&master, &opening, self.level)?;
        if !start.is_empty() {
            search.adopt(start)?;
        }

        // A large model's first solution is checked at once, so that no time goes into polishing the solution of a
        // wrong master, and the time that the last check needs is known.
        let mut checked_objective = f64::INFINITY;
        if !search.is_brief() {
            self.record.raise_bound(search.bound());
            if let Some(first) = &search.best {
                checked_objective = first.objective;
                if let refined @ Step::Refined(_) = self.check(&master, first)? {
                    return Ok(refined);
                }
            }
            if self.record.is_proven(self.run.gap) || self.is_out_of_time_with_a_plan() {
                return Ok(Step::Kept);
            }
        }

        search.finish(&self.run.within(self.allowance.budget()))?;
        self.record.raise_bound(search.bound());
        match &search.best {
            Some(best) if best.objective < checked_objective => self.check(&master, best),
            _ => Ok(Step::Kept),
        }
    }

    /// Without a plan, stage one may run on into the time that it would leave for stage two.
    fn is_out_of_time_with_a_plan(&self) -> bool {
        self.record.best.is_some() && self.allowance.budget().is_spent()
    }

    /// Records a solution at its true objective, and refines the outages that the master misjudged.
    fn check(&mut self, master: &Master, solution: &Solution) -> Result<Step> {
        self.run.report("checking the outages", solution.objective, self.record.bound);
        let started = Instant::now();
        let mut verdicts = self.checker.check(master, &solution.values)?;
        self.allowance.note_check(started.elapsed());
        let objective = check::true_objective(master, solution, &verdicts);
        let dispatches =
            verdicts.iter_mut().enumerate().filter_map(|(case, verdict)| Some((case, verdict.dispatch.take()?)));
        let checked = dispatches.collect();
        self.record.offer(objective, || Schedule { checked, ..master.schedule(solution) });
        self.record.end_iteration(check::mismatch_mwh(&verdicts), "checking the outages", self.run);
        log!(self.level, "{}: {}", check::summary(&verdicts), Standing::of(&self.record));

        if self.record.is_proven(self.run.gap) {
            return Ok(Step::Kept);
        }
        let refinement = refine(self.study.network(), &mut self.details, &verdicts);
        if refinement.made_whole + refinement.extended == 0 {
            return Ok(Step::Kept);
        }
        log!(
            self.level,
            "refining the model: {} in full, and {} with more holons followed to the horizon's end",
            counted(refinement.made_whole, "outage"),
            refinement.extended,
        );
        let shared = solution.values[..master.shared_columns].iter().enumerate();
        Ok(Step::Refined(shared.map(|(column, &value)| Assignment { column, value }).collect()))
    }
}

/// How many cases were refined in each way.
#[derive(Default)]
struct Refinement {
    extended: usize,
    made_whole: usize,
}

/// Models more of each misjudged outage.
///
/// The holons whose other periods held the outage back go first, which keeps the master small.
fn refine(network: &Network, details: &mut [Detail], verdicts: &[Verdict]) -> Refinement {
    let groups = network.split(&network.whole_area(), |tie| network.tie(tie).normally_closed);
    let mut refinement = Refinement::default();
    for (detail, verdict) in details.iter_mut().zip(verdicts) {
        if !verdict.misjudged {
            continue;
        }
        let Detail::Compact { to_horizon_end } = detail else { continue };
        let before = to_horizon_end.len();
        for group in &groups {
            if group.holons.iter().any(|holon| verdict.constrained.contains(holon)) {
                to_horizon_end.extend(&group.holons);
            }
        }
        if to_horizon_end.len() > before {
            refinement.extended += 1;
        } else {
            *detail = Detail::Whole;
            refinement.made_whole += 1;
        }
    }
    refinement
}
