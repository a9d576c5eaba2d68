//! AC power flow, balanced or by phase, and the check of a plan's dispatch with it.

mod check;
mod circuit;
mod described;
mod finding;
mod flow;
mod limits;
mod newton;
mod operation;
mod phases;
mod point;
mod reading;
mod result;
mod steps;
mod sweep;

pub(crate) use check::{NormalState, check_schedule};
pub(crate) use finding::Finding;
pub(crate) use flow::{solve, sweep_of};
pub(crate) use limits::{Limits, TOLERANCE};
pub(crate) use operation::{Grid, Moment};
pub(crate) use phases::Solver;
pub(crate) use point::{Point, Setpoint};
pub(crate) use reading::{BranchReading, BusReading};
pub(crate) use result::{ByPhase, Flow, PhaseDetail, Positions};
pub(crate) use sweep::Sweep;
