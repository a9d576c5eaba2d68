//! Tries to prove a small part with our own branch and bound, before HiGHS's takes over.

use log::{Level, log};

use super::anneal;
use super::logging::{BetterPlans, Standing};
use super::master::feasible;
use super::neighbourhood::Improver;
use super::piece::Piece;
use crate::error::Result;
use crate::network::HolonId;
use crate::options::Run;
use crate::plan::relative_gap;
use crate::solver::{Assignment, Budget, Outcome, Solution, Termination, assign};

/// Up to this many holons, a part goes straight to branch and bound.
const MOST_HOLONS: usize = 8;
/// Past this many columns each LP is slow enough that HiGHS takes over sooner.
const QUICK_LP_COLUMNS: usize = 3000;
/// Past this many it takes over at once.
const MOST_COLUMNS: usize = 2 * QUICK_LP_COLUMNS;
/// The LPs in which our search must make headway, or else HiGHS's takes over.
const SOLVES: f64 = 1000.0;
/// The LPs that it may spend first on the devices alone.
const SOLVES_WITH_TIES_HELD: usize = 40;
/// A solution further than this from the bound is first annealed, with this many moves for each binary.
const CLOSE_GAP: f64 = 0.0015;
const ANNEALING_MOVES: f64 = 500.0;
/// Where annealing does not suit, one further than this is improved in its neighbourhood, for at most so many pairs of rounds.
const NEAR_GAP: f64 = 0.003;
const MOST_PAIRS_OF_ROUNDS: usize = 6;
/// With fewer holons a neighbourhood is nearly the whole part, which the tree searches faster.
const LEAST_HOLONS_POLISHED: usize = 3;
/// That ends sooner after this many pairs in a row that gain less than this share.
const MOST_IDLE_PAIRS: usize = 2;
const LEAST_GAIN: f64 = 2e-4;
/// A solution that is still further than this from the bound shows that our cuts are weak.
const WIDE_GAP: f64 = 0.005;
/// Our search then gets only this share of its LPs.
const SHARE_AT_A_WIDE_GAP: f64 = 0.1;

/// Whether a proof for these holons is likely to be quick.
pub(super) fn is_small(holons: &[HolonId]) -> bool {
    holons.len() <= MOST_HOLONS
}

/// Whether a part is small, and its LPs are quick enough for our own search.
pub(super) fn our_search_applies(root: &Piece) -> bool {
    is_small(&root.holons) && has_quick_lps(root.matrix.columns())
}

pub(super) fn has_quick_lps(columns: usize) -> bool {
    columns <= MOST_COLUMNS
}

/// Improves on a rounded `start` and on the relaxation's `bound`. `root` may hold its ties.
pub(super) fn branch_and_bound(
    root: &mut Piece,
    mut start: Option<Solution>,
    relaxed: &[Assignment],
    bound: f64,
    run: &Run,
    level: Level,
) -> Result<Outcome> {
    let offset = root.offset();
    let margin = |objective: f64| run.gap * (objective + offset).abs();
    let objective_of =
        |found: &Option<Solution>| found.as_ref().map_or(f64::INFINITY, |found| found.objective + offset);
    let better_plans = BetterPlans::below(objective_of(&start), level);
    log!(level, "the model is small, so holonic's own branch and bound goes first");

    // With the ties free, each solution is many branchings deep, so the devices are decided first.
    if root.holds_binaries() {
        start = root.search_own_tree(start, margin, |_, _| {}, SOLVES_WITH_TIES_HELD, &run.budget)?.solution;
        root.release()?;
    }

    let anneals = anneal::suits(root.master);
    let near_gap = run.gap.max(if anneals { CLOSE_GAP } else { NEAR_GAP });
    let is_near = |found: &Solution| relative_gap(found.objective + offset, bound + offset) <= near_gap;
    if let Some(rounded) = start.take_if(|rounded| !is_near(rounded) && root.holons.len() >= LEAST_HOLONS_POLISHED) {
        let budget = &run.budget;
        start = Some(if anneals {
            annealed(root, rounded, budget)?
        } else {
            polished(root, rounded, relaxed, is_near, budget)?
        });
        better_plans.hear(Standing { objective: objective_of(&start), bound: bound + offset });
    }

    let max_solves = max_solves(root.matrix.columns(), relative_gap(objective_of(&start), bound + offset));
    let reports_progress = root.has_every_holon();
    let observer = |objective: f64, bound: f64| {
        let standing = Standing { objective: objective + offset, bound: bound + offset };
        if reports_progress {
            run.report("proving the bound", standing.objective, standing.bound);
        }
        better_plans.hear(standing);
    };
    let mut outcome = feasible(root.search_own_tree(start, margin, observer, max_solves, &run.budget)?)?;
    outcome.bound = bound.max(outcome.bound);

    let standing = Standing { objective: objective_of(&outcome.solution), bound: outcome.bound + offset };
    if outcome.termination == Termination::Optimal {
        log!(level, "branch and bound is complete: {standing}");
    } else if run.budget.is_spent() {
        log!(level, "branch and bound is out of time: {standing}");
    } else {
        log!(level, "branch and bound makes too little headway in {max_solves} LPs, and hands over: {standing}");
    }
    Ok(outcome)
}

