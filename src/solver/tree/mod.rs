//! Branch and bound on warm LPs, for small programs whose integers are all binary.
//!
//! HiGHS's own search spends most of a small solve on general cuts and heuristics. This one
//! has none: the caller brings the cuts that suit its model.
//!
//! A node's two children are solved at once. Each side always goes to the same solver, so the
//! result does not depend on the number of threads.

mod lane;
mod pseudocost;

use super::{Budget, Outcome, Solution, Solver, Termination};
use crate::error::Result;
use lane::{Lane, Node, Relaxation};
use pseudocost::{Pseudocosts, score};

/// In a proof, the most columns that are tried at a node before the best is branched on.
const TRIALS: usize = 8;
/// In a proof, the search follows a child while its bound lies within this share of the gap.
const PLUNGE: f64 = 0.5;

/// What a search that is meant to end in a proof needs besides.
pub(crate) struct Proof<'a> {
    /// A second solver of the same program, which takes half of the LPs.
    pub twin: &'a mut Solver,
    /// For each column. Those of one kind are expected to behave alike.
    pub kinds: Vec<usize>,
    /// Hears the best objective and the bound.
    pub observer: &'a dyn Fn(f64, f64),
}

pub(crate) struct Tree<'a> {
    lane: Lane<'a>,
    second: Option<Lane<'a>>,
    binaries: &'a [usize],
    /// By how much a solution must beat one of this objective to be worth finding.
    margin: &'a dyn Fn(f64) -> f64,
    observer: &'a dyn Fn(f64, f64),
    pseudocosts: Pseudocosts,
    trials: usize,
    plunge: f64,
    open: Vec<Node>,
    /// A bound on the parts of the tree that were dropped.
    dropped: f64,
    best: Option<Solution>,
}

impl<'a> Tree<'a> {
    pub fn new(
        solver: &'a mut Solver,
        binaries: &'a [usize],
        best: Option<Solution>,
        margin: &'a dyn Fn(f64) -> f64,
    ) -> Self {
        Self {
            lane: Lane::new(solver, binaries),
            second: None,
            binaries,
            margin,
            observer: &|_, _| {},
            pseudocosts: Pseudocosts::default(),
            trials: 1,
            plunge: 1.0,
            open: Vec::new(),
            dropped: f64::INFINITY,
            best,
        }
    }

    pub fn for_proof(self, proof: Proof<'a>) -> Self {
        Self {
            second: Some(Lane::new(proof.twin, self.binaries)),
            observer: proof.observer,
            pseudocosts: Pseudocosts::of_kinds(proof.kinds),
            trials: TRIALS,
            plunge: PLUNGE,
            ..self
        }
    }

    /// Searches until no node can beat the best by its margin, or a limit is reached.
    pub fn search(mut self, max_solves: usize, budget: &Budget) -> Result<Outcome> {
        let limit = self.limit();
        let root = self.lane.relax_root(limit)?;
        let mut next = self.settle(root).1;
        while let Some(node) = next.take().or_else(|| self.take_lowest()) {
            if node.bound > self.limit() {
                self.dropped = self.dropped.min(node.bound);
                continue;
            }
            let children = if self.solves() < max_solves { self.branch(&node, budget)? } else { None };
            let Some(mut children) = children else {
                self.open.push(node);
                break;
            };
            let lowest = children.iter().map(|child| child.bound).fold(self.bound(), f64::min);
            (self.observer)(self.objective(), lowest);
            next = children.pop_if(|child| child.bound <= lowest + self.plunge * (self.objective() - lowest));
            self.open.extend(children);
        }
        self.lane.apply(&[])?;
        let termination = match (self.open.is_empty(), &self.best) {
            (false, _) => Termination::Stopped,
            (true, Some(_)) => Termination::Optimal,
            (true, None) => Termination::Infeasible,
        };
        Ok(Outcome { termination, bound: self.bound(), solution: self.best })
    }

    fn objective(&self) -> f64 {
        self.best.as_ref().map_or(f64::INFINITY, |best| best.objective)
    }

    fn bound(&self) -> f64 {
        self.open.iter().map(|node| node.bound).fold(self.dropped.min(self.objective()), f64::min)
    }

    /// Nothing above this is worth finding. It lies a little inside the margin, so that rounding
    /// cannot put a proven gap just outside it.
    fn limit(&self) -> f64 {
        self.best.as_ref().map_or(f64::INFINITY, |best| best.objective - 0.999 * (self.margin)(best.objective))
    }

    fn solves(&self) -> usize {
        self.lane.solves + self.second.as_ref().map_or(0, |second| second.solves)
    }

    fn take_lowest(&mut self) -> Option<Node> {
        let lowest = (0..self.open.len()).min_by(|&a, &b| self.open[a].bound.total_cmp(&self.open[b].bound))?;
        [&mut self.lane].into_iter().chain(&mut self.second).for_each(|lane| lane.is_near = false);
        Some(self.open.swap_remove(lowest))
    }

