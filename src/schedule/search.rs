//! Solves one master: a good solution early, then a better one, then proof.
//!
//! Parts of the network that nothing joins are solved apart, and their bounds add up.

use std::sync::atomic::{AtomicUsize, Ordering};

use log::{Level, log};
use rayon::prelude::*;

use super::logging::{self, BetterPlans, Standing};
use super::master::Master;
use super::neighbourhood::{CYCLE_LENGTH, Improver};
use super::part::Part;
use super::regions::{REGION_HOLONS, joined};
use super::small;
use crate::error::{Error, Result};
use crate::network::HolonId;
use crate::options::Run;
use crate::plan::relative_gap;
use crate::solver::{Assignment, Solution, assign};

/// Neighbourhood search has stalled when this many rounds close less than this share of the gap.
const STALLED_ROUNDS: usize = 2 * CYCLE_LENGTH;
const STALLED_SHARE: f64 = 0.02;
/// An annealed solution that is this near to the bound is better than a rounding would be.
const TRUSTED_GAP: f64 = 0.015;
/// On more holons than this, HiGHS takes longer over its root than anyone waits.
const MOST_HOLONS_FOR_HIGHS: usize = 2 * REGION_HOLONS;

pub(super) struct Search<'a> {
    master: &'a Master<'a>,
    level: Level,
    parts: Vec<Part<'a>>,
    pub best: Option<Solution>,
}

impl<'a> Search<'a> {
    /// Solves the relaxation and rounds it. Small parts are usually proven here too.
    pub fn first_pass(master: &'a Master<'a>, run: &Run, level: Level) -> Result<Self> {
        logging::model_size(level, master.study, master.matrix());
        // Such a row lies in no part.
        if master.matrix().is_contradictory() {
            return Err(Error::Infeasible(Vec::new()));
        }
        let groups = master.parts();
        let mut part_level = level;
        if groups.len() > 1 {
            log!(level, "nothing joins its {} parts, so each is relaxed, rounded and searched alone", groups.len());
            part_level = Level::Debug;
        }
        let parts = groups.into_iter().map(|holons| Part::new(master, holons, part_level)).collect();
        let mut search = Self { master, level, parts, best: None };

        // A part that began when the others had used all the time would get only the crudest rounding.
        let waiting = AtomicUsize::new(search.parts.len());
        let in_its_turn = |part: &mut Part| {
            let turns_left = waiting.fetch_sub(1, Ordering::Relaxed).div_ceil(rayon::current_num_threads());
            let share = if part.is_small() { 1.0 / turns_left as f64 } else { 1.0 };
            part.first_pass(&run.within(run.budget.share(share)))
        };
        let found = search.parts.par_iter_mut().with_max_len(1).map(in_its_turn).collect::<Result<_>>()?;
        if let Some(changes) = joined(found) {
            search.adopt(changes)?;
        }
        search.round_where_annealing_misled(run)?;
        log!(level, "first pass done: {}", search.standing());
        Ok(search)
    }

    /// Annealing sees only prices and capacity. Where other limits bind, rounding the relaxation does better.
    fn round_where_annealing_misled(&mut self, run: &Run) -> Result<()> {
        let is_good = relative_gap(self.objective(), self.bound()) <= TRUSTED_GAP.max(run.gap);
        if !self.parts.iter().any(Part::is_annealed) || self.best.is_some() && (is_good || run.budget.is_spent()) {
            return Ok(());
        }
        log!(self.level, "annealing has left too wide a gap: {}", self.standing());
        let has_plan = self.best.is_some();
        let to_round = self.parts.par_iter_mut().with_max_len(1).filter(|part| part.is_annealed() || !has_plan);
        let found = to_round.map(|part| part.round(None, run)).collect::<Result<_>>()?;
        joined(found).map_or(Ok(()), |changes| self.adopt(changes))
    }

    pub fn bound(&self) -> f64 {
        self.master.matrix().offset + self.parts.iter().map(|part| part.bound).sum::<f64>()
    }

    /// Whether a search may leave the check of its outages, and so its first plan, to its end.
    pub fn is_brief(&self) -> bool {
        self.parts.iter().all(|part| part.is_small() && small::has_quick_lps(part.relaxed.len()))
    }

    fn objective(&self) -> f64 {
        self.best.as_ref().map_or(f64::INFINITY, |best| best.objective)
    }

    fn standing(&self) -> Standing {
        Standing { objective: self.objective(), bound: self.bound() }
    }

