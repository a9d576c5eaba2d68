//! What people see: diagrams, tables and summaries.

mod dot;
mod graphviz;
mod palette;
mod picture;
mod summary;
mod table;
mod tidy;

pub(crate) use graphviz::{ImageFormat, draw};
pub(crate) use picture::Picture;
pub(crate) use summary::summary;
pub(crate) use table::{Cell, Table};
pub(crate) use tidy::{distinct_topologies, plan_tables};

use crate::error::{Error, Result};
use crate::network::Network;
use crate::plan::Plan;

/// The bare network in Graphviz's DOT language.
pub fn network_dot(network: &Network) -> String {
    Picture::of_network(network, None).to_dot()
}

/// One outage of a plan in Graphviz's DOT language: super-holons, ties, flows and shed.
///
/// # Errors
/// [`Error::Input`] if the plan is not for this network or has no such outage.
pub fn outage_dot(network: &Network, plan: &Plan, outage: &str) -> Result<String> {
    let network = planned_network(network, plan)?;
    Ok(Picture::of_outage(&network, plan, outage_index(&network, outage)?).to_dot())
}

/// The network as a plan saw it, once the two are known to belong together.
pub(crate) fn planned_network(network: &Network, plan: &Plan) -> Result<Network> {
    let network = plan.options.apply(network)?;
    crate::verify::require_same_shape(&network, plan)?;
    Ok(network)
}

pub(crate) fn outage_index(network: &Network, id: &str) -> Result<usize> {
    let unknown = || Error::usage(format!("there is no outage {id:?}"), crate::text::suggest(id, network.outage_ids()));
    network.outage_ids().position(|outage| outage == id).ok_or_else(unknown)
}
