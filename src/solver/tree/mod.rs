//! Branch and bound on warm LPs, for small programs whose integers are all binary.
//!
//! HiGHS's own search spends most of a small solve on general cuts and heuristics. This one
//! has none: the caller brings the cuts that suit its model.
//!
//! A node's two children are solved at once. Each side always goes to the same solver, so the
//! result does not depend on the number of threads.

mod lane;
mod pseudocost;

pub(crate) use lane::Cut;
use lane::{Lane, Node, Relaxation};
use pseudocost::{Pseudocosts, Sides, score};

use super::budget::Budget;
use super::column::{Assignment, Column};
use super::highs::Solver;
use super::outcome::{Outcome, Solution, Termination};
use crate::error::Result;

/// The limit lies at this share of the margin, so that rounding cannot put a proven gap just outside it.
const SHARE_OF_MARGIN: f64 = 0.999;
/// Each cut makes every later LP slower.
const MOST_CUTS: usize = 1000;
/// A search with cuts gets its LPs again each time that they leave less than this share of the gap.
const SHARE_OF_GAP_LEFT: f64 = 0.8;

#[derive(Clone, Copy, PartialEq)]
struct Strategy {
    /// The most columns that are tried at a node before the best is branched on.
    trials: usize,
    /// The search follows a child while its bound lies within this share of the gap.
    plunge: f64,
}

/// Goes straight down, which finds solutions soonest.
const FOR_SOLUTIONS: Strategy = Strategy { trials: 1, plunge: 1.0 };
/// Branches with care and returns to low nodes, which keeps the tree small.
const FOR_PROOF: Strategy = Strategy { trials: 8, plunge: 0.5 };
/// Where nodes yield cuts, more nodes gain more than more trials do.
const FOR_PROOF_WITH_CUTS: Strategy = Strategy { trials: 4, ..FOR_PROOF };

/// What a search that is meant to end in a proof needs besides.
pub(crate) struct Proof<'a> {
    /// A second solver of the same program, which takes half of the LPs.
    pub twin: &'a mut Solver,
    /// For each column. Those of one kind are expected to behave alike.
    pub kinds: Vec<usize>,
    /// Hears the best objective and the bound.
    pub observer: &'a dyn Fn(f64, f64),
    /// Finds cuts that a relaxation's values violate. They stay in both solvers.
    pub separator: &'a dyn Fn(&[f64]) -> Vec<Cut>,
}

pub(crate) struct Tree<'a> {
    lane: Lane<'a>,
    second_lane: Option<Lane<'a>>,
    binaries: &'a [Column],
    /// By how much a solution must beat one of this objective to be worth finding.
    margin: &'a dyn Fn(f64) -> f64,
    observer: &'a dyn Fn(f64, f64),
    separator: &'a dyn Fn(&[f64]) -> Vec<Cut>,
    cuts_left: usize,
    pseudocosts: Pseudocosts,
    strategy: Strategy,
    open: Vec<Node>,
    /// A bound on the parts of the tree that were dropped.
    dropped_bound: f64,
    best: Option<Solution>,
}

/// The LPs that a search has been granted last.
struct Stint {
    last_solve: usize,
    first_gap: f64,
}

/// A fractional binary that may be branched on.
struct Candidate {
    binary: Assignment,
    expected_score: f64,
}

/// One side of a branching.
struct Child {
    /// About how high its relaxation is.
    objective: f64,
    /// Present if it needs searching.
    node: Option<Node>,
}

/// A branching whose two sides are solved.
#[derive(Default)]
struct Branching {
    score: f64,
    /// Those that need searching, the likelier one last.
    children: Vec<Node>,
}

impl<'a> Tree<'a> {
    pub fn new(
        solver: &'a mut Solver,
        binaries: &'a [Column],
        best: Option<Solution>,
        margin: &'a dyn Fn(f64) -> f64,
    ) -> Self {
        Self {
            lane: Lane::new(solver, binaries),
            second_lane: None,
            binaries,
            margin,
            observer: &|_, _| {},
            separator: &|_| Vec::new(),
            cuts_left: 0,
            pseudocosts: Pseudocosts::default(),
            strategy: FOR_SOLUTIONS,
            open: Vec::new(),
            dropped_bound: f64::INFINITY,
            best,
        }
    }

    pub fn for_proof(self, proof: Proof<'a>) -> Self {
        Self {
            second_lane: Some(Lane::new(proof.twin, self.binaries)),
            observer: proof.observer,
            separator: proof.separator,
            cuts_left: MOST_CUTS,
            pseudocosts: Pseudocosts::of_kinds(proof.kinds),
            strategy: FOR_PROOF,
            ..self
        }
    }

