//! Tries to prove a small part with our own branch and bound, before HiGHS's takes over.

use super::master::feasible;
use super::piece::Piece;
use crate::error::Result;
use crate::options::Run;
use crate::plan::relative_gap;
use crate::solver::Solution;

/// The LPs that a small part's own search may solve before HiGHS's takes over.
const SOLVES: usize = 1000;
const SOLVES_WITH_TIES_HELD: usize = 40;
/// A rounding further than this from the bound shows that our cuts are weak, and HiGHS takes over sooner.
const FAR: f64 = 0.02;
/// Past this many columns each LP is slow enough that HiGHS takes over sooner, and past twice as many at once.
const LEAN_COLUMNS: f64 = 3000.0;

/// Whether its LPs are quick enough for our own search.
pub(super) fn is_lean(root: &Piece) -> bool {
    root.columns.len() as f64 <= 2.0 * LEAN_COLUMNS
}

/// Improves on a rounded `start` and on the relaxation's `bound`. `root` may hold its ties.
pub(super) fn settle(
    root: &mut Piece,
    mut start: Option<Solution>,
    bound: f64,
    run: &Run,
) -> Result<(Option<Solution>, f64)> {
    if !is_lean(root) {
        return Ok((start, bound));
    }
    // The constant is shared out by holons, so that the parts' margins add up to the whole one.
    let (own, all) = (root.holons.len(), root.master.network().holon_count());
    let offset = root.master.matrix().offset * own as f64 / all as f64;
    let margin = |objective: f64| run.gap * (objective + offset).abs();
    // With the ties free, each solution is many branchings deep, so the devices are settled first.
    if root.binaries.len() < root.matrix.integer_columns().count() {
        start = root.prove(start, margin, |_, _| {}, SOLVES_WITH_TIES_HELD, &run.budget)?.solution;
        root.release()?;
    }
    let is_far = |start: &Solution| relative_gap(start.objective + offset, bound + offset) > FAR;
    let share = if start.as_ref().is_none_or(is_far) { 0.1 } else { 1.0 };
    let size = root.columns.len() as f64 / LEAN_COLUMNS;
    let solves = (share * SOLVES as f64 / size.max(1.0).powi(2)) as usize;
    let observer = |objective: f64, bound: f64| {
        if own == all {
            run.report("proving the bound", objective + offset, bound + offset);
        }
    };
    let searched = feasible(root.prove(start, margin, observer, solves, &run.budget)?)?;
    Ok((searched.solution, bound.max(searched.bound)))
}