    /// The best solution's values, or zeros.
    fn values(&self) -> Vec<f64> {
        self.best.as_ref().map_or_else(|| self.master.values_with(&[]), |best| best.values.clone())
    }

    /// Keeps the best solution with these changes, dispatched afresh, if that is better.
    pub fn adopt(&mut self, changes: Vec<Assignment>) -> Result<()> {
        let mut values = self.values();
        assign(&mut values, &changes);
        // The dispatch that follows is the peak of a large solve's memory.
        drop(changes);
        self.best = Solution::better(self.best.take(), self.master.complete(&values)?);
        Ok(())
    }

    /// Goes on until the gap is proven or the budget is spent.
    pub fn finish(&mut self, run: &Run) -> Result<()> {
        self.improve(run)?;
        if self.is_over(run) {
            return Ok(());
        }
        if self.best.is_some() && self.is_beyond_highs() {
            run.budget.note_stall();
            return Ok(());
        }
        self.prove_with_highs(run)
    }

    fn is_beyond_highs(&self) -> bool {
        self.parts.iter().any(|part| part.holons.len() > MOST_HOLONS_FOR_HIGHS)
    }

    fn is_over(&self, run: &Run) -> bool {
        let is_proven = self.best.is_some() && relative_gap(self.objective(), self.bound()) <= run.gap;
        is_proven || run.budget.is_spent()
    }

    /// Neighbourhood search over the parts that are too large to prove quickly.
    fn improve(&mut self, run: &Run) -> Result<()> {
        let large_parts = self.parts.iter().filter(|part| !part.is_small());
        let holons: Vec<HolonId> = large_parts.flat_map(|part| part.holons.iter().copied()).collect();
        if holons.is_empty() || self.best.is_none() || self.is_over(run) {
            return Ok(());
        }
        log!(self.level, "{} holons are too many for a quick proof, so neighbourhood search goes first", holons.len());
        let mut relaxed = self.values();
        for part in &self.parts {
            assign(&mut relaxed, &part.relaxed);
        }
        let improver = Improver { master: self.master, holons: &holons, relaxed: &relaxed };
        let may_end = !self.is_beyond_highs() || run.budget.remaining().is_none();
        let better_plans = BetterPlans::below(self.objective(), self.level);

        // The objective before each round.
        let mut history = Vec::new();
        while let Some(best) = &self.best
            && !self.is_over(run)
        {
            run.report("improving", best.objective, self.bound());
            if may_end && has_stalled(&history, self.standing()) {
                log!(self.level, "neighbourhood search has stalled after {} rounds", history.len());
                break;
            }
            let changes = improver.round(history.len(), &best.values, &run.budget)?;
            history.push(best.objective);
            self.adopt(changes)?;
            better_plans.hear(self.standing());
        }
        Ok(())
    }

    /// Hands each part to HiGHS, with an equal share of the gap that is allowed.
    fn prove_with_highs(&mut self, run: &Run) -> Result<()> {
        log!(self.level, "HiGHS's branch and cut takes over, to close the gap");
        let scale = self.best.as_ref().map_or(0.0, |best| best.objective.abs().min(self.bound().abs()));
        let margin = run.gap * scale.max(1.0) / self.parts.len() as f64;
        let best = self.best.as_ref();
        let parts = self.parts.par_iter_mut().with_max_len(1);
        let found = parts.map(|part| part.prove_with_highs(best, margin, run)).collect::<Result<_>>()?;
        if let Some(changes) = joined(found) {
            self.adopt(changes)?;
        }
        log!(self.level, "branch and cut has ended: {}", self.standing());
        Ok(())
    }
}

/// Whether the last rounds, which began at the objectives in `history`, closed too little of the gap.
fn has_stalled(history: &[f64], standing: Standing) -> bool {
    let Some(round) = history.len().checked_sub(STALLED_ROUNDS) else { return false };
    let earlier = history[round];
    earlier - standing.objective <= STALLED_SHARE * (earlier - standing.bound)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_search_stalls_when_two_cycles_close_under_a_fiftieth_of_the_gap() {
        let history = [200.0; STALLED_ROUNDS];
        let at = |objective| Standing { objective, bound: 100.0 };
        assert!(has_stalled(&history, at(199.0)));
        assert!(!has_stalled(&history, at(197.0)));
        assert!(!has_stalled(&history[1..], at(200.0)));
    }
}