    /// Searches until no node can beat the best by its margin, or a limit is reached.
    pub fn search(mut self, max_solves: usize, budget: &Budget) -> Result<Outcome> {
        let root = self.lane.relax_root(self.limit())?;
        let root = self.take_in(root);
        let mut stint = Stint { last_solve: max_solves, first_gap: self.objective() - root.objective };
        let mut next = root.node;
        while let Some(node) = next.take().or_else(|| self.take_lowest()) {
            if node.bound > self.limit() {
                self.dropped_bound = self.dropped_bound.min(node.bound);
                continue;
            }
            let gap = self.objective() - self.bound().min(node.bound);
            let is_closing_in = self.strategy == FOR_PROOF_WITH_CUTS && gap < SHARE_OF_GAP_LEFT * stint.first_gap;
            if self.solves() >= stint.last_solve && is_closing_in {
                stint = Stint { last_solve: stint.last_solve + max_solves, first_gap: gap };
            }
            let branching = if self.solves() < stint.last_solve { self.branch(&node, budget)? } else { None };
            let Some(Branching { mut children, .. }) = branching else {
                self.open.push(node);
                break;
            };
            let bound = children.iter().map(|child| child.bound).fold(self.bound(), f64::min);
            (self.observer)(self.objective(), bound);
            let plunge_limit = bound + self.strategy.plunge * (self.objective() - bound);
            next = children.pop_if(|child| child.bound <= plunge_limit);
            self.open.extend(children);
        }
        self.lane.fix_only(&[])?;
        Ok(Outcome { termination: self.termination(), bound: self.bound(), solution: self.best })
    }

    fn termination(&self) -> Termination {
        if !self.open.is_empty() {
            Termination::Stopped
        } else if self.best.is_some() {
            Termination::Optimal
        } else {
            Termination::Infeasible
        }
    }

    fn objective(&self) -> f64 {
        self.best.as_ref().map_or(f64::INFINITY, |best| best.objective)
    }

    fn bound(&self) -> f64 {
        let closed_bound = self.dropped_bound.min(self.objective());
        self.open.iter().map(|node| node.bound).fold(closed_bound, f64::min)
    }

    /// Nothing above this is worth finding.
    fn limit(&self) -> f64 {
        let Some(best) = &self.best else { return f64::INFINITY };
        best.objective - SHARE_OF_MARGIN * (self.margin)(best.objective)
    }

    fn solves(&self) -> usize {
        self.lane.solves + self.second_lane.as_ref().map_or(0, |lane| lane.solves)
    }

    /// Jumps to the open node with the lowest bound.
    fn take_lowest(&mut self) -> Option<Node> {
        let lowest = (0..self.open.len()).min_by(|&a, &b| self.open[a].bound.total_cmp(&self.open[b].bound))?;
        self.lane.is_near = false;
        if let Some(lane) = &mut self.second_lane {
            lane.is_near = false;
        }
        Some(self.open.swap_remove(lowest))
    }

    /// Adds the cuts that the node's relaxation violates, so that its children and all later nodes have them.
    fn cut_off(&mut self, node: &Node) -> Result<()> {
        if self.cuts_left == 0 {
            return Ok(());
        }
        let mut cuts = (self.separator)(&node.values);
        cuts.truncate(self.cuts_left);
        self.cuts_left -= cuts.len();
        if !cuts.is_empty() {
            self.strategy = FOR_PROOF_WITH_CUTS;
        }
        for lane in [&mut self.lane].into_iter().chain(&mut self.second_lane) {
            lane.add_cuts(&cuts)?;
        }
        Ok(())
    }

    /// The best of the branchings that are tried at `node`; `None` if the budget ran out.
    fn branch(&mut self, node: &Node, budget: &Budget) -> Result<Option<Branching>> {
        self.cut_off(node)?;
        let mut best = Branching::default();
        for candidate in self.candidates(node) {
            if candidate.expected_score <= best.score {
                break;
            }
            let Some(branching) = self.try_branching(node, candidate.binary, budget)? else { return Ok(None) };
            if branching.score > best.score {
                best = branching;
            }
        }
        Ok(Some(best))
    }

    /// The binaries to try at `node`, the most promising first.
    fn candidates(&self, node: &Node) -> Vec<Candidate> {
        let rated = |&binary| Candidate { binary, expected_score: score(self.pseudocosts.expected_rises(binary)) };
        let mut candidates: Vec<Candidate> = node.fractional.iter().map(rated).collect();
        candidates.sort_by(|a, b| b.expected_score.total_cmp(&a.expected_score));
        candidates.truncate(self.strategy.trials);
        candidates
    }

    /// Solves both sides of `binary` and learns from them; `None` if the budget ran out.
    fn try_branching(&mut self, node: &Node, binary: Assignment, budget: &Budget) -> Result<Option<Branching>> {
        let sides = self.relax_sides(node, binary.column, budget)?;
        if matches!(sides.down, Relaxation::Stopped) || matches!(sides.up, Relaxation::Stopped) {
            return Ok(None);
        }
        let down = self.take_in(sides.down);
        let up = self.take_in(sides.up);
        let rises = Sides { down: down.objective - node.bound, up: up.objective - node.bound };
        self.pseudocosts.record(binary, rises);

        let likelier_last = if up.objective <= down.objective { [down.node, up.node] } else { [up.node, down.node] };
        let children: Vec<Node> = likelier_last.into_iter().flatten().collect();
        // A branching that closes a side does not widen the tree, so none is better.
        let score = if children.len() < 2 { f64::INFINITY } else { score(rises) };
        Ok(Some(Branching { score, children }))
    }

