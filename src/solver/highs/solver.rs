//! One program in HiGHS, solved again and again as its bounds, rows and objective change.

use std::cell::RefCell;
use std::ffi::{CStr, CString};
use std::time::{Duration, Instant};

use highs::HighsOptionValue;
use log::{Level, debug, log_enabled};

use super::instance::{Basis, Instance};
use super::presets;
use super::stall::{Patience, Stall};
use super::watch::{Observer, Watch};
use crate::error::Result;
use crate::solver::budget::Budget;
use crate::solver::column::{Assignment, Bounds, Column, Term};
use crate::solver::matrix::Matrix;
use crate::solver::outcome::{Outcome, Solution, Termination};

/// Up to this size, presolving an easy linear program takes longer than it saves.
const SMALL_LP_COLUMNS: usize = 3000;
/// An objective within this share of the cutoff is the cutoff itself, up to rounding.
const CUTOFF_TOLERANCE: f64 = 1e-9;

/// How hard a mixed-integer solve tries.
#[derive(Clone, Copy, Default)]
pub(crate) struct Effort<'a> {
    pub relative_gap: f64,
    pub absolute_gap: f64,
    /// Unlike a time limit, a node limit gives the same result on every machine.
    pub max_nodes: Option<i32>,
    /// It applies where there is no deadline.
    pub patience: Patience,
    /// Hears the incumbent's objective and the bound, and returns whether they are good enough.
    pub observer: Option<Observer<'a>>,
}

#[derive(Clone, Copy, PartialEq)]
enum Problem {
    Linear,
    MixedInteger,
}

pub(crate) struct Solver {
    /// Holds the relaxation, except during a mixed-integer solve.
    highs: Instance,
    integer_columns: Vec<i32>,
    offset: f64,
    /// A row without columns is violated, which HiGHS does not look for in an empty model.
    is_contradictory: bool,
    presolves_lp: bool,
    presolves_mip: bool,
}

impl Solver {
    /// A solver with HiGHS's default options.
    pub fn new(matrix: &Matrix) -> Result<Self> {
        Ok(Self {
            highs: Instance::new(matrix)?,
            integer_columns: matrix.integer_columns().map(|column| column as i32).collect(),
            offset: matrix.offset,
            is_contradictory: matrix.is_contradictory(),
            presolves_lp: true,
            presolves_mip: true,
        })
    }

    /// A solver without the heuristics and restarts that cost more than they gain on these models.
    pub fn lean(matrix: &Matrix) -> Result<Self> {
        let mut solver = Self::new(matrix)?;
        presets::lean(&mut solver.highs)?;
        Ok(solver)
    }

    /// A lean solver for a program that takes few iterations, such as an outage under a fixed schedule.
    pub fn brief(matrix: &Matrix) -> Result<Self> {
        Ok(Self { presolves_lp: matrix.columns() > SMALL_LP_COLUMNS, ..Self::lean(matrix)? })
    }

    /// A lean solver for a program with no ties in its costs, nearly all of whose solves start from a basis.
    pub(in crate::solver) fn warm(matrix: &Matrix) -> Result<Self> {
        let mut solver = Self { presolves_lp: false, ..Self::lean(matrix)? };
        presets::unperturbed(&mut solver.highs)?;
        Ok(solver)
    }

    /// A lean solver of the same relaxation, with this one's present bounds and added rows.
    pub fn twin(&mut self) -> Result<Self> {
        Self::lean(&self.highs.relaxation()?)
    }

    /// Prepares a lean solver for a small program with a large tree.
    pub fn expect_long_search(&mut self) -> Result<()> {
        presets::long_search(&mut self.highs)
    }

    /// Sets one of HiGHS's options.
    pub fn set(&mut self, option: &str, value: impl HighsOptionValue) -> Result<()> {
        self.highs.set(option, value)
    }

    pub fn set_column_bounds(&mut self, column: Column, bounds: Bounds) -> Result<()> {
        self.highs.set_column_bounds(column, bounds)
    }

    pub fn set_column_cost(&mut self, column: Column, cost: f64) -> Result<()> {
        self.highs.set_column_cost(column, cost)
    }

    pub fn fix(&mut self, column: Column, value: f64) -> Result<()> {
        self.set_column_bounds(column, Bounds::exactly(value))
    }

