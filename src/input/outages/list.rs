//! All of a file's outages, in order.

use typed_index_collections::TiVec;

use super::family::FamilyTable;
use super::single::{OutageTable, Referents};
use crate::input::ids::Ids;
use crate::input::key::Tables;
use crate::network::{HolonId, MAX_OUTAGES, Network, Outage, OutageId, TieId};

/// The T-τ outages, the listed ones, then the families; in a rolling horizon, day by day.
pub(in crate::input) fn read_outages<'a>(
    singles: &Tables<'a, OutageTable<'a>>,
    families: &Tables<'a, FamilyTable<'a>>,
    network: &Network,
    holon_ids: &Ids<HolonId>,
    tie_ids: &Ids<TieId>,
) -> TiVec<OutageId, Outage> {
    let mut outages = network.islanding.outages(&network.horizon);
    let mut ids = Ids::distinct();
    for outage in &outages {
        ids.insert(&outage.id);
    }

    let referents = Referents::new(network, holon_ids, tie_ids);
    for table in singles.read() {
        outages.push(table.outage(network, &referents, &mut ids));
    }

    let mut family_ids = Ids::distinct();
    for family in families.read() {
        let room = MAX_OUTAGES.saturating_sub(outages.len());
        for outage in family.outages(network, &mut family_ids, room) {
            if !ids.insert(&outage.id) {
                let cause = format!("it gives outage {:?} twice", outage.id);
                family.table.report("hours", cause, "list each start and each duration once");
                break;
            }
            outages.push(outage);
        }
    }
    outages.sort_by_key(|outage| outage.periods.start / network.horizon.cycle);
    outages.into()
}