    /// The node's relaxation with `column` at zero, and at one.
    fn relax_sides(&mut self, node: &Node, column: usize, budget: &Budget) -> Result<[Relaxation; 2]> {
        let (limit, first) = (self.limit(), &mut self.lane);
        let relax = |lane: &mut Lane, value| lane.relax(node, (column, value), limit, budget);
        let (down, up) = match &mut self.second {
            Some(second) => rayon::join(|| relax(first, 0.0), || relax(second, 1.0)),
            None => (relax(first, 0.0), relax(first, 1.0)),
        };
        Ok([down?, up?])
    }

    /// Takes in a relaxation. Returns about how high it is, and its node if that needs searching.
    fn settle(&mut self, relaxation: Relaxation) -> (f64, Option<Node>) {
        if let Relaxation::Whole(solution) = relaxation {
            let objective = solution.objective;
            self.best = Solution::better(self.best.take(), Some(solution));
            return (objective, None);
        }
        // Of an open node too, reduced costs may have ruled a part out.
        self.dropped = self.dropped.min(self.limit());
        match relaxation {
            Relaxation::Open(node) => (node.bound, Some(node)),
            _ => (self.objective(), None),
        }
    }

    /// The node's open children, the likelier one last; `None` if the budget ran out.
    fn branch(&mut self, node: &Node, budget: &Budget) -> Result<Option<Vec<Node>>> {
        let expected = |(column, value)| (score(self.pseudocosts.expected_rises(column, value)), column, value);
        let mut candidates: Vec<(f64, usize, f64)> = node.fractional.iter().copied().map(expected).collect();
        candidates.sort_by(|a, b| b.0.total_cmp(&a.0));
        let (mut highest, mut chosen) = (0.0, Vec::new());
        for (expected, column, value) in candidates.into_iter().take(self.trials) {
            if expected <= highest {
                break;
            }
            let sides = self.relax_sides(node, column, budget)?;
            if sides.iter().any(|side| matches!(side, Relaxation::Stopped)) {
                return Ok(None);
            }
            let [(down, below), (up, above)] = sides.map(|side| self.settle(side));
            let rises = [down - node.bound, up - node.bound];
            self.pseudocosts.record(column, value, rises);
            let children: Vec<Node> =
                if up <= down { [below, above] } else { [above, below] }.into_iter().flatten().collect();
            let achieved = if children.len() < 2 { f64::INFINITY } else { score(rises) };
            if achieved > highest {
                (highest, chosen) = (achieved, children);
            }
        }
        Ok(Some(chosen))
    }
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};

    use super::*;
    use crate::solver::Matrix;

    const COLUMNS: usize = 12;

    /// A covering problem, and its optimum by brute force.
    fn covering(seed: u64) -> (Matrix, f64) {
        let (mut random, mut matrix) = (rand_chacha::ChaCha8Rng::seed_from_u64(seed), Matrix::default());
        for _ in 0..COLUMNS {
            matrix.push_column(0.0, 1.0, true, random.random_range(1.0..9.0));
        }
        for _ in 0..4 {
            let weights: Vec<f64> = (0..COLUMNS).map(|_| random.random_range(0..9).into()).collect();
            matrix.push_row(
                (weights.iter().sum::<f64>() / 2.0).floor(),
                f64::INFINITY,
                weights.into_iter().enumerate(),
            );
        }
        let points = (0..1 << COLUMNS).map(|mask| Vec::from_iter((0..COLUMNS).map(|k| f64::from(mask >> k & 1))));
        let optimum = points
            .filter(|point| matrix.is_met(point))
            .map(|point| matrix.objective(&point))
            .fold(f64::INFINITY, f64::min);
        (matrix, optimum)
    }

    #[test]
    fn the_bound_holds_wherever_the_search_stops_and_a_whole_search_is_within_its_margin() {
        let binaries = Vec::from_iter(0..COLUMNS);
        for (matrix, optimum) in (0..30).map(covering) {
            for (paired, margin, solves) in [(false, 1e-6, 9999), (true, 1e-6, 9999), (true, 1.5, 9999), (true, 0.1, 9)]
            {
                let mut solver = Solver::lean(&matrix).unwrap();
                let proof = Proof { twin: &mut solver.twin().unwrap(), kinds: Vec::new(), observer: &|_, _| {} };
                let margin_at = |_| margin;
                let tree = Tree::new(&mut solver, &binaries, None, &margin_at);
                let tree = if paired { tree.for_proof(proof) } else { tree };
                let outcome = tree.search(solves, &Budget::unlimited()).unwrap();
                assert!(outcome.bound <= optimum + 1e-7);
                assert!(outcome.solution.iter().all(|found| matrix.is_met(&found.values)));
                if solves > 9 {
                    assert_eq!(outcome.termination, Termination::Optimal);
                    assert!(outcome.solution.unwrap().objective - outcome.bound <= margin);
                }
            }
        }
    }
}