    /// Lets these binaries range from zero to one again.
    pub fn release(&mut self, binaries: impl IntoIterator<Item = Column>) -> Result<()> {
        for column in binaries {
            self.set_column_bounds(column, Bounds::BINARY)?;
        }
        Ok(())
    }

    pub fn set_row_bounds(&mut self, row: usize, bounds: Bounds) -> Result<()> {
        self.highs.set_row_bounds(row, bounds)
    }

    /// Replaces the objective with `offset + Σ terms`.
    pub fn set_objective(&mut self, offset: f64, terms: &[Term]) -> Result<()> {
        self.offset = offset;
        self.highs.set_objective(offset, terms)
    }

    /// Adds a row and returns its index.
    pub fn add_row(&mut self, lower: f64, upper: f64, terms: &[Term]) -> Result<usize> {
        self.highs.add_row(lower, upper, terms)?;
        Ok(self.highs.rows() - 1)
    }

    /// Solves the linear relaxation, from the last basis if there is one.
    pub fn solve_lp(&mut self, budget: &Budget) -> Result<Outcome> {
        self.run(Problem::Linear, &Watch::of(budget)).or_else(|_| self.solve_lp_afresh(budget))
    }

    /// A warm start can end in numerical trouble that a cold, scaled one avoids.
    pub fn solve_lp_afresh(&mut self, budget: &Budget) -> Result<Outcome> {
        let watch = Watch::of(budget);
        self.highs.forget_solution();
        presets::scaled(&mut self.highs)?;
        self.presolves_lp = true;
        if let Ok(outcome) = self.run(Problem::Linear, &watch) {
            return Ok(outcome);
        }
        self.highs.forget_solution();
        self.set("solver", "ipm")?;
        let by_interior_point = self.run(Problem::Linear, &watch);
        self.set("solver", "choose")?;
        by_interior_point
    }

    /// The first solve of a lean solver whose relaxation, `matrix`, is large. It has a bound even if it is stopped.
    pub fn solve_large_lp(&mut self, matrix: &Matrix, budget: &Budget) -> Result<Outcome> {
        // Only without presolve does a stopped solve leave duals.
        self.presolves_lp = false;
        presets::steepest_edge_pricing(&mut self.highs)?;
        let mut outcome = self.solve_lp(budget)?;
        presets::devex_pricing(&mut self.highs)?;
        if outcome.termination == Termination::Stopped {
            outcome.bound = matrix.dual_bound(&self.row_duals());
        }
        Ok(outcome)
    }

    /// Solves the relaxation from the present basis, and calls it infeasible once its bound passes `limit`.
    pub(in crate::solver) fn solve_below(&mut self, limit: f64, budget: &Budget) -> Result<Outcome> {
        presets::node_solve(&mut self.highs, limit)?;
        let outcome = self.run(Problem::Linear, &Watch::of(budget));
        presets::full_solve(&mut self.highs)?;
        outcome.or_else(|_| self.solve_lp(budget))
    }

    /// Solves the relaxation to its end with these binaries fixed, and releases them again.
    pub fn solve_fixed(&mut self, binaries: &[Assignment]) -> Result<Option<Solution>> {
        for binary in binaries {
            self.fix(binary.column, binary.value)?;
        }
        let solution = self.solve_lp(&Budget::unlimited())?.solution;
        self.release(binaries.iter().map(|binary| binary.column))?;
        Ok(solution)
    }

    /// The outcome's solution is the better of `known` and what the search finds.
    pub fn solve_mip(&mut self, known: Option<Solution>, effort: Effort, budget: &Budget) -> Result<Outcome> {
        if self.integer_columns.is_empty() {
            let outcome = self.solve_lp(budget)?;
            return Ok(Outcome { solution: Solution::better(outcome.solution, known), ..outcome });
        }
        // HiGHS 1.16 drops presolve's constant from a start's objective and then rejects better
        // solutions, so a known solution serves only as a cutoff.
        let cutoff = known.as_ref().map_or(f64::INFINITY, |known| known.objective - effort.absolute_gap);
        let found = self.search_below(cutoff, effort, budget)?;
        if found.termination == Termination::Infeasible && known.is_some() {
            return Ok(Outcome { termination: Termination::Optimal, solution: known, bound: cutoff });
        }
        Ok(Outcome { solution: Solution::better(known, found.solution), bound: found.bound.min(cutoff), ..found })
    }

