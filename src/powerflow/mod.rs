//! Balanced AC power flow, and the check of a plan's dispatch with it.

mod check;
mod circuit;
mod finding;
mod flow;
mod limits;
mod newton;
mod operation;
mod point;
mod steps;
mod sweep;

pub(crate) use check::{NormalState, check_schedule};
pub(crate) use finding::Finding;
pub(crate) use flow::{Flow, solve, sweep_of};
pub(crate) use limits::{Limits, TOLERANCE};
pub(crate) use operation::Moment;
pub(crate) use point::Point;
pub(crate) use sweep::{BranchReading, Sweep};
