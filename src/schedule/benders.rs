//! Benders decomposition with the islanding cuts of Khodaei (2014), eq. 35.
//!
//! The master holds the schedule and one variable for each outage's loss. Each outage is an LP
//! whose duals give a cut under that variable. The paper's cuts force the mismatch to zero;
//! these price it, so that they also serve networks that must shed.

use std::time::Instant;

use log::{Level, log};

use super::allowance::TimeAllowance;
use super::check::{self, Checker, Verdict};
use super::decisions::CaseIndex;
use super::logging::{self, Standing};
use super::master::{Detail, Master, feasible};
use super::piece::Piece;
use super::record::Record;
use crate::error::{Error, Result};
use crate::network::Study;
use crate::options::Run;
use crate::solver::{Assignment, Budget, Column, Effort, Outcome, Solution, Term, terms};
use crate::text::counted;

/// Cuts from the master's relaxation are cheap, so up to this many rounds of them come first.
const RELAXED_ROUNDS: usize = 30;
/// The share of stage one's time that one of those rounds may take.
const RELAXED_ROUND_SHARE: f64 = 0.5;
/// The LPs that a quick search may solve.
const QUICK_SOLVES: usize = 60;
/// These checks start from the last basis, and stage two's cold LPs take about this many times as long.
const COLD_START_FACTOR: u32 = 3;

/// `loss ≥ constant + gradient · shared columns`.
struct Cut {
    case: CaseIndex,
    constant: f64,
    gradient: Vec<Term>,
}

impl Cut {
    /// The cut that touches a case's true loss at `values`.
    fn at(case: CaseIndex, verdict: &Verdict, values: &[f64]) -> Self {
        let slope_part: f64 = verdict.gradient.iter().map(|&(column, slope)| slope * values[column]).sum();
        Self { case, constant: verdict.loss - slope_part, gradient: verdict.gradient.clone() }
    }

    fn add_to(&self, root: &mut Piece) -> Result<()> {
        let mut row: Vec<Term> = self.gradient.iter().map(|&(column, slope)| (column, -slope)).collect();
        row.extend(terms(&root.master.cases[self.case].loss));
        let voll = root.master.network().lowest_voll();
        for (_, coefficient) in &mut row {
            *coefficient /= voll;
        }
        root.lp.add_row(self.constant / voll, f64::INFINITY, &row)?;
        Ok(())
    }
}

struct Benders<'a> {
    run: &'a Run,
    level: Level,
    /// For each case.
    details: Vec<Detail>,
    cuts: Vec<Cut>,
    checker: Checker<'a>,
    allowance: TimeAllowance,
    record: Record,
}

/// What checking a solution of the master led to.
#[derive(Clone, Copy, PartialEq)]
enum Step {
    Confirmed,
    Cut,
    /// An infeasible outage has no duals to cut with, so it joins the master whole.
    Rebuild,
}

pub(super) fn solve(study: &Study, run: &Run, level: Level) -> Result<Record> {
    let mut benders = Benders {
        run,
        level,
        details: vec![Detail::Estimate; study.cases.len()],
        cuts: Vec::new(),
        checker: Checker::new(study),
        allowance: TimeAllowance::new(&run.budget),
        record: Record::new(),
    };
    loop {
        let master = Master::new(study, &benders.details)?;
        logging::model_size(level, study, master.matrix());
        if benders.solve_master(&master)? != Step::Rebuild {
            return Ok(benders.record);
        }
    }
}

