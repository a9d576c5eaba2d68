//! One solver at work on the tree's relaxations.

use crate::error::Result;
use crate::solver::highs::Basis;
use crate::solver::{Budget, Outcome, Solution, Solver, Termination, is_fractional};

/// A part of the tree whose relaxation is solved, and fractional.
pub(super) struct Node {
    fixed: Vec<(usize, f64)>,
    pub bound: f64,
    /// The binaries that are not whole, with their values.
    pub fractional: Vec<(usize, f64)>,
    basis: Basis,
}

pub(super) enum Relaxation {
    /// It holds nothing below the limit.
    Dropped,
    Whole(Solution),
    Open(Node),
    Stopped,
}

pub(super) struct Lane<'a> {
    solver: &'a mut Solver,
    binaries: &'a [usize],
    applied: Vec<(usize, f64)>,
    /// Whether its last basis is near enough to the next node's. Loading one costs more than most solves.
    pub is_near: bool,
    pub solves: usize,
}

impl<'a> Lane<'a> {
    pub fn new(solver: &'a mut Solver, binaries: &'a [usize]) -> Self {
        Self { solver, binaries, applied: Vec::new(), is_near: false, solves: 0 }
    }

    pub fn apply(&mut self, fixed: &[(usize, f64)]) -> Result<()> {
        let shared = self.applied.iter().zip(fixed).take_while(|(a, b)| a == b).count();
        self.applied.drain(shared..).try_for_each(|(column, _)| self.solver.set_bounds(column, 0.0, 1.0))?;
        self.applied.extend(&fixed[shared..]);
        fixed[shared..].iter().try_for_each(|&(column, value)| self.solver.set_bounds(column, value, value))
    }

    pub fn relax_root(&mut self, limit: f64) -> Result<Relaxation> {
        let outcome = self.solver.solve_lp(&Budget::unlimited())?;
        Ok(self.read(outcome, limit))
    }

    /// The relaxation of `node` with one more column fixed.
    pub fn relax(&mut self, node: &Node, fixing: (usize, f64), limit: f64, budget: &Budget) -> Result<Relaxation> {
        self.apply(&[&node.fixed[..], &[fixing]].concat())?;
        if !self.is_near {
            self.solver.set_basis(&node.basis)?;
        }
        let outcome = self.solver.solve_below(limit, budget)?;
        Ok(self.read(outcome, limit))
    }

    fn read(&mut self, outcome: Outcome, limit: f64) -> Relaxation {
        self.solves += 1;
        self.is_near = outcome.solution.is_some();
        let relaxed = match outcome.solution {
            Some(relaxed) => relaxed,
            None if outcome.termination == Termination::Stopped => return Relaxation::Stopped,
            None => return Relaxation::Dropped,
        };
        let (fractional, whole): (Vec<_>, Vec<_>) = self
            .binaries
            .iter()
            .map(|&column| (column, relaxed.values[column]))
            .partition(|&(_, value)| is_fractional(value));
        if fractional.is_empty() {
            return Relaxation::Whole(relaxed);
        }
        if relaxed.objective > limit {
            return Relaxation::Dropped;
        }
        let (mut reduced, mut fixed) = (self.solver.reduced_costs(), self.applied.clone());
        fixed.iter().for_each(|&(column, _)| reduced[column] = 0.0);
        // Moving such a column off its bound would alone pass the limit.
        let settled = whole.into_iter().filter(|&(column, _)| relaxed.objective + reduced[column].abs() > limit);
        fixed.extend(settled.map(|(column, value)| (column, value.round())));
        Relaxation::Open(Node { fixed, bound: relaxed.objective, fractional, basis: self.solver.basis() })
    }
}
