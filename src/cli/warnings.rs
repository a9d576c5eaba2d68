//! What a valid network has that its user may not mean.

use super::console::note;
use super::dark_holons::warn_of_dark_holons;
use crate::network::{Holon, LoadTier, Network, Outage};
use crate::text::{abridged, tidy};

/// With this many, a warning stays within a line or two.
const MOST_NAMED: usize = 4;

pub(super) fn warn(network: &Network) {
    warn_of_dark_holons(network);
    warn_of_outages_cut_short(network);
    for holon in network.holons() {
        warn_of_cheap_critical_load(holon);
    }
}

fn warn_of_outages_cut_short(network: &Network) {
    let describe = |outage: &Outage| {
        let studied_hours = network.horizon.hour(outage.periods.len());
        format!(
            "{:?} to {} of its {} hours",
            outage.id,
            tidy(studied_hours),
            tidy(studied_hours + outage.missing_hours)
        )
    };
    // The listed ones come first, so that the T-τ criterion's do not crowd them out.
    let mut cut_short: Vec<&Outage> = network.outages.iter().filter(|outage| outage.is_cut_short()).collect();
    cut_short.sort_by_key(|outage| (!outage.listed, outage.in_family));
    if !cut_short.is_empty() {
        let named = abridged(cut_short.into_iter().map(describe), MOST_NAMED);
        note(format!("warning: the horizon's end cuts outage {named}"));
        note("  fix: to study all of it, raise `periods` or --days".to_owned());
    }
}

/// `optimize` sheds by value alone.
fn warn_of_cheap_critical_load(holon: &Holon) {
    let has_untiered_load = |period| holon.tiers.iter().map(|tier| tier.share[period]).sum::<f64>() < 1.0;
    let untiered_value = (0..holon.load_mw.len()).any(has_untiered_load).then_some(holon.voll_per_mwh);
    let (critical, others): (Vec<&LoadTier>, Vec<&LoadTier>) = holon.tiers.iter().partition(|tier| tier.is_critical);
    let dearest_other = others.iter().map(|tier| tier.voll_per_mwh).chain(untiered_value).fold(0.0, f64::max);
    for tier in critical.into_iter().filter(|tier| tier.voll_per_mwh < dearest_other) {
        note(format!(
            "warning: critical tier {:?} of holon {:?} is shed before load that is not critical",
            tier.id, holon.id
        ));
        note(format!("  fix: raise its `voll_per_mwh` above {dearest_other}"));
    }
}