impl Benders<'_> {
    fn solve_master(&mut self, master: &Master) -> Result<Step> {
        // Such a row lies in no piece.
        if master.matrix().is_contradictory() {
            return Err(Error::Infeasible(Vec::new()));
        }
        // This piece has all of the master's columns, in their order, but not its objective's constant.
        let holons = master.network().whole_area().holons;
        let mut root = Piece::new(master, &holons, &vec![0.0; master.matrix().columns()], |_| true)?;
        for cut in &self.cuts {
            cut.add_to(&mut root)?;
        }
        self.record.raise_bound(master.matrix().trivial_bound());
        if self.cut_relaxation(&mut root)? == Step::Rebuild {
            return Ok(Step::Rebuild);
        }
        self.cut_schedules(&mut root)
    }

    fn cut_relaxation(&mut self, root: &mut Piece) -> Result<Step> {
        log!(self.level, "Benders cuts on the relaxation come first, since they are cheap");
        for _ in 0..RELAXED_ROUNDS {
            let outcome = feasible(root.lp.solve_lp(&self.allowance.budget().share(RELAXED_ROUND_SHARE))?)?;
            let Some(relaxed) = outcome.solution else { break };
            self.record.raise_bound(relaxed.objective + root.master.matrix().offset);
            let verdicts = self.checker.check(root.master, &relaxed.values)?;
            let step = self.cut(root, &relaxed.values, &verdicts)?;
            if step != Step::Cut {
                return Ok(step);
            }
        }
        Ok(Step::Cut)
    }

    /// Finds whole schedules and cuts them off, until the best is proven or the time is up.
    fn cut_schedules(&mut self, root: &mut Piece) -> Result<Step> {
        log!(self.level, "a quick search looks for whole schedules to cut off");
        let mut best = None;
        let mut is_exact = false;
        loop {
            let budget = self.allowance.budget();
            let outcome = if is_exact {
                self.search_exactly(root, best.clone(), &budget)?
            } else {
                self.search_quickly(root, &budget)?
            };
            self.record.raise_bound(outcome.bound + root.master.matrix().offset);
            let step = match exactly_whole(root, outcome.solution)? {
                Some(found) => self.check(root, found, &mut best)?,
                None => Step::Confirmed,
            };
            if self.record.is_proven(self.run.gap) || budget.is_spent() || (is_exact && step == Step::Confirmed) {
                return Ok(Step::Confirmed);
            }
            if step == Step::Rebuild {
                return Ok(step);
            }
            is_exact = step == Step::Confirmed;
        }
    }

    fn search_quickly(&self, root: &mut Piece, budget: &Budget) -> Result<Outcome> {
        let rounded = match root.lp.solve_lp(budget)?.solution {
            Some(relaxed) => root.dive(relaxed, budget)?,
            None => None,
        };
        let offset = root.master.matrix().offset;
        feasible(root.branch(rounded, |objective| self.margin(objective + offset), QUICK_SOLVES, budget)?)
    }

    fn search_exactly(&self, root: &mut Piece, best: Option<Solution>, budget: &Budget) -> Result<Outcome> {
        log!(self.level, "the quick search finds nothing more to cut off, so HiGHS's branch and cut takes over");
        let offset = root.master.matrix().offset;
        let piece_bound = self.record.bound - offset;
        let effort = Effort { absolute_gap: self.margin(piece_bound + offset), ..Effort::default() };
        feasible(root.lp.solve_mip(best, effort, budget)?)
    }

    /// The gap that was asked for, as an amount at this objective.
    fn margin(&self, objective: f64) -> f64 {
        self.run.gap * objective.abs().max(1.0)
    }

    /// Checks a whole solution of `root`; `best` keeps the one with the lowest true objective.
    fn check(&mut self, root: &mut Piece, found: Solution, best: &mut Option<Solution>) -> Result<Step> {
        let master = root.master;
        let offset = master.matrix().offset;
        let solution = Solution { objective: found.objective + offset, ..found };
        let started = Instant::now();
        let verdicts = self.checker.check(master, &solution.values)?;
        self.allowance.note_check(COLD_START_FACTOR * started.elapsed());

        let objective = check::true_objective(master, &solution, &verdicts);
        if objective < self.record.objective() {
            *best = Some(Solution { objective: objective - offset, values: solution.values.clone() });
        }
        self.record.offer(objective, || master.schedule(&solution));
        self.cut(root, &solution.values, &verdicts)
    }

    /// Ends an iteration with a cut for each outage that the master misjudged at `values`.
    fn cut(&mut self, root: &mut Piece, values: &[f64], verdicts: &[Verdict]) -> Result<Step> {
        self.record.end_iteration(check::mismatch_mwh(verdicts), "cutting", self.run);
        let mut new_cuts = 0;
        let mut made_whole = 0;
        for (case, verdict) in verdicts.iter().enumerate() {
            if !verdict.misjudged || matches!(self.details[case], Detail::Whole) {
                continue;
            }
            if verdict.is_infeasible() {
                self.details[case] = Detail::Whole;
                self.cuts.retain(|cut| cut.case != case);
                made_whole += 1;
            } else {
                let cut = Cut::at(case, verdict, values);
                cut.add_to(root)?;
                self.cuts.push(cut);
                new_cuts += 1;
            }
        }
        log!(
            self.level,
            "{}; added {}: {}",
            check::summary(verdicts),
            counted(new_cuts, "cut"),
            Standing::of(&self.record)
        );
        if made_whole > 0 {
            log!(self.level, "refining the model: {} in full", counted(made_whole, "infeasible outage"));
            return Ok(Step::Rebuild);
        }
        Ok(if new_cuts > 0 { Step::Cut } else { Step::Confirmed })
    }
}

/// A search's solution, which is only nearly whole, solved again with its binaries rounded.
fn exactly_whole(root: &mut Piece, found: Option<Solution>) -> Result<Option<Solution>> {
    let Some(found) = found else { return Ok(None) };
    let rounded = |&column: &Column| Assignment { column, value: found.values[column].round() };
    let binaries: Vec<Assignment> = root.binaries.iter().map(rounded).collect();
    root.lp.solve_fixed(&binaries)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_cut_passes_through_the_loss_that_was_found() {
        let verdict = Verdict { loss: 10.0, gradient: vec![(0, -4.0), (2, 1.0)], ..Verdict::default() };
        let cut = Cut::at(0, &verdict, &[0.5, 9.0, 3.0]);
        assert_eq!(cut.constant, 10.0 + 2.0 - 3.0);
    }
}
