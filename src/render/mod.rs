//! What people see: diagrams, tables and summaries.
//!
//! A [`Picture`] says what a diagram shows. `dot` writes it for Graphviz, `canvas` draws its holons, and `map` its
//! feeder's buses. All HTML and SVG markup stands in `templates/`, which the code fills with plain view structs.

mod ac_check;
mod bills;
mod canvas;
mod capacity;
mod columns;
mod comparison;
mod coordination;
mod device;
mod dot;
mod geometry;
mod graphviz;
mod instructions;
mod layout;
mod map;
mod markup;
mod numbers;
mod origins;
mod palette;
mod picture;
mod powerflow;
mod report;
mod restoration;
mod route;
mod scale;
mod schedule;
mod sheet;
mod shortage;
mod summary;
mod survival;
mod sweep;
mod table;
mod tidy;
mod ties;

pub(crate) use ac_check::ac_verdict;
pub(crate) use capacity::{capacity_summary, capacity_tables};
pub(crate) use comparison::{RANKING_COLUMNS, comparison_pictures, comparison_summary, ranking_table};
pub(crate) use coordination::agreement_summary;
pub(crate) use graphviz::{ImageFormat, draw, picture_svg};
pub(crate) use map::Map;
#[cfg(feature = "python")]
pub(crate) use origins::origin_table;
pub(crate) use origins::origins_summary;
pub(crate) use picture::Picture;
pub(crate) use powerflow::flow_summary;
pub(crate) use report::{
    agreement_report, capacity_report, comparison_report, plan_report, survival_report, sweep_report,
};
#[cfg(feature = "python")]
pub(crate) use report::{capacity_picture, flow_picture, survival_picture};
pub(crate) use sheet::sheet;
#[cfg(feature = "python")]
pub(crate) use sheet::single;
pub(crate) use summary::summary;
pub(crate) use survival::{survival_summary, survival_tables};
pub(crate) use sweep::{sweep_summary, sweep_table};
pub(crate) use table::{Cell, Table, write_csv};
pub(crate) use tidy::{PlanTable, distinct_topologies, tidy_tables};

use crate::error::Result;
use crate::network::Network;
use crate::plan::Plan;
use crate::verify::planned_network;

/// The bare network in Graphviz's DOT language.
pub fn network_dot(network: &Network) -> String {
    Picture::of_network(network, None).to_dot()
}

/// One outage of a plan in Graphviz's DOT language: super-holons, ties, flows and shed.
///
/// # Errors
/// [`Error::Input`](crate::Error::Input) if the plan is not for this network or has no such outage.
pub fn outage_dot(network: &Network, plan: &Plan, outage: &str) -> Result<String> {
    let network = planned_network(network, plan)?;
    Ok(Picture::of_outage(&network, plan, network.outage_index(outage)?).to_dot())
}

/// A plan as one HTML page that opens offline. It says whether the plan passes [`verify`](crate::verify()).
///
/// ```
/// let network = holonic::Network::load("networks/coupled-pair.toml")?;
/// let plan = holonic::optimize(&network, &holonic::Options::new().baseline(true))?;
/// assert!(holonic::report(&network, &plan)?.contains("Gain over independent operation"));
/// # Ok::<(), holonic::Error>(())
/// ```
///
/// # Errors
/// [`Error::Input`](crate::Error::Input) if the plan is not for this network.
pub fn report(network: &Network, plan: &Plan) -> Result<String> {
    Ok(plan_report(&planned_network(network, plan)?, plan, &crate::verify(network, plan)?))
}
