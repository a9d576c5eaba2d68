//! A live HiGHS instance, with a safe method for each call that we make to its C interface.
//!
//! Every call passes the pointer that `highs::Model` owns, and slices whose lengths are the
//! counts passed beside them or the model's own dimensions.

use std::ffi::{CStr, CString, c_int, c_void};
use std::ptr::null_mut;

use highs::{HighsOptionValue, Model, RowProblem};
use highs_sys as sys;

use super::watch::{INTERRUPTS, Watch, poll};
use crate::error::{Error, Result};
use crate::solver::column::{Bounds, Column, Term};
use crate::solver::cutoff;
use crate::solver::matrix::Matrix;
use crate::solver::outcome::{Solution, Termination};

/// HiGHS's number for a matrix that is stored row by row.
const ROW_WISE: c_int = 2;
/// HiGHS's number for the status of a feasible solution.
const SOLUTION_FEASIBLE: c_int = 2;

pub(super) struct Instance {
    model: Model,
}

// SAFETY: a HiGHS instance has no thread affinity while `threads = 1`, which `new` sets, and
// `Instance` is not `Sync`, so one thread uses it at a time.
unsafe impl Send for Instance {}

/// A simplex basis, from which a later solve can start.
pub(crate) struct Basis {
    /// Of each column, and then of each row. A byte each, since a tree keeps a basis for every open node.
    statuses: Vec<i8>,
}

impl Basis {
    /// Every column at its lower bound, and every row basic.
    pub fn of_slacks(matrix: &Matrix) -> Self {
        let columns = vec![sys::kHighsBasisStatusLower as i8; matrix.columns()];
        Self { statuses: [columns, vec![sys::kHighsBasisStatusBasic as i8; matrix.rows()]].concat() }
    }

    /// The statuses at these positions. HiGHS mends them if they are no basis.
    pub fn part(&self, positions: impl Iterator<Item = usize>) -> Self {
        Self { statuses: positions.map(|position| self.statuses[position]).collect() }
    }

    pub fn set_part(&mut self, positions: impl Iterator<Item = usize>, part: &Self) {
        for (position, &status) in positions.zip(&part.statuses) {
            self.statuses[position] = status;
        }
    }
}

fn checked(status: c_int, action: &str) -> Result<()> {
    if status == sys::STATUS_ERROR { Err(Error::Solver(format!("HiGHS could not {action}"))) } else { Ok(()) }
}

impl Instance {
    /// An instance that holds the linear relaxation of `matrix`.
    pub fn new(matrix: &Matrix) -> Result<Self> {
        // HiGHS calls a model with a NaN coefficient optimal.
        if !matrix.cost.iter().chain(&matrix.entry_value).all(|value| value.is_finite()) {
            return Err(Error::Solver("the model has a coefficient that is not finite".into()));
        }
        let model = Model::try_new(RowProblem::default()).map_err(|_| Error::Solver("HiGHS could not start".into()))?;
        let mut instance = Self { model };
        // One thread a solve keeps results bit-identical; parallelism is across solves.
        instance.set("threads", 1)?;
        if matrix.columns() > 0 {
            instance.load(matrix)?;
        }
        Ok(instance)
    }

    fn pointer(&mut self) -> *mut c_void {
        self.model.as_mut_ptr()
    }

