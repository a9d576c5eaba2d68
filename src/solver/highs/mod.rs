//! A live HiGHS instance. All of the crate's `unsafe` is here.
//!
//! Every call passes the pointer that `highs::Model` owns, and slices whose lengths are the
//! counts passed beside them or the model's own dimensions.

mod warm;

use std::ffi::{CStr, c_char, c_int, c_void};
use std::ptr::null_mut;

use highs::{HighsOptionValue, Model, RowProblem};
use highs_sys as sys;

pub(super) use warm::Basis;

use super::{Budget, Matrix};
use crate::error::{Error, Result};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Termination {
    /// Proven to the gap that was asked for.
    Optimal,
    Infeasible,
    /// A limit or an interrupt ended the solve.
    Stopped,
}

#[derive(Clone, Debug)]
pub(crate) struct Solution {
    pub objective: f64,
    pub values: Vec<f64>,
}

impl Solution {
    /// The one with the lower objective; the first where they tie.
    pub fn better(first: Option<Self>, second: Option<Self>) -> Option<Self> {
        [first, second].into_iter().flatten().min_by(|a, b| a.objective.total_cmp(&b.objective))
    }
}

#[derive(Debug)]
pub(crate) struct Outcome {
    pub termination: Termination,
    pub solution: Option<Solution>,
    /// A proven lower bound on the objective, or −∞.
    pub bound: f64,
}

/// How hard a mixed-integer solve tries.
#[derive(Clone, Copy, Default)]
pub(crate) struct Effort<'a> {
    pub relative_gap: f64,
    pub absolute_gap: f64,
    /// Unlike a time limit, a node limit gives the same result on every machine.
    pub max_nodes: Option<i32>,
    /// Hears the incumbent's objective and the bound, and returns whether they are good enough.
    pub observer: Option<&'a (dyn Fn(f64, f64) -> bool + Sync)>,
}

pub(crate) struct Solver {
    model: Model,
    integer: Vec<i32>,
    offset: f64,
    /// A row without columns is violated, which HiGHS does not look for in an empty model.
    contradictory: bool,
    presolves_lp: bool,
}

// SAFETY: a HiGHS instance has no thread affinity while `threads = 1`, which `new` sets, and
// `Solver` is not `Sync`, so one thread uses it at a time.
unsafe impl Send for Solver {}

struct Watch<'a> {
    budget: &'a Budget,
    observer: Option<&'a (dyn Fn(f64, f64) -> bool + Sync)>,
}

/// Up to this size, presolving an easy linear program takes longer than it saves.
const SMALL_LP_COLUMNS: usize = 3000;

const SIMPLEX_INTERRUPT: c_int = 1;
const IPM_INTERRUPT: c_int = 2;
const MIP_INTERRUPT: c_int = 6;
const DEVEX: c_int = 1;
const STEEPEST_EDGE: c_int = 2;
const ROW_WISE: c_int = 2;
const SOLUTION_FEASIBLE: c_int = 2;

unsafe extern "C" fn poll(
    kind: c_int,
    _message: *const c_char,
    output: *const sys::HighsCallbackDataOut,
    input: *mut sys::HighsCallbackDataIn,
    watch: *mut c_void,
) {
    // SAFETY: `run` keeps its `Watch` alive while this callback is set; HiGHS owns the rest.
    let (watch, output, input) = unsafe { (&*watch.cast::<Watch>(), output.as_ref(), input.as_mut()) };
    let satisfied = match (watch.observer, output) {
        (Some(observer), Some(output)) if kind == MIP_INTERRUPT => {
            observer(output.mip_primal_bound, output.mip_dual_bound)
        }
        _ => false,
    };
    if let Some(input) = input {
        input.user_interrupt = c_int::from(satisfied || watch.budget.is_spent());
    }
}

fn checked(status: c_int, action: &str) -> Result<()> {
    if status == sys::STATUS_ERROR { Err(Error::Solver(format!("HiGHS could not {action}"))) } else { Ok(()) }
}

