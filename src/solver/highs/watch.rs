//! The callback through which a running solve reports, and is told to stop.

use std::cell::RefCell;
use std::ffi::{c_char, c_int, c_void};

use highs_sys as sys;

use super::stall::Stall;
use crate::solver::budget::Budget;
use crate::solver::cutoff;

// HiGHS's numbers for the kinds of callback.
const SIMPLEX_INTERRUPT: c_int = 1;
const IPM_INTERRUPT: c_int = 2;
const MIP_INTERRUPT: c_int = 6;

/// The kinds of callback that can stop a solve.
pub(super) const INTERRUPTS: [c_int; 3] = [SIMPLEX_INTERRUPT, IPM_INTERRUPT, MIP_INTERRUPT];

/// Hears the incumbent's objective and the bound, and returns whether they are good enough.
pub(super) type Observer<'a> = &'a (dyn Fn(f64, f64) -> bool + Sync);

/// What may stop a solve early.
pub(super) struct Watch<'a> {
    pub budget: &'a Budget,
    pub observer: Option<Observer<'a>>,
    pub stall: Option<&'a RefCell<Stall>>,
}

impl<'a> Watch<'a> {
    pub fn of(budget: &'a Budget) -> Self {
        Self { budget, observer: None, stall: None }
    }

    /// Whether a mixed-integer search that stands so should end.
    fn ends_search(&self, standing: &sys::HighsCallbackDataOut) -> bool {
        let objective = standing.mip_primal_bound;
        let bound = standing.mip_dual_bound;
        let has_stalled = self.stall.is_some_and(|stall| {
            let mut stall = stall.borrow_mut();
            stall.hear(objective, bound, standing.mip_total_lp_iterations as f64);
            stall.is_reached
        });
        self.observer.is_some_and(|observer| observer(objective, bound)) || has_stalled
    }
}

/// Stops the solve once the budget is spent, the observer is satisfied or the search has stalled.
///
/// # Safety
/// `watch` must point to a live [`Watch`], and `output` and `input` must be HiGHS's or null.
pub(super) unsafe extern "C" fn poll(
    kind: c_int,
    _message: *const c_char,
    output: *const sys::HighsCallbackDataOut,
    input: *mut sys::HighsCallbackDataIn,
    watch: *mut c_void,
) {
    // SAFETY: the caller's promise.
    let watch = unsafe { &*watch.cast::<Watch>() };
    // SAFETY: the caller's promise.
    let standing = unsafe { output.as_ref() }.filter(|_| kind == MIP_INTERRUPT);
    let is_over = standing.is_some_and(|standing| watch.ends_search(standing));
    // SAFETY: the caller's promise.
    if let Some(input) = unsafe { input.as_mut() } {
        input.user_interrupt = c_int::from(is_over || watch.budget.is_spent() || cutoff::check().is_err());
    }
}