    /// Runs HiGHS's branch and cut for solutions below `cutoff`, and leaves the relaxation in place again.
    fn search_below(&mut self, cutoff: f64, effort: Effort, budget: &Budget) -> Result<Outcome> {
        self.set("objective_bound", cutoff)?;
        self.set("mip_rel_gap", effort.relative_gap)?;
        self.set("mip_abs_gap", effort.absolute_gap)?;
        self.set("mip_max_nodes", effort.max_nodes.unwrap_or(i32::MAX))?;
        self.highs.set_integrality(&self.integer_columns, true)?;
        // A relaxation's solution would be taken for a start.
        self.highs.forget_solution();
        let observer = |reported: f64, bound: f64| {
            effort.observer.is_some_and(|observer| observer(incumbent_objective(reported, cutoff), bound))
        };
        let stall = RefCell::new(Stall::new(effort.patience, self.highs.rows(), cutoff));
        let watch = Watch { budget, observer: Some(&observer), stall: budget.remaining().is_none().then_some(&stall) };
        let mut found = self.run(Problem::MixedInteger, &watch);
        if found.is_err() {
            // Presolve's tolerances and an unscaled simplex are the usual causes of a status that proves nothing.
            self.highs.forget_solution();
            presets::scaled(&mut self.highs)?;
            self.presolves_mip = false;
            found = self.run(Problem::MixedInteger, &watch);
        }
        if stall.borrow().is_reached {
            budget.note_stall();
        }
        self.highs.set_integrality(&self.integer_columns, false)?;
        self.set("objective_bound", f64::INFINITY)?;
        found
    }

    fn run(&mut self, problem: Problem, watch: &Watch) -> Result<Outcome> {
        if let Some(outcome) = self.outcome_without_solving(watch.budget) {
            return Ok(outcome);
        }
        let presolves = if problem == Problem::MixedInteger { self.presolves_mip } else { self.presolves_lp };
        self.set("presolve", if presolves { "choose" } else { "off" })?;
        let started = log_enabled!(Level::Debug).then(Instant::now);
        let outcome = self.highs.run(watch).map(|termination| self.read_outcome(problem, termination));
        if let Some(started) = started {
            self.log_run(problem, &outcome, started.elapsed());
        }
        outcome
    }

    fn outcome_without_solving(&self, budget: &Budget) -> Option<Outcome> {
        if self.is_contradictory {
            return Some(Outcome::unsolved(Termination::Infeasible));
        }
        if self.highs.columns() == 0 {
            let solution = Some(Solution { objective: self.offset, values: Vec::new() });
            return Some(Outcome { termination: Termination::Optimal, solution, bound: self.offset });
        }
        budget.is_spent().then(|| Outcome::unsolved(Termination::Stopped))
    }

    fn read_outcome(&mut self, problem: Problem, termination: Termination) -> Outcome {
        match (problem, termination) {
            (_, Termination::Infeasible) | (Problem::Linear, Termination::Stopped) => Outcome::unsolved(termination),
            (Problem::Linear, Termination::Optimal) => {
                let solution = self.highs.solution();
                Outcome { termination, bound: solution.objective, solution: Some(solution) }
            }
            (Problem::MixedInteger, _) => {
                let has_solution = termination == Termination::Optimal || self.highs.has_solution();
                let solution = has_solution.then(|| self.highs.solution());
                Outcome { termination, solution, bound: self.highs.mip_bound() }
            }
        }
    }

    fn log_run(&self, problem: Problem, outcome: &Result<Outcome>, time: Duration) {
        let kind = match problem {
            Problem::Linear => "LP".to_owned(),
            Problem::MixedInteger => format!("MILP with {} binaries", self.integer_columns.len()),
        };
        let ending = outcome.as_ref().map_or_else(ToString::to_string, describe);
        debug!("HiGHS {kind}, {} columns, {} rows: {ending}, in {time:.1?}", self.highs.columns(), self.highs.rows());
    }

    /// The objective's rate of change with each row's bound, at the last basis of [`Self::solve_lp`].
    pub fn row_duals(&mut self) -> Vec<f64> {
        self.highs.row_duals()
    }

    /// The objective's rate of change with each column, after an optimal [`Self::solve_lp`].
    pub fn reduced_costs(&mut self) -> Vec<f64> {
        self.highs.reduced_costs()
    }

