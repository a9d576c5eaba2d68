//! The warnings about what forms a grid in an outage.

use std::collections::BTreeSet;

use crate::network::{Audience, Coupling, Holon, HolonId, Kind, Network, Outage, Role};
use crate::text::abridged;

// With these, the warning stays within a line or two.
const MOST_HOLONS_NAMED: usize = 6;
const MOST_OUTAGES_NAMED: usize = 8;

/// A file that `split` wrote leaves out other holons' devices on purpose.
pub(super) fn empty_microgrids(network: &Network) -> Option<String> {
    let is_relied_on = network.islanding.coupling != Coupling::None && !network.outages.is_empty();
    let empty: Vec<&Holon> = network.holons().filter(|holon| holon.is_taken_at_its_word()).collect();
    if !is_relied_on || empty.is_empty() || network.audience != Audience::Everyone {
        return None;
    }
    Some(format!(
        "microgrid {} has no unit or storage, and is taken to form a grid all the same\n  \
         fix: add the unit or storage that forms it, or set `kind = \"provisional\"`",
        names(&empty)
    ))
}

pub(super) fn uncoupled(network: &Network) -> Option<String> {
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
        return None;
    }

    let mut holons: Vec<&Holon> = dark.into_iter().map(|holon| network.holon(holon)).collect();
    let outages = abridged(outage_ids, MOST_OUTAGES_NAMED);
    let mut warning = format!("holon {} cannot be coupled, and is dark, in outage {outages}", names(&holons));
    holons.retain(|holon| holon.kind == Kind::Provisional && holon.devices_in(Role::Source).next().is_some());
    if !holons.is_empty() {
        let names = names(&holons);
        warning += &format!("\n  fix: if the units or storage of {names} can form a grid, set `kind = \"microgrid\"`");
    }
    Some(warning)
}

/// The holons that are dark although the outage does not strike them.
fn uncoupled_holons(network: &Network, outage: &Outage) -> Vec<HolonId> {
    let is_dark = network.dark_holons(outage);
    network.holon_keys().filter(|holon| is_dark[*holon] && !outage.dark.contains(holon)).collect()
}

fn names(holons: &[&Holon]) -> String {
    abridged(holons.iter().map(|holon| &holon.id), MOST_HOLONS_NAMED)
}