/// The best of `best` and two annealings, one on each core.
fn annealed(root: &Piece, best: Solution, budget: &Budget) -> Result<Solution> {
    let values = root.master.values_with(&root.scatter(&best));
    let Piece { master, holons, .. } = root;
    let with_seed = |seed: usize| anneal::improve(master, holons, &values, seed, ANNEALING_MOVES, budget);
    let (first, second) = rayon::join(|| with_seed(0), || with_seed(1));
    let changed = |changes: Vec<Assignment>| {
        let mut values = values.clone();
        assign(&mut values, &changes);
        Some(root.gather(&values))
    };
    Ok(Solution::better(changed(first?), changed(second?)).unwrap_or(best))
}

/// Neighbourhood search, two rounds at a time, until the solution `is_near` the bound or stops gaining.
fn polished(
    root: &Piece,
    mut best: Solution,
    relaxed: &[Assignment],
    is_near: impl Fn(&Solution) -> bool,
    budget: &Budget,
) -> Result<Solution> {
    let master = root.master;
    let improver = Improver { master, holons: &root.holons, relaxed: &master.values_with(relaxed) };
    let mut idle_pairs = 0;
    for pair in 0..MOST_PAIRS_OF_ROUNDS {
        if is_near(&best) || idle_pairs == MOST_IDLE_PAIRS {
            break;
        }
        let values = master.values_with(&root.scatter(&best));
        let after_round = |number: usize| -> Result<Vec<f64>> {
            let mut changed = values.clone();
            assign(&mut changed, &improver.round(number, &values, budget)?);
            Ok(changed)
        };
        let (first, second) = rayon::join(|| after_round(2 * pair), || after_round(2 * pair + 1));
        let before = best.objective;
        for found in [root.gather(&first?), root.gather(&second?)] {
            if found.objective < best.objective {
                best = found;
            }
        }
        idle_pairs = if before - best.objective > LEAST_GAIN * before.abs() { 0 } else { idle_pairs + 1 };
    }
    Ok(best)
}

/// The LPs that are worth spending on a part of this size, whose rounding left this gap.
fn max_solves(columns: usize, gap: f64) -> usize {
    let share = if gap > WIDE_GAP { SHARE_AT_A_WIDE_GAP } else { 1.0 };
    let size = columns as f64 / QUICK_LP_COLUMNS as f64;
    (share * SOLVES / size.max(1.0).powi(2)) as usize
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn slow_lps_and_a_wide_gap_each_shorten_the_search() {
        assert_eq!(max_solves(500, 0.001), 1000);
        assert_eq!(max_solves(6000, 0.001), 250);
        assert_eq!(max_solves(500, f64::INFINITY), 100);
        assert_eq!(max_solves(6000, 0.03), 25);
    }
}