impl Solver {
    pub fn new(matrix: &Matrix) -> Result<Self> {
        // HiGHS calls a model with a NaN coefficient optimal.
        if !matrix.cost.iter().chain(&matrix.entry_value).all(|value| value.is_finite()) {
            return Err(Error::Solver("the model has a coefficient that is not finite".into()));
        }
        let model = Model::try_new(RowProblem::default()).map_err(|_| Error::Solver("HiGHS could not start".into()))?;
        let contradictory = matrix.is_contradictory();
        let integer = matrix.integer_columns().map(|column| column as i32).collect();
        let mut solver = Self { model, integer, offset: matrix.offset, contradictory, presolves_lp: true };
        // One thread a solve keeps results bit-identical; parallelism is across solves.
        solver.set("threads", 1)?;
        if matrix.columns() > 0 {
            // SAFETY: see the module's note.
            let status = unsafe {
                sys::Highs_passLp(
                    solver.pointer(),
                    matrix.columns() as i32,
                    matrix.rows() as i32,
                    matrix.entry_value.len() as i32,
                    ROW_WISE,
                    sys::OBJECTIVE_SENSE_MINIMIZE,
                    matrix.offset,
                    matrix.cost.as_ptr(),
                    matrix.lower.as_ptr(),
                    matrix.upper.as_ptr(),
                    matrix.row_lower.as_ptr(),
                    matrix.row_upper.as_ptr(),
                    matrix.row_start.as_ptr(),
                    matrix.entry_column.as_ptr(),
                    matrix.entry_value.as_ptr(),
                )
            };
            checked(status, "load the model")?;
        }
        Ok(solver)
    }

    /// A solver without the heuristics and restarts that cost more than they gain on these models.
    pub fn lean(matrix: &Matrix) -> Result<Self> {
        let mut solver = Self::new(matrix)?;
        solver.set("mip_heuristic_run_rins", false)?;
        solver.set("mip_heuristic_run_root_reduced_cost", false)?;
        solver.set("mip_heuristic_run_feasibility_jump", false)?;
        solver.set("mip_allow_restart", false)?;
        solver.set("mip_detect_symmetry", false)?;
        solver.set("mip_pscost_minreliable", 0)?;
        solver.set("mip_allow_cut_separation_at_nodes", false)?;
        // Scaling and steepest-edge weights are redone at each re-solve, and cost more than they save.
        solver.set("simplex_scale_strategy", 0)?;
        solver.set("simplex_dual_edge_weight_strategy", DEVEX)?;
        Ok(solver)
    }

    /// A lean solver for a program that takes few iterations, such as an outage under a fixed schedule.
    pub fn brief(matrix: &Matrix) -> Result<Self> {
        Ok(Self { presolves_lp: matrix.columns() > SMALL_LP_COLUMNS, ..Self::lean(matrix)? })
    }

    /// Turns restarts and strong branching back on, which pay on a small program with a large tree.
    pub fn expect_long_search(&mut self) -> Result<()> {
        self.set("mip_allow_restart", true)?;
        self.set("mip_pscost_minreliable", 4)
    }

    /// The first solve of a lean solver whose relaxation is large.
    ///
    /// Steepest-edge weights cost nothing to set up from a cold start, and save two thirds of the
    /// time. Without presolve, a solve that is stopped leaves duals that give a bound.
    pub fn solve_large_lp(&mut self, matrix: &Matrix, budget: &Budget) -> Result<Outcome> {
        self.presolves_lp = false;
        self.set("simplex_dual_edge_weight_strategy", STEEPEST_EDGE)?;
        let mut outcome = self.solve_lp(budget)?;
        self.set("simplex_dual_edge_weight_strategy", DEVEX)?;
        if outcome.termination == Termination::Stopped {
            outcome.bound = matrix.dual_bound(&self.row_duals());
        }
        Ok(outcome)
    }

    fn pointer(&mut self) -> *mut c_void {
        self.model.as_mut_ptr()
    }

    pub fn set(&mut self, option: &str, value: impl HighsOptionValue) -> Result<()> {
        self.model
            .try_set_option(option, value)
            .map_err(|_| Error::Solver(format!("HiGHS refused its option {option}")))
    }

    pub fn set_bounds(&mut self, column: usize, lower: f64, upper: f64) -> Result<()> {
        // SAFETY: HiGHS checks the index.
        checked(unsafe { sys::Highs_changeColBounds(self.pointer(), column as i32, lower, upper) }, "change a bound")
    }

    pub fn set_row_bounds(&mut self, row: usize, lower: f64, upper: f64) -> Result<()> {
        // SAFETY: HiGHS checks the index.
        checked(unsafe { sys::Highs_changeRowBounds(self.pointer(), row as i32, lower, upper) }, "change a row")
    }

    /// Replaces the objective with `offset + Σ terms`.
    pub fn set_objective(&mut self, offset: f64, terms: &[(usize, f64)]) -> Result<()> {
        self.offset = offset;
        let mut cost = vec![0.0; self.model.num_cols()];
        if cost.is_empty() {
            return Ok(());
        }
        terms.iter().for_each(|&(column, value)| cost[column] = value);
        // SAFETY: `cost` has one entry a column.
        let status = unsafe {
            sys::Highs_changeObjectiveOffset(self.pointer(), offset);
            sys::Highs_changeColsCostByRange(self.pointer(), 0, cost.len() as i32 - 1, cost.as_ptr())
        };
        checked(status, "change the objective")
    }

