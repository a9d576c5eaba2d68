//! Some holons that no row of the master joins to the others, and that are therefore solved alone.

use log::{Level, log};

use super::anneal::{self, Cooling};
use super::forest::forests;
use super::logging::{BetterPlans, Standing};
use super::master::{Master, feasible};
use super::piece::{Piece, columns_within};
use super::regions::{REGION_HOLONS, ROUNDED_HOLONS, RegionRounding};
use super::small;
use super::swept::{self, Wanted};
use crate::error::Result;
use crate::network::HolonId;
use crate::options::Run;
use crate::plan::relative_gap;
use crate::solver::{Assignment, Budget, Column, Effort, Outcome, Patience, Solution, assign};

/// The share of the time left that a relaxation may take, so that there is time to round it.
const RELAXATION_SHARE: f64 = 0.6;
/// The same for annealing, so that there is time for a bound.
const ANNEALING_SHARE: f64 = 0.35;
/// The same for our own search on a small part, so that there is time for HiGHS's.
const OWN_SEARCH_SHARE: f64 = 0.9;
/// The share of a relaxation's time that the search for its needs may take.
const NEEDS_SHARE: f64 = 0.5;
/// With more columns than this, as over a week, even a few holons take seconds to round.
const MOST_ROUNDED_COLUMNS: f64 = 12_000.0;

pub(super) struct Part<'a> {
    master: &'a Master<'a>,
    /// Sorted.
    pub holons: Vec<HolonId>,
    level: Level,
    /// The master's columns that belong to it, with their values in the relaxation.
    pub relaxed: Vec<Assignment>,
    /// On the cost of those columns.
    pub bound: f64,
}

/// A part's relaxation, still warm.
pub(super) struct Root<'a> {
    piece: Piece<'a>,
    relaxed: Option<Solution>,
}

impl<'a> Part<'a> {
    pub fn new(master: &'a Master<'a>, holons: Vec<HolonId>, level: Level) -> Self {
        Self { master, holons, level, relaxed: Vec::new(), bound: f64::NEG_INFINITY }
    }

    pub fn is_small(&self) -> bool {
        small::is_small(&self.holons)
    }

    /// Whether its first solution comes from annealing, and not from rounding.
    pub fn is_annealed(&self) -> bool {
        let share_of_holons = self.holons.len() as f64 / self.master.network().holon_count() as f64;
        let is_long = share_of_holons * self.master.matrix().columns() as f64 > MOST_ROUNDED_COLUMNS;
        (is_long || !self.is_small()) && anneal::suits(self.master)
    }

    /// Finds a bound, and returns an integral solution if it finds one. A small part is usually proven too.
    pub fn first_pass(&mut self, run: &Run) -> Result<Option<Vec<Assignment>>> {
        if self.is_annealed() {
            return self.anneal_and_relax(run);
        }
        let root = self.relax(Wanted::Solution, &run.budget)?;
        self.round(root, run)
    }

    fn anneal_and_relax(&mut self, run: &Run) -> Result<Option<Vec<Assignment>>> {
        let master = self.master;
        let holons = self.holons.clone();
        let anneal = |ties: Vec<Assignment>, budget: &Budget| {
            let cooling = Cooling { seed: 0, moves: anneal::USUAL_MOVES, start: None };
            Some([anneal::anneal(master, &holons, &master.values_with(&ties), cooling, budget)?, ties].concat())
        };
        log!(self.level, "annealing the devices' states");
        if master.cases.iter().any(|case| case.ties.has_choices()) {
            self.relax(Wanted::Solution, &run.budget)?;
            return Ok(anneal(self.rounded_ties(), &run.budget.share(ANNEALING_SHARE)));
        }
        // One region leaves a core to the relaxation. Many take both, and so do the sweeps.
        if holons.len() <= REGION_HOLONS {
            let budget = run.budget.share(RELAXATION_SHARE);
            let (root, annealed) =
                rayon::join(|| self.relax(Wanted::Bound, &run.budget), || anneal(Vec::new(), &budget));
            return root.map(|_| annealed);
        }
        let annealed = anneal(Vec::new(), &run.budget.share(ANNEALING_SHARE));
        self.relax(if annealed.is_some() { Wanted::Bound } else { Wanted::Solution }, &run.budget)?;
        Ok(annealed)
    }

