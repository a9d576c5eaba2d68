//! Stage two: with the schedule fixed, each outage's ties and dispatch.
//!
//! `search` chooses them with the solver. On a feeder, `feeder` asks the restoration engine first.

mod criteria;
mod feeder;
mod outages;
mod outcome;
mod pruning;
mod search;

pub(crate) use outages::{Scribe, choose};
pub(crate) use outcome::Topology;
