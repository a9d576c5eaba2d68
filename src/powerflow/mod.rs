//! Balanced AC power flow, and the check of a plan's dispatch with it.

mod check;
mod circuit;
mod flow;
mod newton;
mod operation;
mod point;

pub(crate) use check::{Finding, check_outage, check_schedule, outage_moments, summarised};
pub(crate) use flow::{Flow, solve};
pub(crate) use operation::Moment;
pub(crate) use point::Point;
