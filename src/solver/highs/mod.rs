//! HiGHS: its C interface, the options that suit our models, and the solver built on both.

#[allow(unsafe_code)]
mod instance;
mod presets;
mod solver;
mod stall;
#[allow(unsafe_code)]
mod watch;

pub(super) use instance::Basis;
pub(crate) use solver::{Effort, Solver};
pub(crate) use stall::Patience;
