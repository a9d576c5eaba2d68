//! Branch and bound on a warm LP, for small programs whose integers are all binary.
//!
//! HiGHS's own search spends most of a small solve on general cuts and heuristics. This one
//! has none: the caller brings the cuts that suit its model.

use super::{Budget, Outcome, Solution, Solver, Termination, is_fractional};
use crate::error::Result;

/// A part of the tree that is not yet searched.
struct Node {
    fixed: Vec<(usize, f64)>,
    /// The parent's objective.
    bound: f64,
    /// How far the last fixing moved its column.
    moved: f64,
}

/// The average rise in the objective a unit of rounding, down and up.
#[derive(Clone, Copy, Default)]
struct Pseudocost([(f64, f64); 2]);

impl Pseudocost {
    fn record(&mut self, value: f64, rate: f64) {
        let (sum, count) = &mut self.0[value as usize];
        (*sum, *count) = (*sum + rate, *count + 1.0);
    }

    fn rate(&self, side: usize) -> Option<f64> {
        let (sum, count) = self.0[side];
        (count > 0.0).then(|| sum / count)
    }
}

pub(crate) struct Tree<'a> {
    solver: &'a mut Solver,
    binaries: &'a [usize],
    pseudocosts: Vec<Pseudocost>,
    /// Stands in for a column that has not been branched on.
    overall: Pseudocost,
    /// The fixings that the solver now holds.
    applied: Vec<(usize, f64)>,
    open: Vec<Node>,
    /// The least bound among nodes that were dropped as no better than `best`.
    dropped: f64,
    best: Option<Solution>,
    solves: usize,
}

impl<'a> Tree<'a> {
    pub fn new(solver: &'a mut Solver, binaries: &'a [usize], best: Option<Solution>) -> Self {
        let pseudocosts = vec![Pseudocost::default(); binaries.last().map_or(0, |last| last + 1)];
        let open = vec![Node { fixed: Vec::new(), bound: f64::NEG_INFINITY, moved: 0.0 }];
        Self {
            solver,
            binaries,
            pseudocosts,
            overall: Pseudocost::default(),
            applied: Vec::new(),
            open,
            dropped: f64::INFINITY,
            best,
            solves: 0,
        }
    }

    /// Searches until no node can beat the best by its `margin`, or a limit is reached.
    pub fn search(mut self, margin: impl Fn(f64) -> f64, max_solves: usize, budget: &Budget) -> Result<Outcome> {
        let mut diving = None;
        while self.solves < max_solves && !budget.is_spent() {
            let lowest = || (0..self.open.len()).min_by(|&a, &b| self.open[a].bound.total_cmp(&self.open[b].bound));
            let Some(index) = diving.take().or_else(lowest) else { break };
            let node = self.open.swap_remove(index);
            let cutoff = self.best.as_ref().map_or(f64::INFINITY, |best| best.objective - margin(best.objective));
            if node.bound > cutoff {
                self.dropped = self.dropped.min(node.bound);
            } else if self.expand(node, cutoff)? {
                diving = Some(self.open.len() - 1);
            }
        }
        self.apply(&[])?;
        let termination = match (self.open.is_empty(), &self.best) {
            (false, _) => Termination::Stopped,
            (true, Some(_)) => Termination::Optimal,
            (true, None) => Termination::Infeasible,
        };
        let bounds = self.open.iter().map(|node| node.bound).chain(self.best.as_ref().map(|best| best.objective));
        Ok(Outcome { termination, bound: bounds.fold(self.dropped, f64::min), solution: self.best })
    }

    fn apply(&mut self, fixed: &[(usize, f64)]) -> Result<()> {
        let shared = self.applied.iter().zip(fixed).take_while(|(a, b)| a == b).count();
        self.applied.drain(shared..).try_for_each(|(column, _)| self.solver.set_bounds(column, 0.0, 1.0))?;
        self.applied.extend(&fixed[shared..]);
        fixed[shared..].iter().try_for_each(|&(column, value)| self.solver.set_bounds(column, value, value))
    }

    /// The node's relaxation, unless that is infeasible.
    fn relax(&mut self, node: &Node) -> Result<Option<Solution>> {
        self.apply(&node.fixed)?;
        self.solves += 1;
        let outcome = self.solver.solve_lp(&Budget::unlimited())?;
        if let (Some(relaxed), Some(&(column, value))) = (&outcome.solution, node.fixed.last()) {
            let rate = (relaxed.objective - node.bound).max(0.0) / node.moved;
            self.pseudocosts[column].record(value, rate);
            self.overall.record(value, rate);
        }
        Ok(outcome.solution)
    }

    /// Solves a node, and says whether it got children. The likelier child is pushed last.
    fn expand(&mut self, mut node: Node, cutoff: f64) -> Result<bool> {
        let Some(relaxed) = self.relax(&node)? else { return Ok(false) };
        if relaxed.objective > cutoff {
            self.dropped = self.dropped.min(relaxed.objective);
            return Ok(false);
        }
        let fractional: Vec<usize> =
            self.binaries.iter().copied().filter(|&column| is_fractional(relaxed.values[column])).collect();
        if fractional.is_empty() {
            self.best = Some(relaxed);
            return Ok(false);
        }
        let reduced = self.solver.reduced_costs();
        for &column in self.binaries {
            // Moving this column off its bound would alone pass the cutoff.
            if relaxed.objective + reduced[column].abs() > cutoff
                && !node.fixed.iter().any(|&(fixed, _)| fixed == column)
            {
                node.fixed.push((column, relaxed.values[column].round()));
                self.dropped = self.dropped.min(relaxed.objective + reduced[column].abs());
            }
        }
        let child = |column: usize, value: f64| Node {
            fixed: node.fixed.iter().copied().chain([(column, value)]).collect(),
            bound: relaxed.objective,
            moved: (value - relaxed.values[column]).abs(),
        };
        let score = |column: usize| {
            self.rises(column, relaxed.values[column]).map(|rise| rise.max(1e-3)).iter().product::<f64>()
        };
        let column = fractional.into_iter().min_by(|&a, &b| score(b).total_cmp(&score(a))).unwrap_or(0);
        let [down, up] = self.rises(column, relaxed.values[column]);
        let likelier = if up <= down { 1.0 } else { 0.0 };
        self.open.extend([child(column, 1.0 - likelier), child(column, likelier)]);
        Ok(true)
    }

    /// How much rounding the column down and up is expected to raise the objective.
    fn rises(&self, column: usize, value: f64) -> [f64; 2] {
        let rate = |side| self.pseudocosts[column].rate(side).or(self.overall.rate(side)).unwrap_or(1.0);
        [rate(0) * value, rate(1) * (1.0 - value)]
    }
}