    fn load(&mut self, matrix: &Matrix) -> Result<()> {
        // SAFETY: see the module's note.
        let status = unsafe {
            sys::Highs_passLp(
                self.pointer(),
                matrix.columns() as i32,
                matrix.rows() as i32,
                matrix.entries() as i32,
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
        checked(status, "load the model")
    }

    pub fn columns(&self) -> usize {
        self.model.num_cols()
    }

    pub fn rows(&self) -> usize {
        self.model.num_rows()
    }

    pub fn set(&mut self, option: &str, value: impl HighsOptionValue) -> Result<()> {
        let refused = |_| Error::Solver(format!("HiGHS refused its option {option}"));
        self.model.try_set_option(option, value).map_err(refused)
    }

    pub fn set_column_bounds(&mut self, column: Column, bounds: Bounds) -> Result<()> {
        // SAFETY: HiGHS checks the index.
        let status = unsafe { sys::Highs_changeColBounds(self.pointer(), column as i32, bounds.lower, bounds.upper) };
        checked(status, "change a bound")
    }

    pub fn set_column_cost(&mut self, column: Column, cost: f64) -> Result<()> {
        // SAFETY: HiGHS checks the index.
        let status = unsafe { sys::Highs_changeColCost(self.pointer(), column as i32, cost) };
        checked(status, "change a cost")
    }

    pub fn set_row_bounds(&mut self, row: usize, bounds: Bounds) -> Result<()> {
        // SAFETY: HiGHS checks the index.
        let status = unsafe { sys::Highs_changeRowBounds(self.pointer(), row as i32, bounds.lower, bounds.upper) };
        checked(status, "change a row")
    }

    /// Replaces the objective with `offset + Σ terms`.
    pub fn set_objective(&mut self, offset: f64, terms: &[Term]) -> Result<()> {
        if self.columns() == 0 {
            return Ok(());
        }
        let mut costs = vec![0.0; self.columns()];
        for &(column, cost) in terms {
            costs[column] = cost;
        }
        // SAFETY: `costs` has one entry a column.
        let status = unsafe {
            sys::Highs_changeObjectiveOffset(self.pointer(), offset);
            sys::Highs_changeColsCostByRange(self.pointer(), 0, costs.len() as i32 - 1, costs.as_ptr())
        };
        checked(status, "change the objective")
    }

    pub fn add_row(&mut self, lower: f64, upper: f64, terms: &[Term]) -> Result<()> {
        let columns: Vec<i32> = terms.iter().map(|&(column, _)| column as i32).collect();
        let coefficients: Vec<f64> = terms.iter().map(|&(_, coefficient)| coefficient).collect();
        // SAFETY: both slices have `terms.len()` entries.
        let status = unsafe {
            sys::Highs_addRow(self.pointer(), lower, upper, terms.len() as i32, columns.as_ptr(), coefficients.as_ptr())
        };
        checked(status, "add a row")
    }

    pub fn set_integrality(&mut self, columns: &[i32], is_integer: bool) -> Result<()> {
        let kinds = vec![c_int::from(is_integer); columns.len()];
        // SAFETY: both slices have `columns.len()` entries, and HiGHS checks the indices.
        let status = unsafe {
            sys::Highs_changeColsIntegralityBySet(self.pointer(), kinds.len() as i32, columns.as_ptr(), kinds.as_ptr())
        };
        checked(status, "mark the integer columns")
    }

    /// Drops the basis and the solution, so that the next solve starts cold.
    pub fn forget_solution(&mut self) {
        // SAFETY: takes only the instance.
        unsafe { sys::Highs_clearSolver(self.pointer()) };
    }

    pub fn run(&mut self, watch: &Watch) -> Result<Termination> {
        cutoff::check()?;
        // Presolve never polls the callback, so HiGHS gets the deadline as well.
        let left = watch.budget.remaining().into_iter().chain(cutoff::remaining()).min();
        self.set("time_limit", left.map_or(f64::INFINITY, |left| left.as_secs_f64()))?;
        let highs = self.pointer();
        // SAFETY: the callback is removed before `watch` goes out of scope.
        let status = unsafe {
            sys::Highs_zeroAllClocks(highs);
            sys::Highs_setCallback(highs, Some(poll), std::ptr::from_ref(watch).cast_mut().cast());
            for kind in INTERRUPTS {
                sys::Highs_startCallback(highs, kind);
            }
            sys::Highs_run(highs);
            sys::Highs_setCallback(highs, None, null_mut());
            sys::Highs_getModelStatus(highs)
        };
        match status {
            sys::MODEL_STATUS_OPTIMAL => Ok(Termination::Optimal),
            // Every program here is bounded.
            sys::MODEL_STATUS_INFEASIBLE
            | sys::MODEL_STATUS_UNBOUNDED_OR_INFEASIBLE
            | sys::MODEL_STATUS_OBJECTIVE_BOUND => Ok(Termination::Infeasible),
            sys::MODEL_STATUS_REACHED_TIME_LIMIT if watch.budget.remaining().is_none() => Err(Error::Stopped),
            sys::MODEL_STATUS_REACHED_TIME_LIMIT
            | sys::MODEL_STATUS_REACHED_SOLUTION_LIMIT
            | sys::MODEL_STATUS_REACHED_INTERRUPT => cutoff::check().map(|()| Termination::Stopped),
            _ => Err(Error::Solver(format!("HiGHS ended with status {status}"))),
        }
    }

    /// Whether [`Self::solution`] is feasible. A solve that stops with no incumbent still returns values, all zero.
    pub fn has_solution(&mut self) -> bool {
        let mut status = 0;
        // SAFETY: the name is terminated and `status` is writable.
        unsafe { sys::Highs_getIntInfoValue(self.pointer(), c"primal_solution_status".as_ptr(), &mut status) };
        status == SOLUTION_FEASIBLE
    }

    pub fn solution(&mut self) -> Solution {
        let mut values = vec![0.0; self.columns()];
        // SAFETY: `values` has one entry a column, and HiGHS skips null outputs.
        let objective = unsafe {
            sys::Highs_getSolution(self.pointer(), values.as_mut_ptr(), null_mut(), null_mut(), null_mut());
            sys::Highs_getObjectiveValue(self.pointer())
        };
        Solution { objective, values }
    }

    /// The bound that the last mixed-integer solve proved.
    pub fn mip_bound(&mut self) -> f64 {
        let mut bound = f64::NEG_INFINITY;
        // SAFETY: the name is terminated and `bound` is writable.
        unsafe { sys::Highs_getDoubleInfoValue(self.pointer(), c"mip_dual_bound".as_ptr(), &mut bound) };
        bound
    }

    pub fn row_duals(&mut self) -> Vec<f64> {
        let mut duals = vec![0.0; self.rows()];
        // SAFETY: `duals` has one entry a row, and HiGHS skips null outputs.
        unsafe { sys::Highs_getSolution(self.pointer(), null_mut(), null_mut(), null_mut(), duals.as_mut_ptr()) };
        duals
    }

    pub fn reduced_costs(&mut self) -> Vec<f64> {
        let mut costs = vec![0.0; self.columns()];
        // SAFETY: `costs` has one entry a column, and HiGHS skips null outputs.
        unsafe { sys::Highs_getSolution(self.pointer(), null_mut(), costs.as_mut_ptr(), null_mut(), null_mut()) };
        costs
    }

    pub fn basis(&mut self) -> Basis {
        let mut statuses: Vec<c_int> = vec![0; self.columns() + self.rows()];
        let (columns, rows) = statuses.split_at_mut(self.columns());
        // SAFETY: the slices have one entry a column and one a row.
        unsafe { sys::Highs_getBasis(self.pointer(), columns.as_mut_ptr(), rows.as_mut_ptr()) };
        Basis { statuses: statuses.into_iter().map(|status| status as i8).collect() }
    }

    pub fn set_basis(&mut self, basis: &Basis) -> Result<()> {
        assert!((self.columns()..=self.columns() + self.rows()).contains(&basis.statuses.len()));
        let mut statuses: Vec<c_int> = basis.statuses.iter().map(|&status| status.into()).collect();
        statuses.resize(self.columns() + self.rows(), sys::kHighsBasisStatusBasic);
        let (columns, rows) = statuses.split_at(self.columns());
        // SAFETY: the slices have one entry a column and one a row.
        let status = unsafe { sys::Highs_setBasis(self.pointer(), columns.as_ptr(), rows.as_ptr()) };
        checked(status, "load a basis")
    }

    /// A copy of the linear relaxation, with every change that has been made to it.
    pub fn relaxation(&mut self) -> Result<Matrix> {
        let columns = self.columns();
        let rows = self.rows();
        // SAFETY: takes only the instance.
        let entries = unsafe { sys::Highs_getNumNz(self.pointer()) } as usize;
        let mut matrix = Matrix {
            lower: vec![0.0; columns],
            upper: vec![0.0; columns],
            integer: vec![false; columns],
            auxiliary: vec![false; columns],
            cost: vec![0.0; columns],
            offset: 0.0,
            row_lower: vec![0.0; rows],
            row_upper: vec![0.0; rows],
            row_start: vec![0; rows],
            entry_column: vec![0; entries],
            entry_value: vec![0.0; entries],
        };
        // SAFETY: each slice has the model's own dimension, and HiGHS skips the null integrality.
        let status = unsafe {
            sys::Highs_getLp(
                self.pointer(),
                ROW_WISE,
                &mut 0, // The three counts and the objective's sense are known.
                &mut 0,
                &mut 0,
                &mut 0,
                &mut matrix.offset,
                matrix.cost.as_mut_ptr(),
                matrix.lower.as_mut_ptr(),
                matrix.upper.as_mut_ptr(),
                matrix.row_lower.as_mut_ptr(),
                matrix.row_upper.as_mut_ptr(),
                matrix.row_start.as_mut_ptr(),
                matrix.entry_column.as_mut_ptr(),
                matrix.entry_value.as_mut_ptr(),
                null_mut(),
            )
        };
        checked(status, "copy the model")?;
        Ok(matrix)
    }

    pub fn write(&mut self, path: &CStr, column_names: &[CString], row_names: &[CString]) -> Result<()> {
        let highs = self.pointer();
        // SAFETY: the strings are terminated, and HiGHS checks the indices.
        let status = unsafe {
            for (column, name) in column_names.iter().enumerate() {
                sys::Highs_passColName(highs, column as i32, name.as_ptr());
            }
            for (row, name) in row_names.iter().enumerate() {
                sys::Highs_passRowName(highs, row as i32, name.as_ptr());
            }
            sys::Highs_writeModel(highs, path.as_ptr())
        };
        checked(status, "write the model")
    }
}
