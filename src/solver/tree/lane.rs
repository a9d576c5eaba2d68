//! One solver at work on the tree's relaxations.

use crate::error::Result;
use crate::solver::budget::Budget;
use crate::solver::column::{Assignment, Column, Term, is_fractional};
use crate::solver::highs::{Basis, Solver};
use crate::solver::outcome::{Outcome, Solution, Termination};

/// A part of the tree whose relaxation is solved, and fractional.
pub(super) struct Node {
    fixed: Vec<Assignment>,
    pub bound: f64,
    /// The binaries that are not whole.
    pub fractional: Vec<Assignment>,
    /// The relaxation's solution.
    pub values: Vec<f64>,
    basis: Basis,
}

/// `Σ terms ≥ least`, which every whole solution meets.
pub(crate) struct Cut {
    pub terms: Vec<Term>,
    pub least: f64,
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
    binaries: &'a [Column],
    /// The binaries that are fixed in the solver, from the root down.
    fixed: Vec<Assignment>,
    /// Whether its last basis is near enough to the next node's. Loading one costs more than most solves.
    pub is_near: bool,
    pub solves: usize,
}

impl<'a> Lane<'a> {
    pub fn new(solver: &'a mut Solver, binaries: &'a [Column]) -> Self {
        Self { solver, binaries, fixed: Vec::new(), is_near: false, solves: 0 }
    }

    /// Fixes these binaries and no others. The path that two nodes share from the root is left alone.
    pub fn fix_only(&mut self, wanted: &[Assignment]) -> Result<()> {
        let shared = self.fixed.iter().zip(wanted).take_while(|(fixed, wanted)| fixed == wanted).count();
        self.solver.release(self.fixed.drain(shared..).map(|fixing| fixing.column))?;
        for &fixing in &wanted[shared..] {
            self.solver.fix(fixing.column, fixing.value)?;
            self.fixed.push(fixing);
        }
        Ok(())
    }

    pub fn add_cuts(&mut self, cuts: &[Cut]) -> Result<()> {
        for cut in cuts {
            self.solver.add_row(cut.least, f64::INFINITY, &cut.terms)?;
        }
        Ok(())
    }

    pub fn relax_root(&mut self, limit: f64) -> Result<Relaxation> {
        let outcome = self.solver.solve_lp(&Budget::unlimited())?;
        Ok(self.classify(outcome, limit))
    }

    /// The relaxation of `node` with one more column fixed.
    pub fn relax(&mut self, node: &Node, fixing: Assignment, limit: f64, budget: &Budget) -> Result<Relaxation> {
        self.fix_only(&[&node.fixed[..], &[fixing]].concat())?;
        if !self.is_near {
            self.solver.set_basis(&node.basis)?;
        }
        let outcome = self.solver.solve_below(limit, budget)?;
        Ok(self.classify(outcome, limit))
    }

    fn classify(&mut self, outcome: Outcome, limit: f64) -> Relaxation {
        self.solves += 1;
        self.is_near = outcome.solution.is_some();
        let relaxed = match outcome.solution {
            Some(relaxed) => relaxed,
            None if outcome.termination == Termination::Stopped => return Relaxation::Stopped,
            None => return Relaxation::Dropped,
        };
        let binaries = self.binaries.iter().map(|&column| Assignment { column, value: relaxed.values[column] });
        let fractional: Vec<Assignment> = binaries.filter(|binary| is_fractional(binary.value)).collect();
        if fractional.is_empty() {
            return Relaxation::Whole(relaxed);
        }
        if relaxed.objective > limit {
            return Relaxation::Dropped;
        }
        let fixed = self.fixed_by_reduced_costs(&relaxed, limit);
        let Solution { objective: bound, values } = relaxed;
        Relaxation::Open(Node { fixed, bound, fractional, values, basis: self.solver.basis() })
    }

    /// The fixed binaries, and then each whole one that cannot leave its bound without alone passing `limit`.
    fn fixed_by_reduced_costs(&mut self, relaxed: &Solution, limit: f64) -> Vec<Assignment> {
        let mut reduced_costs = self.solver.reduced_costs();
        for fixing in &self.fixed {
            reduced_costs[fixing.column] = 0.0;
        }
        let mut fixed = self.fixed.clone();
        for &column in self.binaries {
            let value = relaxed.values[column];
            if !is_fractional(value) && relaxed.objective + reduced_costs[column].abs() > limit {
                fixed.push(Assignment { column, value: value.round() });
            }
        }
        fixed
    }
}
