//! The warnings about what forms a grid in an outage.

use std::collections::BTreeSet;

use super::console::note;
use crate::network::{Audience, Coupling, Holon, HolonId, Kind, Network, Outage, Role};
use crate::text::abridged;

// With these, the warning stays within a line or two.
const MOST_HOLONS_NAMED: usize = 6;
const MOST_OUTAGES_NAMED: usize = 8;

pub(super) fn warn_of_dark_holons(network: &Network) {
    warn_of_empty_microgrids(network);
    warn_of_uncoupled_holons(network);
}

/// A file that `split` wrote leaves out other holons' devices on purpose.
fn warn_of_empty_microgrids(network: &Network) {
    let is_relied_on = network.islanding.coupling != Coupling::None && !network.outages.is_empty();
    let empty: Vec<&Holon> = network.holons().filter(|holon| holon.is_taken_at_its_word()).collect();
    if is_relied_on && !empty.is_empty() && network.audience == Audience::Everyone {
        note(format!(
            "warning: microgrid {} has no unit or storage, and is taken to form a grid all the same",
            names(&empty)
        ));
        note("  fix: add the unit or storage that forms it, or set `kind = \"provisional\"`".to_owned());
    }
}

fn warn_of_uncoupled_holons(network: &Network) {
    let mut dark = BTreeSet::new();
    let mut outage_ids = Vec::new();
    // On a feeder a fault is expected to cut some load off, and the summary says which.
    let is_feeder_fault = |outage: &Outage| network.wiring.is_some() && outage.islanded.is_some();
    for outage in network.outages.iter().filter(|outage| !is_feeder_fault(outage)) {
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
        "warning: holon {} cannot be coupled, and is dark, in outage {}",
        names(&holons),
        abridged(outage_ids, MOST_OUTAGES_NAMED)
    ));
    holons.retain(|holon| holon.kind == Kind::Provisional && holon.devices_in(Role::Source).next().is_some());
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
