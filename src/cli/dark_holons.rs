//! The warning about provisional holons that no tie can reach in an outage.

use std::collections::BTreeSet;

use super::console::note;
use crate::network::{Holon, HolonId, Network, Outage, Role};
use crate::text::abridged;

// With these, the warning stays within a line or two.
const MOST_HOLONS_NAMED: usize = 6;
const MOST_OUTAGES_NAMED: usize = 8;

pub(super) fn warn_of_dark_holons(network: &Network) {
    let mut dark = BTreeSet::new();
    let mut outage_ids = Vec::new();
    for outage in &network.outages {
        let uncoupled = uncoupled_holons(network, outage);
        if !uncoupled.is_empty() {
            outage_ids.push(&outage.id);
            dark.extend(uncoupled);
        }
    }
    if dark.is_empty() {
        return;
    }

    let mut holons: Vec<&Holon> = dark.into_iter().map(|holon| network.holon(holon)).collect();
    note(format!(
        "warning: provisional holon {} cannot be coupled, and is dark, in outage {}",
        names(&holons),
        abridged(outage_ids, MOST_OUTAGES_NAMED)
    ));
    holons.retain(|holon| holon.devices_in(Role::Source).next().is_some());
    if !holons.is_empty() {
        note(format!(
            "  fix: if the units or storage of {} can form a grid, set `kind = \"microgrid\"`",
            names(&holons)
        ));
    }
}

/// The holons that are dark although the outage does not strike them.
fn uncoupled_holons(network: &Network, outage: &Outage) -> Vec<HolonId> {
    let is_dark = network.dark_holons(outage);
    network.holon_keys().filter(|holon| is_dark[*holon] && !outage.dark.contains(holon)).collect()
}

fn names(holons: &[&Holon]) -> String {
    abridged(holons.iter().map(|holon| &holon.id), MOST_HOLONS_NAMED)
}
