//! Checks that the ties can give each provisional holon the coupling that it needs.

use typed_index_collections::TiVec;

use super::holons::HolonPlaces;
use crate::network::{HolonId, Network, Outage};

/// Under `direct` coupling, each provisional holon needs a tie to a microgrid.
pub(super) fn check_direct_coupling(network: &Network, places: &HolonPlaces, loose_ends: &[HolonId]) {
    let mut is_coupled: TiVec<HolonId, bool> = network.holons().map(|holon| holon.forms_grid()).collect();
    for tie in network.ties() {
        is_coupled[tie.from] |= network.holon(tie.to).forms_grid();
        is_coupled[tie.to] |= network.holon(tie.from).forms_grid();
    }
    // The wrong end of such a tie has been reported, and may well be meant for a microgrid.
    for &holon in loose_ends {
        is_coupled[holon] = true;
    }
    for (holon, place) in places.each.iter_enumerated() {
        if !is_coupled[holon] {
            let cause = "a provisional holon needs a tie to a microgrid under `direct` coupling, and this one has none";
            let fix = "add a [[tie]] to a microgrid, or set `coupling` in [islanding] to \"path\" or \"none\"";
            place.table.report("kind", cause, fix);
        }
    }
}

/// Without any grid, a provisional holon must be coupled by ties in their normal state.
pub(super) fn check_isolated_coupling(network: &Network, places: &HolonPlaces) {
    let closed = network.tie_keys().filter(|&tie| network.tie(tie).normally_closed).collect();
    let throughout = Outage { fixed_ties: Some(closed), ..Outage::new(String::new(), network.horizon.all()) };
    let is_dark = network.dark_holons(&throughout);
    for (holon, place) in places.each.iter_enumerated() {
        if is_dark[holon] {
            let cause = "when isolated, no normally closed tie couples this provisional holon";
            place.table.report("kind", cause, "set `normally_closed = true` on its tie to a microgrid");
        }
    }
}
