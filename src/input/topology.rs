//! The `--topology` file: each outage's closed ties.

use indexmap::IndexMap;

use super::ids::Ids;
use super::source::Source;
use super::table::Table;
use crate::error::Result;
use crate::network::{Network, TieId};
use crate::text::suggest;

/// Reads a JSON object from outage ids to lists of tie ids, for a network with its options applied.
pub(crate) fn read_topology(source: &Source, network: &Network) -> Result<IndexMap<String, Vec<String>>> {
    let root = source.parse()?;
    let table = Table::top(source, &root)?;
    // Its keys are outages' ids, which are checked below.
    table.abandon();
    let mut tie_ids: Ids<TieId> = Ids::of("tie");
    for id in network.tie_ids() {
        tie_ids.insert(id);
    }

    let mut topology = IndexMap::new();
    for entry in table.entries() {
        let outage_id = &entry.key;
        let closed = tie_ids.listed_in(&table, outage_id, &entry.node);
        if let Some(outage) = network.outages.iter().find(|outage| outage.id == *outage_id) {
            for problem in network.topology_problems(outage, &closed) {
                table.report_at(entry.span(), problem.cause, problem.fix);
            }
        } else {
            let cause = format!("there is no outage {outage_id:?}");
            table.report_at(entry.key_span, cause, suggest(outage_id, network.outage_ids()));
        }
        let closed_ids = closed.iter().map(|&tie| tie_ids.name(tie).to_owned()).collect();
        if topology.insert(outage_id.clone(), closed_ids).is_some() {
            table.report_at(entry.key_span, format!("outage {outage_id:?} is given twice"), "keep one");
        }
    }
    source.finish()?;
    Ok(topology)
}
