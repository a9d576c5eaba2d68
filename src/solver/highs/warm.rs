//! What a tree search needs: saved bases, solves that stop at a limit, and a second solver.

use std::ffi::c_int;
use std::ptr::null_mut;

use highs_sys as sys;

use super::{Outcome, ROW_WISE, Solver, Watch, checked};
use crate::error::Result;
use crate::solver::{Budget, Matrix};

/// Without perturbed costs the simplex method can stall; a warm solve this long starts over with them.
const MOST_WARM_ITERATIONS: i32 = 10_000;

/// The status of each column, and then of each row.
pub(crate) struct Basis(Vec<i8>);

impl Solver {
    /// The basis of an optimal [`Self::solve_lp`].
    pub fn basis(&mut self) -> Basis {
        let mut statuses: Vec<c_int> = vec![0; self.model.num_cols() + self.model.num_rows()];
        let (columns, rows) = statuses.split_at_mut(self.model.num_cols());
        // SAFETY: the slices have one entry a column and one a row.
        unsafe { sys::Highs_getBasis(self.pointer(), columns.as_mut_ptr(), rows.as_mut_ptr()) };
        Basis(statuses.into_iter().map(|status| status as i8).collect())
    }

    /// `basis` must be of a program with the same rows and columns.
    pub fn set_basis(&mut self, basis: &Basis) -> Result<()> {
        assert_eq!(basis.0.len(), self.model.num_cols() + self.model.num_rows());
        let statuses: Vec<c_int> = basis.0.iter().map(|&status| status.into()).collect();
        let (columns, rows) = statuses.split_at(self.model.num_cols());
        // SAFETY: the slices have one entry a column and one a row.
        checked(unsafe { sys::Highs_setBasis(self.pointer(), columns.as_ptr(), rows.as_ptr()) }, "load a basis")
    }

    /// Solves the relaxation from the present basis, and calls it infeasible once its bound passes `limit`.
    pub fn solve_below(&mut self, limit: f64, budget: &Budget) -> Result<Outcome> {
        self.set_warm_options(limit, 0.0, MOST_WARM_ITERATIONS)?;
        let outcome = self.run(&Watch { budget, observer: None }, false);
        self.set_warm_options(f64::INFINITY, 1.0, i32::MAX)?;
        outcome.or_else(|_| self.solve_lp(budget))
    }

    fn set_warm_options(&mut self, limit: f64, perturbation: f64, iterations: i32) -> Result<()> {
        self.set("objective_bound", limit)?;
        self.set("dual_simplex_cost_perturbation_multiplier", perturbation)?;
        self.set("simplex_iteration_limit", iterations)
    }

    /// A lean solver of the same relaxation, with the bounds and the added rows that this one has now.
    pub fn twin(&mut self) -> Result<Self> {
        let (columns, rows) = (self.model.num_cols(), self.model.num_rows());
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
                &mut 0,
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
        Self::lean(&matrix)
    }
}
