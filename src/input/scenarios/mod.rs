//! A network's scenarios: listed, crossed from discrete forecast errors, or sampled and reduced.

mod crossed;
mod factors;
mod limits;
mod listed;
mod risk;
mod sampled;

pub(super) use crossed::ForecastErrorsTable;
pub(super) use listed::{ScenarioTable, listed_forecasts};
pub(super) use risk::RiskTable;
pub(super) use sampled::SamplingTable;