    /// The basis of an optimal [`Self::solve_lp`].
    pub(in crate::solver) fn basis(&mut self) -> Basis {
        self.highs.basis()
    }

    /// `basis` must be of a program with the same columns. Rows that were added since are taken to be slack.
    pub(in crate::solver) fn set_basis(&mut self, basis: &Basis) -> Result<()> {
        self.highs.set_basis(basis)
    }

    /// Writes the model with these names; the path's extension picks the format.
    pub(in crate::solver) fn write(mut self, path: &CStr, columns: &[CString], rows: &[CString]) -> Result<()> {
        if !self.integer_columns.is_empty() {
            self.highs.set_integrality(&self.integer_columns, true)?;
        }
        self.highs.write(path, columns, rows)
    }
}

/// Infinite if there is no incumbent yet. HiGHS then reports the cutoff as if it were one's objective.
fn incumbent_objective(reported: f64, cutoff: f64) -> f64 {
    let is_real = reported < cutoff - CUTOFF_TOLERANCE * cutoff.abs().min(reported.abs());
    if is_real { reported } else { f64::INFINITY }
}

fn describe(outcome: &Outcome) -> String {
    let status = match outcome.termination {
        Termination::Optimal => "optimal",
        Termination::Infeasible => "infeasible or cut off",
        Termination::Stopped => "stopped",
    };
    match &outcome.solution {
        Some(solution) => format!("{status}, objective {:.4}", solution.objective),
        None => status.to_owned(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Units of 2 MW at 3 and 4 MW at 5 must meet 3 MW. The relaxation takes 3/4 of the second, for 3.75.
    fn two_units() -> Matrix {
        let mut matrix = Matrix::default();
        let small = matrix.push_column(0.0, 1.0, true, 3.0);
        let large = matrix.push_column(0.0, 1.0, true, 5.0);
        matrix.push_row(3.0, f64::INFINITY, [(small, 2.0), (large, 4.0)]);
        matrix
    }

    fn relaxed_objective(solver: &mut Solver) -> f64 {
        solver.solve_lp(&Budget::unlimited()).unwrap().solution.unwrap().objective
    }

    #[test]
    fn the_relaxation_is_left_in_place_by_every_kind_of_solve() {
        let mut solver = Solver::lean(&two_units()).unwrap();
        let whole = solver.solve_mip(None, Effort::default(), &Budget::unlimited()).unwrap();
        assert_eq!(whole.solution.unwrap().values, [0.0, 1.0]);
        assert_eq!(relaxed_objective(&mut solver), 3.75);

        let with_small = solver.solve_fixed(&[Assignment { column: 0, value: 1.0 }]).unwrap();
        assert_eq!(with_small.unwrap().objective, 3.0 + 5.0 / 4.0);
        assert_eq!(relaxed_objective(&mut solver), 3.75);
    }

    #[test]
    fn a_known_solution_that_cannot_be_beaten_is_optimal() {
        let known = Solution { objective: 5.0, values: vec![0.0, 1.0] };
        let effort = Effort { absolute_gap: 0.5, ..Effort::default() };
        let mut solver = Solver::lean(&two_units()).unwrap();
        let outcome = solver.solve_mip(Some(known), effort, &Budget::unlimited()).unwrap();
        assert_eq!(outcome.termination, Termination::Optimal);
        assert_eq!(outcome.solution.unwrap().objective, 5.0);
        assert_eq!(outcome.bound, 4.5);
    }

    #[test]
    fn a_twin_has_the_added_rows() {
        let mut solver = Solver::lean(&two_units()).unwrap();
        solver.add_row(1.0, f64::INFINITY, &[(1, 1.0)]).unwrap();
        assert_eq!(relaxed_objective(&mut solver.twin().unwrap()), 5.0);
    }

    #[test]
    fn a_coefficient_that_is_not_a_number_is_refused() {
        let mut matrix = two_units();
        matrix.cost[0] = f64::NAN;
        assert!(Solver::new(&matrix).is_err());
    }

    #[test]
    fn the_cutoff_is_no_incumbent() {
        assert_eq!(incumbent_objective(100.0, 100.0), f64::INFINITY);
        assert_eq!(incumbent_objective(99.0, 100.0), 99.0);
        assert_eq!(incumbent_objective(99.0, f64::INFINITY), 99.0);
    }
}
