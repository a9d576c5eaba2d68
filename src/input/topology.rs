//! The `--topology` file: each outage's closed ties.

use indexmap::IndexMap;

use super::Source;
use super::table::{Ids, Table};
use crate::error::Result;
use crate::network::Network;
use crate::text::suggest;

/// Reads a JSON object from outage ids to lists of tie ids, for a network with its options applied.
pub(crate) fn read_topology(source: &Source, network: &Network) -> Result<IndexMap<String, Vec<String>>> {
    let root = source.parse()?;
    let table = Table::new(source, &root, String::new()).ok_or_else(|| source.error())?;
    let tie_ids: Ids = network.tie_ids().map(str::to_owned).collect();
    let mut topology = IndexMap::new();
    for entry in table.entries() {
        let closed = table.references_in(&entry.key, &entry.node, "tie", &tie_ids);
        match network.outages.iter().find(|outage| outage.id == entry.key) {
            None => table.report_at(
                entry.at,
                format!("there is no outage {:?}", entry.key),
                suggest(&entry.key, network.outage_ids()),
            ),
            Some(outage) => network
                .topology_problems(outage, &closed)
                .into_iter()
                .for_each(|problem| table.report_at(entry.at, problem.cause, problem.fix)),
        }
        if topology.insert(entry.key.clone(), closed.iter().map(|&tie| tie_ids[tie].clone()).collect()).is_some() {
            table.report_at(entry.at, format!("outage {:?} is given twice", entry.key), "keep one");
        }
    }
    table.abandon();
    source.finish().map(|()| topology)
}
