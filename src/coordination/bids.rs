//! Agreement by requests and bids (Albaker, chapter 4).
//!
//! Power in this file flows from a microgrid to a provisional holon, whichever way their tie points.

use indexmap::IndexMap;

use super::coordinator::Coordinator;
use super::layout::{Layout, TieSeries, is_negligible};
use super::protocol::{Reply, Request, are_usable};
use crate::error::Result;
use crate::network::{HolonId, Kind, Network, TieId};
use crate::plan::Offer;
use crate::schedule::Terms;
use crate::text::tidy;

/// A free bid is given this price, so that it too is taken only where it is needed.
const LEAST_PRICE_PER_MWH: f64 = 0.01;

/// Bids by tie id.
type Offers = IndexMap<String, Offer>;

/// Provisional holons ask for their unmet power, microgrids bid, and the former reschedule to take
/// the cheapest bids, until nothing changes.
pub(super) fn exchange(coordinator: &mut Coordinator) -> Result<()> {
    let layout = coordinator.layout;
    let buyers = holons_of_kind(layout.network, Kind::Provisional);
    let sellers = holons_of_kind(layout.network, Kind::Microgrid);
    let mut bought_mw = layout.filled(0.0);
    while coordinator.may_continue() {
        let wanted_mw = ask_for_needs(coordinator, &buyers, &bought_mw)?;
        let offers = ask_for_offers(coordinator, &sellers, &wanted_mw)?;
        let taken_mw = take_offers(coordinator, &buyers, &offers)?;
        log::info!(
            "the provisional holons ask for {:.3} MWh, are offered {:.3} and take {:.3}",
            energy_mwh(layout, wanted_mw.iter()),
            energy_mwh(layout, offers.values().map(|offer| &offer.mw)),
            energy_mwh(layout, taken_mw.iter()),
        );
        let change_mw = change_mw(&bought_mw, &taken_mw);
        bought_mw = taken_mw;
        coordinator.offers = offers;

        coordinator.recover()?;
        coordinator.end_round(&change_mw, "exchanging bids");
        if is_negligible(&change_mw) {
            break;
        }
    }
    Ok(())
}

fn holons_of_kind(network: &Network, kind: Kind) -> Vec<HolonId> {
    network.holon_keys().filter(|&holon| network.holon(holon).kind == kind).collect()
}

/// Whether the tie has a buyer at one end and a seller at the other.
fn carries_bids(network: &Network, tie: TieId) -> bool {
    let tie = network.tie(tie);
    network.holon(tie.from).kind != network.holon(tie.to).kind
}

/// What is wanted over each tie. A buyer asks every microgrid next door for its unmet power, on top of what it
/// already buys there.
fn ask_for_needs(coordinator: &mut Coordinator, buyers: &[HolonId], bought_mw: &TieSeries) -> Result<TieSeries> {
    let layout = coordinator.layout;
    let request = |buyer: HolonId| {
        let bought_in = |slot: usize| layout.ends[buyer].iter().map(|end| bought_mw[end.tie][slot]).sum();
        Request::Need { import_mw: (0..layout.slot_count).map(bought_in).collect() }
    };
    let needs = coordinator.agents.ask(buyers, request, |_, reply| match reply {
        Reply::Need { unmet_mw } if are_usable(&unmet_mw, layout.slot_count) => Some(unmet_mw),
        _ => None,
    })?;

    let mut wanted_mw = layout.filled(0.0);
    for (&buyer, unmet_mw) in buyers.iter().zip(&needs) {
        for tie in layout.ends[buyer].iter().map(|end| end.tie).filter(|&tie| carries_bids(layout.network, tie)) {
            for (slot, wanted) in wanted_mw[tie].iter_mut().enumerate() {
                *wanted = (bought_mw[tie][slot] + unmet_mw[slot].max(0.0)).min(layout.limits_mw[tie][slot]);
            }
        }
    }
    Ok(wanted_mw)
}

