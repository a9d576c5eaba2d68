//! Agreement by requests and bids (Albaker, chapter 4).

use super::agents::is_sane;
use super::coordinator::{Coordinator, Grid};
use super::protocol::{Reply, Request};
use crate::error::Result;
use crate::network::{HolonId, Kind};
use crate::plan::Offer;
use crate::schedule::Terms;
use crate::text::tidy;

/// Provisional holons ask for their unmet power, microgrids bid, and the former reschedule to take
/// the cheapest bids, until nothing changes.
pub(super) fn exchange(coordinator: &mut Coordinator) -> Result<()> {
    let (network, slots) = (coordinator.network, coordinator.slots.len());
    let (buyers, sellers): (Vec<HolonId>, Vec<HolonId>) =
        coordinator.everyone.iter().partition(|&&holon| network.holon(holon).kind == Kind::Provisional);
    let is_market = |tie: usize| network.holon(network.tie(tie).from).kind != network.holon(network.tie(tie).to).kind;
    // Power from the microgrid to the provisional holon.
    let mut taken = coordinator.zeros();
    while coordinator.goes_on() {
        let links = coordinator.links.clone();
        let bought = |holon: HolonId| {
            (0..slots).map(|slot| links[holon].iter().map(|&(tie, _)| taken[tie][slot]).sum()).collect()
        };
        let needs = coordinator.agents.ask(
            &buyers,
            |holon| Request::Need { import_mw: bought(holon) },
            |_, reply| match reply {
                Reply::Need { unmet_mw } => is_sane(&unmet_mw, slots).then_some(unmet_mw),
                _ => None,
            },
        )?;
        // Unmet power is asked of every microgrid next door, on top of what each already gives.
        let mut wanted = coordinator.zeros();
        for (&holon, unmet) in buyers.iter().zip(&needs) {
            for &(tie, _) in links[holon].iter().filter(|&&(tie, _)| is_market(tie)) {
                wanted[tie] = (0..slots)
                    .map(|slot| (taken[tie][slot] + unmet[slot].max(0.0)).min(coordinator.limits[tie][slot]))
                    .collect();
            }
        }
        let id = |tie: usize| network.tie(tie).id.clone();
        let request = |holon: HolonId| Request::Offer {
            wanted_mw: links[holon].iter().map(|&(tie, _)| (id(tie), wanted[tie].clone())).collect(),
        };
        let offers = coordinator.agents.ask(&sellers, request, |holon, reply| {
            let Reply::Offer { mut export_mw, price } = reply else { return None };
            let offer = |&(tie, _): &(usize, f64)| {
                Some((
                    tie,
                    Offer {
                        mw: export_mw.swap_remove(&id(tie)).filter(|mw| is_sane(mw, slots))?,
                        price_per_mwh: price.clone(),
                    },
                ))
            };
            links[holon].iter().map(offer).collect::<Option<Vec<_>>>().filter(|_| is_sane(&price, slots))
        })?;
        coordinator.offers = offers
            .into_iter()
            .flatten()
            .filter(|&(tie, _)| is_market(tie))
            .map(|(tie, offer)| (id(tie), offer))
            .collect();

        let (offers, per_mw) = (
            coordinator.offers.clone(),
            coordinator
                .slots
                .iter()
                .map(|&outage| network.outages[outage].weight * network.horizon.step_hours())
                .collect::<Vec<_>>(),
        );
        let trades = coordinator.trade(&buyers, true, |tie, _| match offers.get(&id(tie)) {
            // Even a free bid is taken only where it is needed.
            Some(offer) => Terms {
                price: offer
                    .price_per_mwh
                    .iter()
                    .zip(&per_mw)
                    .map(|(price, per_mw)| price.max(0.01) * per_mw)
                    .collect(),
                max_mw: offer.mw.iter().map(|mw| mw.max(0.0)).collect(),
                ..Terms::none(slots)
            },
            None => Terms::none(slots),
        })?;
        let mut change: Grid = taken.clone();
        for (&holon, (imports, _)) in buyers.iter().zip(trades) {
            links[holon]
                .iter()
                .zip(imports)
                .filter(|((tie, _), _)| is_market(*tie))
                .for_each(|(&(tie, _), mw)| taken[tie] = mw);
        }
        change.iter_mut().flatten().zip(taken.iter().flatten()).for_each(|(before, now)| *before = tidy(now - *before));
        coordinator.recover()?;
        coordinator.end_round(&change, "exchanging bids");
        if change.iter().flatten().all(|mw| mw.abs() < 1e-6) {
            break;
        }
    }
    Ok(())
}
