//! Turns solved scenarios into a [`Plan`](crate::Plan): each holon's arrays, each outage, and then the totals.

mod dispatch;
mod outage;
mod totals;

pub(crate) use outage::{outage, tie_outcome};
pub(crate) use totals::{plan, scenario_plan, settlements, totalled};
