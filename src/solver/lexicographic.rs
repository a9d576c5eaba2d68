//! Minimises several objectives in order of priority.
//!
//! With few binaries, a search on the warm LP ends long before HiGHS's
//! mixed-integer solver has presolved, so that is tried first.

use good_lp::{Expression, IntoAffineExpression};

use super::budget::Budget;
use super::column::{Assignment, Bounds, Column, INTEGER_TOLERANCE, Term, is_fractional};
use super::expression::{evaluate, terms};
use super::free_rounding::Rounding;
use super::highs::{Effort, Solver};
use super::matrix::Matrix;
use super::outcome::{Outcome, Solution, Termination};
use super::tree::Tree;
use crate::error::Result;

/// With more binaries than this, the search on the warm LP goes no further than its root.
const FEW_BINARIES: usize = 16;
/// The LPs that it may solve before HiGHS's search takes over.
const SEARCH_SOLVES: usize = 400;
/// With more other binaries than this, only the leading ones are searched, for this many LPs.
const MANY_BINARIES: usize = 200;
const LEADING_SOLVES: usize = 40;
/// Objectives this close are equal.
const EQUAL: f64 = 1e-7;
/// An objective that is always whole can only improve by one, less some room for rounding.
const WHOLE_STEP: f64 = 1.0 - 1e-4;

pub(crate) struct Lexicographic {
    solver: Solver,
    /// Where most binaries are rounded and not searched.
    rounded: Option<Rounded>,
    /// Those that are not fixed, sorted.
    binaries: Vec<Column>,
    /// The rows that hold earlier objectives at their optima.
    held_rows: Vec<usize>,
    /// The most nodes that HiGHS may spend on one objective.
    max_nodes: Option<i32>,
    /// The best values so far, which satisfy every held row.
    pub values: Option<Vec<f64>>,
    /// Whether every objective so far was minimised with proof.
    pub proven: bool,
    /// A lower bound on the last objective.
    pub bound: f64,
}

struct Rounded {
    matrix: Matrix,
    /// The binaries that are searched, sorted.
    leading: Vec<Column>,
}

impl Lexicographic {
    /// Every integer column of `matrix` must be binary.
    pub fn new(matrix: &Matrix, max_nodes: Option<i32>) -> Result<Self> {
        Ok(Self {
            solver: Solver::brief(matrix)?,
            rounded: None,
            binaries: matrix.integer_columns().collect(),
            held_rows: Vec::new(),
            max_nodes,
            values: None,
            proven: true,
            bound: f64::NEG_INFINITY,
        })
    }

    /// Searches only the sorted `leading` binaries, if the others are too many. Those are then rounded.
    pub fn led_by(mut self, leading: Vec<Column>, matrix: &Matrix) -> Self {
        if leading.len() <= FEW_BINARIES && self.binaries.len() > leading.len() + MANY_BINARIES {
            self.rounded = Some(Rounded { matrix: matrix.clone(), leading });
        }
        self
    }

    pub fn rounds_binaries(&self) -> bool {
        self.rounded.is_some()
    }

    /// Minimises `objective`, and keeps it within `slack` of its minimum from now on.
    ///
    /// Returns the minimum, or `None` if no solution is known. The budget bounds only the
    /// search beyond a first solution, so that there is an answer even when no time is left.
    pub fn minimise(&mut self, objective: &Expression, slack: f64, budget: &Budget) -> Result<Option<f64>> {
        let costs = terms(objective);
        if costs.is_empty() && self.values.is_some() {
            self.bound = objective.constant();
            return Ok(Some(self.bound));
        }
        self.solver.set_objective(objective.constant(), &costs)?;
        let known = self.values.take().map(|values| Solution { objective: evaluate(objective, &values), values });
        let margin = if self.is_always_whole(&costs) { WHOLE_STEP } else { EQUAL };
        let outcome = match self.rounded {
            Some(_) => self.search_leading(objective, known, margin, budget)?,
            None => self.search(known, margin, budget)?,
        };
        self.bound = outcome.bound;
        self.proven &= outcome.termination != Termination::Stopped;

        let Some(best) = outcome.solution else { return Ok(None) };
        self.hold(objective, best.objective + slack)?;
        self.values = Some(best.values);
        Ok(Some(best.objective))
    }

    /// Whether these are whole coefficients on binaries alone.
    fn is_always_whole(&self, costs: &[Term]) -> bool {
        costs.iter().all(|(column, cost)| cost.fract() == 0.0 && self.binaries.binary_search(column).is_ok())
    }

    /// Searches on the warm LP, and with HiGHS if that proves nothing.
    fn search(&mut self, known: Option<Solution>, margin: f64, budget: &Budget) -> Result<Outcome> {
        let max_solves = if self.binaries.len() <= FEW_BINARIES { SEARCH_SOLVES } else { 1 };
        let margin_at = |_| margin;
        let tree = Tree::new(&mut self.solver, &self.binaries, known, &margin_at);
        let warm = tree.search(max_solves, &Budget::unlimited())?;
        if warm.termination != Termination::Stopped {
            return Ok(warm);
        }
        let start = Solution::better(warm.solution, self.round_up()?);
        let effort = Effort { absolute_gap: margin, max_nodes: self.max_nodes, ..Effort::default() };
        let outcome = self.solver.solve_mip(start, effort, budget)?;
        Ok(Outcome { bound: warm.bound.max(outcome.bound), ..outcome })
    }

