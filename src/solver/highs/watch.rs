//! The callback through which a running solve reports, and is told to stop.

use std::ffi::{c_char, c_int, c_void};

use highs_sys as sys;

use crate::solver::budget::Budget;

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
}

/// Stops the solve once the budget is spent or the observer is satisfied.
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
    let mut is_satisfied = false;
    if kind == MIP_INTERRUPT
        && let Some(observer) = watch.observer
        // SAFETY: the caller's promise.
        && let Some(output) = unsafe { output.as_ref() }
    {
        is_satisfied = observer(output.mip_primal_bound, output.mip_dual_bound);
    }
    // SAFETY: the caller's promise.
    if let Some(input) = unsafe { input.as_mut() } {
        input.user_interrupt = c_int::from(is_satisfied || watch.budget.is_spent());
    }
}
