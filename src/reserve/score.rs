//! The best ties and flows for given super-holons.

use std::collections::{BTreeMap, BTreeSet};

use rayon::prelude::*;

use super::configuration::describe;
use super::matching::{EQUAL_MW, Exchange, Matching, column_of};
use crate::error::Result;
use crate::network::{Area, HolonId, Partition, Snapshot, TieId};
use crate::plan::reserve::Configuration;
use crate::solver::Budget;

/// One super-holon's flows over the fewest ties that connect it at its least loss.
struct Connected {
    exchange: Exchange,
    /// Whether no fewer ties are proven to do.
    proven: bool,
}

/// Each partition's configuration. Super-holons share nothing, so each distinct one is solved once.
pub(super) fn score(snapshot: &Snapshot, partitions: &[Partition], budget: &Budget) -> Result<Vec<Configuration>> {
    let super_holons: BTreeSet<&Vec<HolonId>> = partitions.iter().flatten().collect();
    let solved: BTreeMap<&Vec<HolonId>, Connected> = super_holons
        .into_par_iter()
        .map(|holons| Ok((holons, connect(snapshot, holons, budget)?)))
        .collect::<Result<_>>()?;

    let mut configurations = Vec::new();
    for partition in partitions {
        let mut exchange = Exchange::default();
        let mut proven = true;
        for holons in partition {
            let connected = &solved[holons];
            exchange.add(&connected.exchange);
            proven &= connected.proven;
        }
        configurations.push(Configuration { proven, ..describe(snapshot, &exchange) });
    }
    Ok(configurations)
}

fn connect(snapshot: &Snapshot, holons: &[HolonId], budget: &Budget) -> Result<Connected> {
    let mut area = Area { holons: holons.to_vec(), ties: ties_among(snapshot, holons) };
    // A tree has no tie to spare.
    if area.ties.len() < holons.len() {
        return Ok(Connected { exchange: Exchange::solve(snapshot, &area)?, proven: true });
    }

    let mut matching = Matching::with_free_ties(snapshot, &area);
    matching.require_connected();
    let mut search = matching.search()?;
    let all_closed: Vec<_> = matching.closed.values().map(|closed| (column_of(closed), 1.0)).collect();
    search.seed(&matching.loss, &all_closed)?;
    search.minimise(&matching.loss, EQUAL_MW, budget)?;
    search.minimise(&matching.closed_count(), EQUAL_MW, budget)?;
    if let Some(values) = &search.values {
        area.ties = matching.closed_at(values);
    }
    Ok(Connected { exchange: Exchange::solve(snapshot, &area)?, proven: search.proven })
}

/// The ties with both ends among these sorted holons.
fn ties_among(snapshot: &Snapshot, holons: &[HolonId]) -> Vec<TieId> {
    let is_inside = |holon: HolonId| holons.binary_search(&holon).is_ok();
    let inside = snapshot.ties.iter_enumerated().filter(|(_, tie)| is_inside(tie.from) && is_inside(tie.to));
    inside.map(|(id, _)| id).collect()
}
