//! Benders decomposition with the islanding cuts of Khodaei (2014), eq. 35.
//!
//! The master holds the schedule and one variable for each outage's loss. Each outage is an LP
//! whose duals give a cut under that variable. The paper's cuts force the mismatch to zero;
//! these price it, so that they also serve networks that must shed.

use std::time::Instant;

use super::Record;
use super::check::{Checker, Verdict};
use super::compact::Reserve;
use super::master::{Detail, Master, feasible};
use super::piece::Piece;
use crate::error::Result;
use crate::network::Study;
use crate::options::Run;
use crate::solver::{Effort, Solution, terms};

/// Cuts from the master's relaxation are cheap, so up to this many rounds of them come first.
const RELAXED_ROUNDS: usize = 30;
const SOLVES: usize = 60;

/// `loss ≥ constant + gradient · shared columns`.
struct Cut {
    outage: usize,
    constant: f64,
    gradient: Vec<(usize, f64)>,
}

struct Benders<'a> {
    run: &'a Run,
    details: Vec<Detail>,
    cuts: Vec<Cut>,
    checker: Checker<'a>,
    record: Record,
    reserve: Reserve,
}

/// What checking a solution of the master led to.
#[derive(PartialEq)]
enum Step {
    Confirmed,
    Cut,
    /// An infeasible outage has no duals to cut with, so it joins the master whole.
    Rebuild,
}

pub(super) fn solve(study: &Study, run: &Run) -> Result<Record> {
    let details = vec![Detail::Estimate; study.cases.len()];
    let mut benders = Benders {
        run,
        details,
        cuts: Vec::new(),
        checker: Checker::new(study),
        record: Record::new(),
        reserve: Reserve::new(run),
    };
    while benders.iterate(&Master::new(study, &benders.details))? == Step::Rebuild {}
    Ok(benders.record)
}

impl Benders<'_> {
    fn iterate(&mut self, master: &Master) -> Result<Step> {
        let (matrix, holons) = (master.matrix(), master.network().whole_area().holons);
        let mut root = Piece::new(master, &holons, &vec![0.0; matrix.columns()], |_| true)?;
        self.cuts.iter().try_for_each(|cut| cut.add_to(&mut root, master))?;
        self.record.raise_bound(matrix.trivial_bound());
        for _ in 0..RELAXED_ROUNDS {
            let Some(relaxed) = feasible(root.lp.solve_lp(&self.reserve.before(self.run).budget.share(0.5))?)?.solution
            else {
                break;
            };
            self.record.raise_bound(relaxed.objective + matrix.offset);
            let verdicts = self.checker.check(master, &relaxed.values)?;
            match self.cut(&mut root, master, &relaxed, &verdicts)? {
                Step::Cut => {}
                Step::Confirmed => break,
                Step::Rebuild => return Ok(Step::Rebuild),
            }
        }
        // A quick search finds schedules to cut off; the exact one is needed only once it finds none.
        let (mut exact, mut start) = (false, None);
        loop {
            let budget = self.reserve.before(self.run).budget;
            let margin = |objective: f64| self.run.gap * (objective + matrix.offset).abs().max(1.0);
            let outcome = feasible(if exact {
                let effort = Effort { absolute_gap: margin(self.record.bound - matrix.offset), ..Effort::default() };
                root.lp.solve_mip(start.clone(), effort, &budget)?
            } else {
                let relaxed = root.lp.solve_lp(&budget)?.solution;
                let rounded = relaxed.map(|relaxed| root.dive(relaxed, &budget)).transpose()?.flatten();
                root.branch(rounded, margin, SOLVES, &budget)?
            })?;
            self.record.raise_bound(outcome.bound + matrix.offset);
            let binaries = outcome.solution.map(|found| {
                root.binaries.iter().map(|&column| (column, found.values[column].round())).collect::<Vec<_>>()
            });
            let found = binaries
                .map(|binaries| root.lp.solve_with(&binaries, &crate::solver::Budget::unlimited()))
                .transpose()?
                .flatten();
            let step = found.map_or(Ok(Step::Confirmed), |found| self.check(&mut root, master, found, &mut start))?;
            if self.record.is_proven(self.run.gap) || budget.is_spent() || exact && step == Step::Confirmed {
                return Ok(Step::Confirmed);
            }
            if step == Step::Rebuild {
                return Ok(step);
            }
            exact = step == Step::Confirmed;
        }
    }

    /// Checks a whole solution; `best` keeps the one with the lowest true objective.
    fn check(
        &mut self,
        root: &mut Piece,
        master: &Master,
        found: Solution,
        best: &mut Option<Solution>,
    ) -> Result<Step> {
        let started = Instant::now();
        let solution = Solution { objective: found.objective + master.matrix().offset, ..found };
        let verdicts = self.checker.check(master, &solution.values)?;
        self.reserve.check = self.reserve.check.max(3 * started.elapsed());
        let objective = self.checker.true_objective(master, &solution, &verdicts);
        if objective < self.record.objective() {
            *best = Some(Solution { objective: objective - master.matrix().offset, values: solution.values.clone() });
        }
        self.record.offer(objective, || master.schedule(&solution));
        self.cut(root, master, &solution, &verdicts)
    }

    fn cut(&mut self, root: &mut Piece, master: &Master, at: &Solution, verdicts: &[Verdict]) -> Result<Step> {
        self.record.end_iteration(verdicts.iter().map(|verdict| verdict.mismatch_mwh).sum(), "cutting", self.run);
        let mut step = Step::Confirmed;
        for (outage, verdict) in verdicts.iter().enumerate() {
            if !verdict.misjudged || matches!(self.details[outage], Detail::Whole) {
                continue;
            }
            if verdict.loss.is_infinite() {
                (self.details[outage], step) = (Detail::Whole, Step::Rebuild);
                self.cuts.retain(|cut| cut.outage != outage);
                continue;
            }
            let constant =
                verdict.loss - verdict.gradient.iter().map(|&(column, slope)| slope * at.values[column]).sum::<f64>();
            let cut = Cut { outage, constant, gradient: verdict.gradient.clone() };
            cut.add_to(root, master)?;
            self.cuts.push(cut);
            if step == Step::Confirmed {
                step = Step::Cut;
            }
        }
        Ok(step)
    }
}

impl Cut {
    fn add_to(&self, root: &mut Piece, master: &Master) -> Result<()> {
        let mut row: Vec<(usize, f64)> = self.gradient.iter().map(|&(column, slope)| (column, -slope)).collect();
        row.extend(terms(&master.losses[self.outage]));
        root.lp.add_row(self.constant, f64::INFINITY, &row).map(drop)
    }
}
