//! Solves one master: a good solution early, then a better one, then proof.
//!
//! Parts of the network that nothing joins are solved apart, and their bounds add up.

use rayon::prelude::*;

use super::decisions::Subject;
use super::dive::forests;
use super::master::{Master, feasible};
use super::neighbourhood::Improver;
use super::piece::Piece;
use super::small::{is_lean, settle};
use crate::error::Result;
use crate::network::{HolonId, Network};
use crate::options::Run;
use crate::plan::relative_gap;
use crate::solver::{Budget, Effort, Outcome, Solution};

type ColumnValues = Vec<(usize, f64)>;

/// Up to this many holons, a part goes straight to branch and bound.
const SMALL: usize = 8;
/// Up to this many, a part is rounded in one piece; larger ones in regions of this size.
const REGION: usize = 25;
/// Neighbourhood search ends when two cycles close less than this share of the gap.
const STALLED: f64 = 0.02;

struct Part {
    holons: Vec<HolonId>,
    /// The master's columns that belong to it, with their values in the relaxation.
    relaxed: Vec<(usize, f64)>,
    /// On its own columns' cost.
    bound: f64,
}

pub(super) struct Search<'a> {
    network: &'a Network,
    master: &'a Master<'a>,
    parts: Vec<Part>,
    pub best: Option<Solution>,
}

fn assign(values: &mut [f64], changes: impl IntoIterator<Item = (usize, f64)>) {
    changes.into_iter().for_each(|(column, value)| values[column] = value);
}

fn relax_part(root: &mut Piece, budget: &Budget) -> Result<Outcome> {
    if root.holons.len() <= SMALL {
        root.find_needs(&budget.share(0.5))?;
    }
    feasible(root.relax(budget)?)
}

impl<'a> Search<'a> {
    /// Solves the relaxation and rounds it. Small parts are usually proven here too.
    pub fn open(master: &'a Master<'a>, run: &Run) -> Result<Self> {
        // Such a row lies in no part.
        if master.matrix().is_contradictory() {
            return Err(crate::Error::Infeasible(Vec::new()));
        }
        let mut search = Self { network: master.network(), master, parts: Vec::new(), best: None };

        let opened = master
            .parts()
            .into_par_iter()
            .with_max_len(1)
            .map(|holons| search.open_part(holons, run))
            .collect::<Result<Vec<_>>>()?;
        let (parts, found): (Vec<Part>, Vec<_>) = opened.into_iter().unzip();
        search.parts = parts;
        if let Some(found) = found.into_iter().collect::<Option<Vec<_>>>() {
            search.adopt(found.concat())?;
        }
        Ok(search)
    }

    /// Whether going on to a proof is likely to be quick.
    pub fn is_small(&self) -> bool {
        self.parts.iter().all(|part| part.holons.len() <= SMALL)
    }

    pub fn bound(&self) -> f64 {
        self.master.matrix().offset + self.parts.iter().map(|part| part.bound).sum::<f64>()
    }

    fn objective(&self) -> f64 {
        self.best.as_ref().map_or(f64::INFINITY, |best| best.objective)
    }

    fn values(&self) -> Vec<f64> {
        self.best.as_ref().map_or_else(|| vec![0.0; self.master.matrix().columns()], |best| best.values.clone())
    }

    /// Keeps the best solution with these changes, dispatched afresh, if that is better.
    pub fn adopt(&mut self, changes: Vec<(usize, f64)>) -> Result<()> {
        let mut values = self.values();
        assign(&mut values, changes);
        self.best = Solution::better(self.best.take(), self.master.complete(&values)?);
        Ok(())
    }

    fn open_part(&self, holons: Vec<HolonId>, run: &Run) -> Result<(Part, Option<ColumnValues>)> {
        let (matrix, mut values) = (self.master.matrix(), self.values());
        // On many holons the storage inequalities triple the time and barely move the bound.
        let in_one_piece = holons.len() <= REGION;
        let mut root = Piece::new(self.master, &holons, &values, |column| in_one_piece || !matrix.auxiliary[column])?;
        let outcome = relax_part(&mut root, &run.budget.share(0.6))?;
        let relaxed = outcome.solution.as_ref().map(|relaxed| root.scatter(relaxed)).unwrap_or_default();
        let mut part = Part { holons, relaxed, bound: outcome.bound.max(root.matrix.trivial_bound()) };
        run.report("rounding the relaxation", f64::INFINITY, f64::NEG_INFINITY);

        assign(&mut values, part.relaxed.iter().copied());
        let mut ties = forests(self.master, &values);
        ties.retain(|(column, _)| root.columns.binary_search(column).is_ok());
        let mut start = outcome.solution;
        if !ties.is_empty() {
            root.hold(&ties)?;
            start = root.lp.solve_lp(&run.budget.share(0.6))?.solution;
            assign(&mut values, start.iter().flat_map(|start| root.scatter(start)).chain(ties.iter().copied()));
        }
        let mut best = start.filter(|_| in_one_piece).map(|start| root.dive(start, &run.budget)).transpose()?.flatten();
        if part.holons.len() <= SMALL {
            (best, part.bound) = settle(&mut root, best, part.bound, run)?;
        }
        let found = match best {
            Some(best) => Some(root.scatter(&best)),
            None => {
                drop(root);
                self.round_regions(&part.holons, REGION, &values, &run.budget)?.map(|found| [found, ties].concat())
            }
        };
        Ok((part, found))
    }