    /// Sets the bound and the relaxed values, and returns the relaxation unless it was solved by sweeps.
    fn relax(&mut self, wanted: Wanted, budget: &Budget) -> Result<Option<Root<'a>>> {
        if let Some(swept) = swept::relax(self.master, &self.holons, wanted, budget, self.level)? {
            self.bound = swept.bound;
            self.relaxed = swept.relaxed;
            return Ok(None);
        }
        // On many holons at once, the storage inequalities would triple the time.
        let frees = |column: Column| self.holons.len() <= REGION_HOLONS || !self.master.matrix().auxiliary[column];
        let mut piece = Piece::new(self.master, &self.holons, &self.master.values_with(&[]), frees)?;
        let outcome = relax(&mut piece, &budget.share(RELAXATION_SHARE), self.level)?;
        self.bound = outcome.bound.max(piece.matrix.trivial_bound());
        if let Some(relaxed) = &outcome.solution {
            self.relaxed = piece.scatter(relaxed);
        }
        Ok(Some(Root { piece, relaxed: outcome.solution }))
    }

    /// Whole values for the part's own ties.
    fn rounded_ties(&self) -> Vec<Assignment> {
        let mut ties = forests(self.master, &self.master.values_with(&self.relaxed));
        if ties.is_empty() {
            return ties;
        }
        let columns = columns_within(self.master, &self.holons);
        ties.retain(|tie| columns.binary_search(&tie.column).is_ok());
        ties
    }

    /// Rounds the relaxation: in one piece if that is at hand and small enough, and otherwise in regions.
    pub fn round(&mut self, root: Option<Root>, run: &Run) -> Result<Option<Vec<Assignment>>> {
        run.report("rounding the relaxation", f64::INFINITY, f64::NEG_INFINITY);
        let mut values = self.master.values_with(&self.relaxed);
        // The ties are rounded first, and the devices then make up for them.
        let ties = self.rounded_ties();
        if let Some(Root { mut piece, mut relaxed }) = root {
            if !ties.is_empty() {
                piece.hold(&ties)?;
                relaxed = piece.lp.solve_lp(&run.budget.share(RELAXATION_SHARE))?.solution;
                if let Some(relaxed) = &relaxed {
                    assign(&mut values, &piece.scatter(relaxed));
                }
            }
            if self.holons.len() <= REGION_HOLONS
                && let Some(best) = self.round_in_one_piece(&mut piece, relaxed, run)?
            {
                return Ok(Some(piece.scatter(&best)));
            }
        }
        assign(&mut values, &ties);
        Ok(self.round_in_regions(&values, run)?.map(|devices| [devices, ties].concat()))
    }

    fn round_in_regions(&self, values: &[f64], run: &Run) -> Result<Option<Vec<Assignment>>> {
        log!(self.level, "rounding the relaxation in regions of about {ROUNDED_HOLONS} holons");
        RegionRounding { master: self.master, values }.round(&self.holons, &run.budget)
    }

    /// Dives, and goes on with our own search where that applies.
    fn round_in_one_piece(
        &mut self,
        root: &mut Piece,
        relaxed: Option<Solution>,
        run: &Run,
    ) -> Result<Option<Solution>> {
        let rounded = match relaxed {
            Some(relaxed) => root.dive(relaxed, &run.budget)?,
            None => None,
        };
        if let Some(rounded) = &rounded {
            let standing = Standing { objective: rounded.objective + root.offset(), bound: self.bound + root.offset() };
            log!(self.level, "rounded the relaxation: {standing}");
        }
        if !small::our_search_applies(root) {
            return Ok(rounded);
        }
        let searching = run.within(run.budget.share(OWN_SEARCH_SHARE));
        let outcome = small::branch_and_bound(root, rounded, &self.relaxed, self.bound, &searching, self.level)?;
        self.bound = outcome.bound;
        Ok(outcome.solution)
    }

    /// Closes the part's gap to `margin` with HiGHS's branch and cut.
    ///
    /// Returns the changes to `best`, which is a solution of the whole master, unless the part has no solution yet.
    pub fn prove_with_highs(
        &mut self,
        best: Option<&Solution>,
        margin: f64,
        run: &Run,
    ) -> Result<Option<Vec<Assignment>>> {
        let matrix = self.master.matrix();
        let mut root = match best {
            Some(best) => Piece::new(self.master, &self.holons, &best.values, |_| true)?,
            None => Piece::new(self.master, &self.holons, &self.master.values_with(&[]), |_| true)?,
        };
        let start = best.map(|best| root.gather(&best.values));
        if start.as_ref().is_some_and(|start| start.objective - self.bound <= margin) {
            return Ok(Some(Vec::new()));
        }
        relax(&mut root, &run.budget, Level::Debug)?;
        // Our own search has failed on it, so it is hard.
        if small::our_search_applies(&root) {
            root.lp.expect_long_search()?;
        }

        let best_objective = best.map_or(f64::INFINITY, |best| best.objective);
        let better_plans = BetterPlans::below(best_objective, self.level);
        let observer = |objective: f64, bound: f64| {
            let objective = (objective + matrix.offset).min(best_objective);
            let bound = bound.max(self.bound) + matrix.offset;
            run.report("proving the bound", objective, bound);
            better_plans.hear(Standing { objective, bound });
            objective.is_finite() && relative_gap(objective, bound) <= run.gap
        };
        let patience = if self.is_small() { Patience::Usual } else { Patience::Short };
        let mut effort = Effort { absolute_gap: margin, patience, ..Effort::default() };
        // One part of several does not know the whole gap.
        if root.has_every_holon() {
            effort.observer = Some(&observer);
        }
        let outcome = feasible(root.lp.solve_mip(start, effort, &run.budget)?)?;
        self.bound = self.bound.max(outcome.bound);
        Ok(outcome.solution.map(|found| root.scatter(&found)))
    }
}

/// A part's relaxation, with every kind of cut that is worth finding at its size.
fn relax(root: &mut Piece, budget: &Budget, level: Level) -> Result<Outcome> {
    if small::is_small(&root.holons) {
        root.find_needs(&budget.share(NEEDS_SHARE))?;
    }
    feasible(root.relax(budget, level)?)
}
