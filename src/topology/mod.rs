//! Stage two: with the schedule fixed, each outage's ties and dispatch.

mod criteria;
mod feeder;
mod outages;
mod outcome;
mod search;
mod steps;

pub(crate) use outages::choose;
pub(crate) use outcome::Topology;