    /// Rounds each region with the flows over its border held at `values`.
    ///
    /// A region that fails, or runs out of time, is rounded holon by holon, which is quick.
    fn round_regions(
        &self,
        holons: &[HolonId],
        size: usize,
        values: &[f64],
        budget: &Budget,
    ) -> Result<Option<Vec<(usize, f64)>>> {
        let is_tie = |column: usize| {
            self.master.matrix().integer[column] && self.master.decisions[column].subject == Subject::Tie
        };
        let round = |region: &Vec<HolonId>| {
            if !budget.is_spent() {
                let tight = |column: usize| size > 1 || !self.master.matrix().auxiliary[column];
                let mut piece = Piece::new(self.master, region, values, |column| !is_tie(column) && tight(column))?;
                if let Some(relaxed) = piece.relax(budget)?.solution
                    && let Some(rounded) = piece.dive(relaxed, budget)?
                {
                    return Ok(Some(piece.scatter(&rounded)));
                }
            }
            if size > 1 { self.round_regions(region, 1, values, &Budget::unlimited()) } else { Ok(None) }
        };
        let rounded =
            self.network.regions(holons, size).par_iter().with_max_len(1).map(round).collect::<Result<Vec<_>>>()?;
        Ok(rounded.into_iter().collect::<Option<Vec<_>>>().map(|rounded| rounded.concat()))
    }

    fn is_within(&self, gap: f64) -> bool {
        self.best.is_some() && relative_gap(self.objective(), self.bound()) <= gap
    }

    /// Goes on until the gap is proven or the budget is spent.
    pub fn finish(&mut self, run: &Run) -> Result<()> {
        self.improve(run)?;
        if self.is_within(run.gap) || run.budget.is_spent() {
            return Ok(());
        }
        let (values, parts) = (self.values(), std::mem::take(&mut self.parts));
        let offset = self.master.matrix().offset;
        let scale = self.best.as_ref().map_or(0.0, |best| {
            best.objective.abs().min((parts.iter().map(|part| part.bound).sum::<f64>() + offset).abs())
        });
        let (count, margin) = (parts.len(), run.gap * scale.max(1.0) / parts.len() as f64);
        let prove = |mut part: Part| {
            let mut root = Piece::new(self.master, &part.holons, &values, |_| true)?;
            let start = self.best.as_ref().map(|best| root.gather(&best.values));
            if start.as_ref().is_some_and(|start| start.objective - part.bound <= margin) {
                return Ok((part, Some(Vec::new())));
            }
            let observer = |objective: f64, bound: f64| {
                let (objective, bound) = ((objective + offset).min(self.objective()), bound.max(part.bound) + offset);
                if count == 1 {
                    run.report("proving the bound", objective, bound);
                }
                count == 1 && objective.is_finite() && relative_gap(objective, bound) <= run.gap
            };
            relax_part(&mut root, &run.budget)?;
            // Our own search has failed on it, so it is hard.
            if part.holons.len() <= SMALL && is_lean(&root) {
                root.lp.expect_long_search()?;
            }
            let effort = Effort { absolute_gap: margin, observer: Some(&observer), ..Effort::default() };
            let outcome = feasible(root.lp.solve_mip(start, effort, &run.budget)?)?;
            part.bound = part.bound.max(outcome.bound);
            Ok((part, outcome.solution.map(|best| root.scatter(&best))))
        };
        let (parts, found): (Vec<Part>, Vec<_>) =
            parts.into_par_iter().with_max_len(1).map(prove).collect::<Result<Vec<_>>>()?.into_iter().unzip();
        self.parts = parts;
        found.into_iter().collect::<Option<Vec<_>>>().map_or(Ok(()), |found| self.adopt(found.concat()))
    }

    /// Neighbourhood search over the parts that are too large to prove quickly.
    fn improve(&mut self, run: &Run) -> Result<()> {
        let holons: Vec<HolonId> =
            self.parts.iter().filter(|part| part.holons.len() > SMALL).flat_map(|part| part.holons.clone()).collect();
        let mut relaxed = self.values();
        assign(&mut relaxed, self.parts.iter().flat_map(|part| part.relaxed.iter().copied()));
        let improver = Improver { network: self.network, master: self.master, holons: &holons, relaxed: &relaxed };
        // HiGHS cannot finish even its root on a very large part within any time limit that is set.
        let may_stall = holons.len() <= 2 * REGION || run.budget.remaining().is_none();
        let mut history = Vec::new();
        while let Some(best) =
            self.best.as_ref().filter(|_| !holons.is_empty() && !self.is_within(run.gap) && !run.budget.is_spent())
        {
            run.report("improving", best.objective, self.bound());
            let earlier = history.len().checked_sub(2 * Improver::CYCLE_LENGTH).map(|round| history[round]);
            if may_stall
                && earlier.is_some_and(|earlier: f64| earlier - best.objective <= STALLED * (earlier - self.bound()))
            {
                break;
            }
            let changes = improver.round(history.len(), best, &run.budget)?;
            history.push(best.objective);
            self.adopt(changes)?;
        }
        Ok(())
    }
}