    fn relax_sides(&mut self, node: &Node, column: Column, budget: &Budget) -> Result<Sides<Relaxation>> {
        let limit = self.limit();
        let relax = |lane: &mut Lane, value| lane.relax(node, Assignment { column, value }, limit, budget);
        let lane = &mut self.lane;
        let Some(second_lane) = &mut self.second_lane else {
            return Ok(Sides { down: relax(lane, 0.0)?, up: relax(lane, 1.0)? });
        };
        let (down, up) = rayon::join(|| relax(lane, 0.0), || relax(second_lane, 1.0));
        Ok(Sides { down: down?, up: up? })
    }

    /// Keeps a relaxation that is whole if it is the best, and notes the bound on whatever was ruled out.
    fn take_in(&mut self, relaxation: Relaxation) -> Child {
        match relaxation {
            Relaxation::Whole(solution) => {
                let objective = solution.objective;
                self.best = Solution::better(self.best.take(), Some(solution));
                Child { objective, node: None }
            }
            Relaxation::Open(node) => {
                // Reduced costs may have ruled out a part of it.
                self.dropped_bound = self.dropped_bound.min(self.limit());
                Child { objective: node.bound, node: Some(node) }
            }
            Relaxation::Dropped | Relaxation::Stopped => {
                self.dropped_bound = self.dropped_bound.min(self.limit());
                Child { objective: self.objective(), node: None }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};

    use super::*;
    use crate::solver::Matrix;

    const COLUMNS: usize = 12;
    const AMPLE_SOLVES: usize = 9999;

    struct Trial {
        for_proof: bool,
        margin: f64,
        max_solves: usize,
    }

    const TRIALS: [Trial; 4] = [
        Trial { for_proof: false, margin: 1e-6, max_solves: AMPLE_SOLVES },
        Trial { for_proof: true, margin: 1e-6, max_solves: AMPLE_SOLVES },
        Trial { for_proof: true, margin: 1.5, max_solves: AMPLE_SOLVES },
        Trial { for_proof: true, margin: 0.1, max_solves: 9 },
    ];

    fn covering_problem(seed: u64) -> Matrix {
        let mut random = rand_chacha::ChaCha8Rng::seed_from_u64(seed);
        let mut matrix = Matrix::default();
        for _ in 0..COLUMNS {
            matrix.push_column(0.0, 1.0, true, random.random_range(1.0..9.0));
        }
        for _ in 0..4 {
            let weights: Vec<f64> = (0..COLUMNS).map(|_| random.random_range(0..9).into()).collect();
            let need = (weights.iter().sum::<f64>() / 2.0).floor();
            matrix.push_row(need, f64::INFINITY, weights.into_iter().enumerate());
        }
        matrix
    }

    fn optimum_by_brute_force(matrix: &Matrix) -> f64 {
        let points = (0..1 << COLUMNS).map(|mask| Vec::from_iter((0..COLUMNS).map(|k| f64::from(mask >> k & 1))));
        let feasible = points.filter(|point| matrix.is_met(point));
        feasible.map(|point| matrix.objective(&point)).fold(f64::INFINITY, f64::min)
    }

    fn search(matrix: &Matrix, trial: &Trial) -> Outcome {
        let binaries = Vec::from_iter(0..COLUMNS);
        let mut solver = Solver::lean(matrix).unwrap();
        let mut twin = solver.twin().unwrap();
        let margin = |_| trial.margin;
        let mut tree = Tree::new(&mut solver, &binaries, None, &margin);
        if trial.for_proof {
            tree = tree.for_proof(Proof {
                twin: &mut twin,
                kinds: Vec::new(),
                observer: &|_, _| {},
                separator: &|_| Vec::new(),
            });
        }
        tree.search(trial.max_solves, &Budget::unlimited()).unwrap()
    }

    #[test]
    fn the_bound_holds_wherever_the_search_stops_and_a_whole_search_is_within_its_margin() {
        for matrix in (0..30).map(covering_problem) {
            let optimum = optimum_by_brute_force(&matrix);
            for trial in &TRIALS {
                let outcome = search(&matrix, trial);
                assert!(outcome.bound <= optimum + 1e-7);
                assert!(outcome.solution.as_ref().is_none_or(|found| matrix.is_met(&found.values)));
                if trial.max_solves == AMPLE_SOLVES {
                    assert_eq!(outcome.termination, Termination::Optimal);
                    assert!(outcome.solution.unwrap().objective - outcome.bound <= trial.margin);
                }
            }
        }
    }
}
