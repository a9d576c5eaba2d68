//! Unused islanded capacity, and its price (Albaker, section 3.5).

use indexmap::IndexMap;

use crate::error::Result;
use crate::network::{Holon, HolonIndex, Kind, Network};
use crate::plan::reserve::{Bid, Capacity, HolonCapacity};
use crate::plan::{Dispatch, Plan};
use crate::text::tidy;

/// Each microgrid's unused capacity if it were islanded in each period, and its bid curve.
///
/// # Errors
/// [`Error::Input`](crate::Error::Input) if the plan is not for this network.
pub fn capacity(network: &Network, plan: &Plan) -> Result<Capacity> {
    let network = crate::verify::planned_network(network, plan)?;
    let microgrids = network.holons.iter().enumerate().filter(|(_, holon)| holon.kind == Kind::Microgrid);
    Ok(Capacity {
        holons: microgrids.map(|(index, holon)| (holon.id.clone(), of_holon(&network, plan, index))).collect(),
    })
}

fn of_holon(network: &Network, plan: &Plan, index: HolonIndex) -> HolonCapacity {
    let holon = &network.holons[index];
    let schedule = &plan.holons[&holon.id].dispatch;
    // Storage and flexible loads act as in the outage that begins in the period, if there is one.
    let mut islanded = vec![schedule; network.horizon.periods];
    for (outage, planned) in network.outages.iter().zip(&plan.outages).filter(|(outage, _)| !outage.listed) {
        islanded[outage.periods.start] = &planned.holons[&holon.id].dispatch;
    }
    let mut capacity = HolonCapacity::default();
    for (t, power) in islanded.into_iter().enumerate() {
        let bids = bids(holon, schedule, power, t);
        let spinning = bids.iter().filter(|bid| bid.unit.as_ref().is_none_or(|unit| schedule.generators[unit].on[t]));
        capacity.committed_mw.push(tidy(spinning.map(|bid| bid.mw).sum()));
        capacity.unused_mw.push(tidy(bids.iter().map(|bid| bid.mw).sum()));
        capacity.bids.push(bids);
    }
    capacity.mean_bids = mean(&capacity.bids);
    capacity
}

/// Serves the holon's own load, from running units first and by cost, and offers what is left.
fn bids(holon: &Holon, schedule: &Dispatch, power: &Dispatch, t: usize) -> Vec<Bid> {
    let is_on = |id: &String| schedule.generators[id].on[t];
    let mut need =
        power.load_mw(holon, t) - holon.renewable_mw[t] - power.storage.values().map(|store| store.mw[t]).sum::<f64>();
    need -= holon.generators.iter().filter(|unit| is_on(&unit.id)).map(|unit| unit.min_mw).sum::<f64>();
    let mut bids = vec![Bid { unit: None, mw: tidy(-need), price_per_mwh: 0.0 }];
    let mut units: Vec<_> = holon.generators.iter().collect();
    units.sort_by(|a, b| is_on(&b.id).cmp(&is_on(&a.id)).then(a.cost_per_mwh.total_cmp(&b.cost_per_mwh)));
    for unit in units {
        let room = unit.max_mw - if is_on(&unit.id) { unit.min_mw } else { 0.0 };
        let used = need.clamp(0.0, room);
        need -= used;
        bids.push(Bid { unit: Some(unit.id.clone()), mw: tidy(room - used), price_per_mwh: unit.cost_per_mwh });
    }
    bids.retain(|bid| bid.mw > 1e-6);
    bids.sort_by(|a, b| a.price_per_mwh.total_cmp(&b.price_per_mwh));
    bids
}

/// The average of several periods' curves.
pub(crate) fn mean(curves: &[Vec<Bid>]) -> Vec<Bid> {
    let mut steps: IndexMap<_, Bid> = IndexMap::new();
    for bid in curves.iter().flatten() {
        steps.entry((&bid.unit, bid.price_per_mwh.to_bits())).or_insert_with(|| Bid { mw: 0.0, ..bid.clone() }).mw +=
            bid.mw / curves.len() as f64;
    }
    let mut steps: Vec<Bid> = steps.into_values().map(|bid| Bid { mw: tidy(bid.mw), ..bid }).collect();
    steps.sort_by(|a, b| a.price_per_mwh.total_cmp(&b.price_per_mwh));
    steps
}