fn ask_for_offers(coordinator: &mut Coordinator, sellers: &[HolonId], wanted_mw: &TieSeries) -> Result<Offers> {
    let layout = coordinator.layout;
    let request = |seller: HolonId| {
        let by_tie =
            layout.ends[seller].iter().map(|end| (layout.tie_name(end.tie).clone(), wanted_mw[end.tie].clone()));
        Request::Offer { wanted_mw: by_tie.collect() }
    };
    let offers = coordinator.agents.ask(sellers, request, |seller, reply| read_offers(layout, seller, reply))?;
    Ok(offers.into_iter().flatten().collect())
}

fn read_offers(layout: &Layout, seller: HolonId, reply: Reply) -> Option<Offers> {
    let Reply::Offer { mut export_mw, price } = reply else { return None };
    if !are_usable(&price, layout.slot_count) {
        return None;
    }
    let mut offers = Offers::new();
    for end in &layout.ends[seller] {
        let name = layout.tie_name(end.tie);
        let mw = export_mw.swap_remove(name)?;
        if !are_usable(&mw, layout.slot_count) {
            return None;
        }
        if carries_bids(layout.network, end.tie) {
            offers.insert(name.clone(), Offer { mw, price_per_mwh: price.clone() });
        }
    }
    Some(offers)
}

/// The buyers reschedule with the bids on their ties. Returns what they take.
fn take_offers(coordinator: &mut Coordinator, buyers: &[HolonId], offers: &Offers) -> Result<TieSeries> {
    let layout = coordinator.layout;
    let trades = coordinator.commit(buyers, |end| match offers.get(layout.tie_name(end.tie)) {
        Some(offer) => terms_of(layout, offer),
        None => Terms::none(layout.slot_count),
    })?;
    let mut taken_mw = layout.filled(0.0);
    for import in trades.into_iter().flat_map(|trade| trade.imports) {
        if carries_bids(layout.network, import.end.tie) {
            taken_mw[import.end.tie] = import.mw;
        }
    }
    Ok(taken_mw)
}

/// A bid as a buyer's terms, whose prices are for one MW in one slot, weighted as its outage is.
fn terms_of(layout: &Layout, offer: &Offer) -> Terms {
    let mut price = Vec::new();
    for (outage, slots) in layout.network.outages.iter().zip(&layout.slots) {
        let weighted_hours = outage.weight * layout.network.horizon.step_hours();
        for price_per_mwh in &offer.price_per_mwh[slots.clone()] {
            price.push(price_per_mwh.max(LEAST_PRICE_PER_MWH) * weighted_hours);
        }
    }
    let max_mw = offer.mw.iter().map(|mw| mw.max(0.0)).collect();
    Terms { price, max_mw, ..Terms::none(layout.slot_count) }
}

fn change_mw(before_mw: &TieSeries, after_mw: &TieSeries) -> TieSeries {
    let mut change_mw = after_mw.clone();
    for (change, before) in change_mw.iter_mut().flatten().zip(before_mw.iter().flatten()) {
        *change = tidy(*change - before);
    }
    change_mw
}

fn energy_mwh<'a>(layout: &Layout, series_mw: impl Iterator<Item = &'a Vec<f64>>) -> f64 {
    tidy(series_mw.flatten().sum::<f64>() * layout.network.horizon.step_hours())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::coordination::layout::tests::line;
    use crate::network::OutageId;

    #[test]
    fn a_bid_is_weighted_as_its_outage_and_is_never_free() {
        let mut network = line();
        network.outages[OutageId::from(0_usize)].weight = 1.0;
        network.outages[OutageId::from(1_usize)].weight = 0.5;
        let offer = Offer { mw: vec![2.0, -1e-9, 1.0], price_per_mwh: vec![40.0, 0.0, 60.0] };
        let terms = terms_of(&Layout::new(&network), &offer);
        assert_eq!(terms.price, [40.0, 0.01, 30.0]);
        assert_eq!(terms.min_mw, [0.0; 3]);
        assert_eq!(terms.max_mw, [2.0, 0.0, 1.0]);
    }
}