    /// Adds a row and returns its index.
    pub fn add_row(&mut self, lower: f64, upper: f64, terms: &[(usize, f64)]) -> Result<usize> {
        let (columns, values): (Vec<i32>, Vec<f64>) =
            terms.iter().map(|&(column, value)| (column as i32, value)).unzip();
        // SAFETY: both slices have `terms.len()` entries.
        let status = unsafe {
            sys::Highs_addRow(self.pointer(), lower, upper, terms.len() as i32, columns.as_ptr(), values.as_ptr())
        };
        checked(status, "add a row")?;
        Ok(self.model.num_rows() - 1)
    }

    /// Solves the linear relaxation, from the last basis if there is one.
    pub fn solve_lp(&mut self, budget: &Budget) -> Result<Outcome> {
        let watch = Watch { budget, observer: None };
        self.run(&watch, false).or_else(|_| {
            // A warm start can end in numerical trouble that a cold, scaled one avoids.
            // SAFETY: takes only the instance.
            unsafe { sys::Highs_clearSolver(self.pointer()) };
            self.set("simplex_scale_strategy", 2)?;
            self.presolves_lp = true;
            self.run(&watch, false)
        })
    }

    /// Solves the relaxation with these binaries fixed, and frees them again.
    pub fn solve_with(&mut self, binaries: &[(usize, f64)], budget: &Budget) -> Result<Option<Solution>> {
        binaries.iter().try_for_each(|&(column, value)| self.set_bounds(column, value, value))?;
        let solution = self.solve_lp(budget)?.solution;
        binaries.iter().try_for_each(|&(column, _)| self.set_bounds(column, 0.0, 1.0))?;
        Ok(solution)
    }

    /// The outcome's solution is the better of `known` and what the search finds.
    pub fn solve_mip(&mut self, known: Option<Solution>, effort: Effort, budget: &Budget) -> Result<Outcome> {
        if self.integer.is_empty() {
            let outcome = self.solve_lp(budget)?;
            return Ok(Outcome { solution: Solution::better(outcome.solution, known), ..outcome });
        }
        // HiGHS 1.16 drops presolve's constant from a start's objective and then rejects better
        // solutions, so a known solution serves only as a cutoff.
        let cutoff = known.as_ref().map_or(f64::INFINITY, |known| known.objective - effort.absolute_gap);
        self.set("objective_bound", cutoff)?;
        self.set("mip_rel_gap", effort.relative_gap)?;
        self.set("mip_abs_gap", effort.absolute_gap)?;
        self.set("mip_max_nodes", effort.max_nodes.unwrap_or(i32::MAX))?;
        self.set_integrality(true)?;
        // SAFETY: takes only the instance. A relaxation's solution would be taken for a start.
        unsafe { sys::Highs_clearSolver(self.pointer()) };
        // HiGHS reports the cutoff as if it were a solution's objective.
        let is_real = |objective: f64| objective < cutoff - 1e-9 * cutoff.abs().min(objective.abs());
        let observer = |objective: f64, bound: f64| {
            effort
                .observer
                .is_some_and(|observer| observer(if is_real(objective) { objective } else { f64::INFINITY }, bound))
        };
        let found = self.run(&Watch { budget, observer: Some(&observer) }, true);
        self.set_integrality(false)?;
        self.set("objective_bound", f64::INFINITY)?;
        let found = found?;
        Ok(match found.termination {
            Termination::Infeasible if known.is_some() => {
                Outcome { termination: Termination::Optimal, solution: known, bound: cutoff }
            }
            termination => Outcome {
                termination,
                solution: Solution::better(known, found.solution),
                bound: found.bound.min(cutoff),
            },
        })
    }

    fn set_integrality(&mut self, integer: bool) -> Result<()> {
        let kinds = vec![c_int::from(integer); self.integer.len()];
        // SAFETY: both slices have one entry an integer column.
        let status = unsafe {
            sys::Highs_changeColsIntegralityBySet(
                self.pointer(),
                kinds.len() as i32,
                self.integer.as_ptr(),
                kinds.as_ptr(),
            )
        };
        checked(status, "mark the integer columns")
    }