    /// The best of the leading binaries with the others relaxed is a bound. If rounding the others meets it, that is a proof.
    fn search_leading(
        &mut self,
        objective: &Expression,
        known: Option<Solution>,
        margin: f64,
        budget: &Budget,
    ) -> Result<Outcome> {
        let leading = self.rounded.as_ref().map(|rounded| rounded.leading.clone()).unwrap_or_default();
        let budget = if known.is_some() { budget.clone() } else { Budget::unlimited() };
        let margin_at = |_| margin;
        let relaxed =
            Tree::new(&mut self.solver, &leading, known.clone(), &margin_at).search(LEADING_SOLVES, &budget)?;
        let is_better = |found: &&Solution| known.as_ref().is_none_or(|known| found.objective < known.objective);
        let Some(promising) = relaxed.solution.as_ref().filter(is_better) else { return Ok(relaxed) };

        let whole = |&column: &Column| Assignment { column, value: promising.values[column].round() };
        let rounded = self.round_others(objective, &leading.iter().map(whole).collect::<Vec<_>>())?;
        let Some(best) = Solution::better(rounded, known) else { return self.search(None, margin, &budget) };
        let meets_bound = best.objective <= promising.objective + margin;
        let termination = if meets_bound { relaxed.termination } else { Termination::Stopped };
        Ok(Outcome { termination, solution: Some(best), bound: relaxed.bound })
    }

    fn round_others(&mut self, objective: &Expression, given: &[Assignment]) -> Result<Option<Solution>> {
        let Self { solver, rounded: Some(Rounded { matrix, .. }), binaries, .. } = self else { return Ok(None) };
        for binary in given {
            solver.fix(binary.column, binary.value)?;
        }
        // That releases the given ones too.
        Rounding { solver, matrix, offset: objective.constant(), costs: &terms(objective) }.round(binaries)
    }

    /// The relaxation with its fractions rounded up, which is often feasible and fairly good.
    fn round_up(&mut self) -> Result<Option<Solution>> {
        let Some(relaxed) = self.solver.solve_lp(&Budget::unlimited())?.solution else { return Ok(None) };
        let rounded_up = |&column: &Column| {
            let value = f64::from(relaxed.values[column] > INTEGER_TOLERANCE);
            Assignment { column, value }
        };
        let binaries: Vec<Assignment> = self.binaries.iter().map(rounded_up).collect();
        self.solver.solve_fixed(&binaries)
    }

    /// Keeps `objective` at or below `most` from now on.
    pub fn hold(&mut self, objective: &Expression, most: f64) -> Result<()> {
        let entries = terms(objective);
        if !entries.is_empty() {
            let row = self.solver.add_row(f64::NEG_INFINITY, most - objective.constant(), &entries)?;
            self.held_rows.push(row);
        }
        Ok(())
    }

    /// Starts from these values of binaries, with the rest chosen to minimise `objective`,
    /// if the other binaries then come out whole.
    pub fn seed(&mut self, objective: &Expression, binaries: &[(Column, f64)]) -> Result<()> {
        self.solver.set_objective(objective.constant(), &terms(objective))?;
        let binaries: Vec<Assignment> = binaries.iter().map(|&(column, value)| Assignment { column, value }).collect();
        let seeded = match self.rounded {
            Some(_) => self.round_others(objective, &binaries)?,
            None => self.solver.solve_fixed(&binaries)?,
        };
        let values = seeded.map(|solution| solution.values);
        self.values = values.filter(|values| !self.binaries.iter().any(|&column| is_fractional(values[column])));
        Ok(())
    }

    /// The values that minimise `objective` with these binaries given, and the others relaxed.
    pub fn relaxed_at(&mut self, objective: &Expression, binaries: &[(Column, f64)]) -> Result<Option<Vec<f64>>> {
        self.solver.set_objective(objective.constant(), &terms(objective))?;
        let binaries: Vec<Assignment> = binaries.iter().map(|&(column, value)| Assignment { column, value }).collect();
        Ok(self.solver.solve_fixed(&binaries)?.map(|solution| solution.values))
    }

    pub fn fix(&mut self, binary: Column, value: f64) -> Result<()> {
        self.binaries.retain(|&column| column != binary);
        self.solver.fix(binary, value)
    }

    /// Fixes the binaries at the best values and forgets the objectives, leaving a linear program.
    pub fn fix_binaries(&mut self) -> Result<()> {
        if let Some(values) = self.values.take() {
            self.rounded = None;
            for column in self.binaries.drain(..) {
                self.solver.fix(column, values[column].round())?;
            }
        }
        for row in self.held_rows.drain(..) {
            self.solver.set_row_bounds(row, Bounds::FREE)?;
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::solver::{Program, weighted};

    /// At least 2.5 of these ties must close, so three do. The later objective would close them all.
    #[test]
    fn a_later_objective_only_breaks_the_ties_of_an_earlier_one() {
        for count in [5, FEW_BINARIES + 4] {
            let mut program = Program::default();
            let ties: Vec<Expression> = (0..count).map(|_| program.binary(format_args!("tie"))).collect();
            let closed: Expression = ties.iter().sum();
            program.at_least(closed.clone(), 2.5, format_args!("need"));
            let preference = weighted(ties.iter().enumerate().map(|(rank, tie)| (rank as f64 - 100.0, tie)));

            let mut search = Lexicographic::new(&program.matrix, None).unwrap();
            let mut minimise = |objective| search.minimise(objective, 0.0, &Budget::unlimited()).unwrap().unwrap();
            assert!((minimise(&closed) - 3.0).abs() < 1e-6);
            assert!((minimise(&preference) - (-100.0 - 99.0 - 98.0)).abs() < 1e-6);
            assert!(search.proven);
            assert!(program.matrix.is_met(&search.values.unwrap()));
        }
    }
}
