//! Minimises several objectives in order of priority.
//!
//! With few binaries, a search on the warm LP ends long before HiGHS's
//! mixed-integer solver has presolved, so that is tried first.

use good_lp::{Expression, IntoAffineExpression};

use super::{Budget, Effort, INTEGER_TOLERANCE, Matrix, Solution, Solver, Termination, Tree, evaluate, terms};
use crate::error::Result;

/// The most binaries, and LPs, for which the search on the warm LP is tried.
const FEW_BINARIES: usize = 16;
const SEARCH_SOLVES: usize = 400;
/// Objectives this close are equal.
const EQUAL: f64 = 1e-7;

pub(crate) struct Lexicographic {
    solver: Solver,
    binaries: Vec<usize>,
    /// The rows that hold earlier objectives at their optima.
    held: Vec<usize>,
    /// The most nodes that HiGHS may spend on one objective.
    max_nodes: Option<i32>,
    /// The best values so far, which satisfy every held row.
    pub values: Option<Vec<f64>>,
    /// Whether every objective so far was minimised with proof.
    pub proven: bool,
    /// A lower bound on the last objective.
    pub bound: f64,
}

impl Lexicographic {
    /// Every integer column of `matrix` must be binary.
    pub fn new(matrix: &Matrix, max_nodes: Option<i32>) -> Result<Self> {
        let binaries = matrix.integer_columns().collect();
        Ok(Self {
            solver: Solver::brief(matrix)?,
            binaries,
            held: Vec::new(),
            max_nodes,
            values: None,
            proven: true,
            bound: f64::NEG_INFINITY,
        })
    }

    /// Minimises `objective`, and keeps it within `slack` of its minimum from now on.
    ///
    /// Returns the minimum, or `None` if no solution is known. The budget bounds only HiGHS's
    /// mixed-integer search, so that there is an answer even when no time is left.
    pub fn minimise(&mut self, objective: &Expression, slack: f64, budget: &Budget) -> Result<Option<f64>> {
        let entries = terms(objective);
        if entries.is_empty() && self.values.is_some() {
            self.bound = objective.constant();
            return Ok(Some(self.bound));
        }
        self.solver.set_objective(objective.constant(), &entries)?;
        let mut best = self.values.take().map(|values| Solution { objective: evaluate(objective, &values), values });
        // Whole coefficients on binaries alone let a fractional bound round up.
        let whole =
            entries.iter().all(|&(column, value)| value.fract() == 0.0 && self.binaries.binary_search(&column).is_ok());
        let margin = if whole { 1.0 - 1e-4 } else { EQUAL };
        let solves = if self.binaries.len() <= FEW_BINARIES { SEARCH_SOLVES } else { 1 };
        let searched =
            Tree::new(&mut self.solver, &self.binaries, best, &|_| margin).search(solves, &Budget::unlimited())?;
        (best, self.bound) = (searched.solution, searched.bound);
        if searched.termination == Termination::Stopped {
            self.round_up(&mut best)?;

            let effort = Effort { absolute_gap: margin, max_nodes: self.max_nodes, ..Effort::default() };
            let outcome = self.solver.solve_mip(best, effort, budget)?;
            self.proven &= outcome.termination != Termination::Stopped;
            (best, self.bound) = (outcome.solution, self.bound.max(outcome.bound));
        }
        let Some(best) = best else { return Ok(None) };
        self.hold(objective, best.objective + slack)?;
        self.values = Some(best.values);
        Ok(Some(best.objective))
    }

    /// Keeps `objective` at or below `most` from now on.
    pub fn hold(&mut self, objective: &Expression, most: f64) -> Result<()> {
        let entries = terms(objective);
        if !entries.is_empty() {
            self.held.push(self.solver.add_row(f64::NEG_INFINITY, most - objective.constant(), &entries)?);
        }
        Ok(())
    }

    /// Starts from these values of binaries, with the rest chosen to minimise `objective`,
    /// if the other binaries then come out whole.
    pub fn seed(&mut self, objective: &Expression, binaries: &[(usize, f64)]) -> Result<()> {
        self.solver.set_objective(objective.constant(), &terms(objective))?;
        let values = self.solver.solve_with(binaries, &Budget::unlimited())?.map(|solution| solution.values);
        self.values = values.filter(|values| !self.binaries.iter().any(|&column| super::is_fractional(values[column])));
        Ok(())
    }

    /// Tries the relaxation with its fractions rounded up, which is often feasible and fairly good.
    fn round_up(&mut self, best: &mut Option<Solution>) -> Result<()> {
        let Some(relaxed) = self.solver.solve_with(&[], &Budget::unlimited())? else { return Ok(()) };
        let rounded = |&column: &usize| (column, f64::from(relaxed.values[column] > INTEGER_TOLERANCE));
        let rounded =
            self.solver.solve_with(&self.binaries.iter().map(rounded).collect::<Vec<_>>(), &Budget::unlimited())?;
        *best = Solution::better(best.take(), rounded);
        Ok(())
    }

    pub fn fix(&mut self, binary: usize, value: f64) -> Result<()> {
        self.binaries.retain(|&column| column != binary);
        self.solver.set_bounds(binary, value, value)
    }

    /// Fixes the binaries at the best values and forgets the objectives, leaving a linear program.
    pub fn fix_binaries(&mut self) -> Result<()> {
        if let Some(values) = self.values.take() {
            for column in std::mem::take(&mut self.binaries) {
                self.fix(column, values[column].round())?;
            }
        }
        for row in std::mem::take(&mut self.held) {
            self.solver.set_row_bounds(row, f64::NEG_INFINITY, f64::INFINITY)?;
        }
        Ok(())
    }
}