    fn run(&mut self, watch: &Watch, mixed_integer: bool) -> Result<Outcome> {
        let unsolved = |termination| Outcome { termination, solution: None, bound: f64::NEG_INFINITY };
        if self.contradictory {
            return Ok(unsolved(Termination::Infeasible));
        }
        if self.model.num_cols() == 0 {
            let solution = Some(Solution { objective: self.offset, values: Vec::new() });
            return Ok(Outcome { termination: Termination::Optimal, solution, bound: self.offset });
        }
        if watch.budget.is_spent() {
            return Ok(unsolved(Termination::Stopped));
        }
        self.set("presolve", if mixed_integer || self.presolves_lp { "choose" } else { "off" })?;
        // Presolve never polls the callback, so HiGHS gets the deadline as well.
        self.set("time_limit", watch.budget.remaining().map_or(f64::INFINITY, |left| left.as_secs_f64()))?;
        let highs = self.pointer();
        // SAFETY: the callback is removed before `watch` goes out of scope.
        let status = unsafe {
            sys::Highs_zeroAllClocks(highs);
            sys::Highs_setCallback(highs, Some(poll), std::ptr::from_ref(watch).cast_mut().cast());
            for kind in [SIMPLEX_INTERRUPT, IPM_INTERRUPT, MIP_INTERRUPT] {
                sys::Highs_startCallback(highs, kind);
            }
            sys::Highs_run(highs);
            sys::Highs_setCallback(highs, None, null_mut());
            sys::Highs_getModelStatus(highs)
        };
        let termination = match status {
            sys::MODEL_STATUS_OPTIMAL => Termination::Optimal,
            // Every program here is bounded.
            sys::MODEL_STATUS_INFEASIBLE
            | sys::MODEL_STATUS_UNBOUNDED_OR_INFEASIBLE
            | sys::MODEL_STATUS_OBJECTIVE_BOUND => {
                return Ok(unsolved(Termination::Infeasible));
            }
            sys::MODEL_STATUS_REACHED_TIME_LIMIT
            | sys::MODEL_STATUS_REACHED_SOLUTION_LIMIT
            | sys::MODEL_STATUS_REACHED_INTERRUPT => Termination::Stopped,
            _ => return Err(Error::Solver(format!("HiGHS ended with status {status}"))),
        };
        let optimal = termination == Termination::Optimal;
        // A solve that stops with no incumbent still returns values, all zero.
        let feasible = optimal || mixed_integer && self.int_info(c"primal_solution_status") == SOLUTION_FEASIBLE;
        let solution = feasible.then(|| self.solution());
        let bound = match &solution {
            _ if mixed_integer => self.double_info(c"mip_dual_bound"),
            Some(solution) => solution.objective,
            None => f64::NEG_INFINITY,
        };
        Ok(Outcome { termination, solution, bound })
    }

    fn solution(&mut self) -> Solution {
        let mut values = vec![0.0; self.model.num_cols()];
        // SAFETY: `values` has one entry a column, and HiGHS skips null outputs.
        let objective = unsafe {
            sys::Highs_getSolution(self.pointer(), values.as_mut_ptr(), null_mut(), null_mut(), null_mut());
            sys::Highs_getObjectiveValue(self.pointer())
        };
        Solution { objective, values }
    }

    /// The objective's rate of change with each row's bound, at the last basis of [`Self::solve_lp`].
    pub fn row_duals(&mut self) -> Vec<f64> {
        let mut duals = vec![0.0; self.model.num_rows()];
        // SAFETY: `duals` has one entry a row, and HiGHS skips null outputs.
        unsafe { sys::Highs_getSolution(self.pointer(), null_mut(), null_mut(), null_mut(), duals.as_mut_ptr()) };
        duals
    }

    /// The objective's rate of change with each column, after an optimal [`Self::solve_lp`].
    pub fn reduced_costs(&mut self) -> Vec<f64> {
        let mut costs = vec![0.0; self.model.num_cols()];
        // SAFETY: `costs` has one entry a column, and HiGHS skips null outputs.
        unsafe { sys::Highs_getSolution(self.pointer(), null_mut(), costs.as_mut_ptr(), null_mut(), null_mut()) };
        costs
    }

    fn int_info(&mut self, name: &CStr) -> c_int {
        let mut value = 0;
        // SAFETY: `name` is terminated and `value` is writable.
        unsafe { sys::Highs_getIntInfoValue(self.pointer(), name.as_ptr(), &mut value) };
        value
    }

    fn double_info(&mut self, name: &CStr) -> f64 {
        let mut value = f64::NEG_INFINITY;
        // SAFETY: `name` is terminated and `value` is writable.
        unsafe { sys::Highs_getDoubleInfoValue(self.pointer(), name.as_ptr(), &mut value) };
        value
    }

    /// Writes the model with these names; the path's extension picks the format.
    pub(super) fn write(&mut self, path: &CStr, columns: &[&CStr], rows: &[&CStr]) -> Result<()> {
        if !self.integer.is_empty() {
            self.set_integrality(true)?;
        }
        let highs = self.pointer();
        // SAFETY: the strings are terminated, and HiGHS checks the indices.
        let status = unsafe {
            for (column, name) in columns.iter().enumerate() {
                sys::Highs_passColName(highs, column as i32, name.as_ptr());
            }
            for (row, name) in rows.iter().enumerate() {
                sys::Highs_passRowName(highs, row as i32, name.as_ptr());
            }
            sys::Highs_writeModel(highs, path.as_ptr())
        };
        checked(status, "write the model")
    }
}
