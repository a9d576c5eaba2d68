//! Unused islanded capacity, and its price (Albaker, section 3.5).

use indexmap::IndexMap;

use crate::error::Result;
use crate::network::{Holon, HolonId, Kind, Network};
use crate::plan::reserve::{Bid, Capacity, HolonCapacity, MonthCapacity};
use crate::plan::{Dispatch, Plan};
use crate::text::tidy;

/// Each microgrid's unused capacity if it were islanded in each period, and its bid curve.
///
/// # Errors
/// [`Error::Input`](crate::Error::Input) if the plan is not for this network.
pub fn capacity(network: &Network, plan: &Plan) -> Result<Capacity> {
    let network = crate::verify::planned_network(network, plan)?;
    let microgrids = network.holons_enumerated().filter(|(_, holon)| holon.kind == Kind::Microgrid);
    Ok(Capacity {
        holons: microgrids.map(|(index, holon)| (holon.id.clone(), of_holon(&network, plan, index))).collect(),
    })
}

fn of_holon(network: &Network, plan: &Plan, index: HolonId) -> HolonCapacity {
    let holon = network.holon(index);
    let schedule = &plan.holons[&holon.id].dispatch;
    // Storage and flexible loads act as in the outage that begins in the period, if there is one.
    let mut islanded = vec![(schedule, 0); network.horizon.periods];
    for (outage, planned) in network.outages.iter().zip(&plan.outages).filter(|(outage, _)| !outage.listed) {
        islanded[outage.periods.start] = (&planned.holons[&holon.id].dispatch, network.covered(outage).start);
    }
    let mut capacity = HolonCapacity::default();
    for (t, (power, first)) in islanded.into_iter().enumerate() {
        let draws = power
            .flexible_loads
            .values()
            .map(|load| load.mw[t - first])
            .chain(power.storage.values().map(|store| -store.mw[t - first]));
        let bids = bids(holon, schedule, holon.load_mw[t] - holon.renewable_mw[t] + draws.sum::<f64>(), t);
        let spinning = bids.iter().filter(|bid| bid.unit.as_ref().is_none_or(|unit| schedule.generators[unit].on[t]));
        capacity.committed_mw.push(tidy(spinning.map(|bid| bid.mw).sum()));
        capacity.unused_mw.push(tidy(bids.iter().map(|bid| bid.mw).sum()));
        capacity.bids.push(bids);
    }
    capacity.mean_bids = mean(&capacity.bids);
    if network.horizon.is_rolling() {
        capacity.months = months(network, &capacity);
    }
    capacity
}

fn months(network: &Network, capacity: &HolonCapacity) -> Vec<MonthCapacity> {
    let clock = |t: usize| match network.time(t) {
        Some(time) => (time.strftime("%Y-%m").to_string(), time.hour()),
        None => {
            let time = jiff::civil::datetime(2001, 1, 1, 0, 0, 0, 0)
                .saturating_add(jiff::SignedDuration::from_mins((60.0 * network.horizon.hour(t)).round() as i64));
            (format!("month {:02}", 12 * (i32::from(time.year()) - 2001) + i32::from(time.month())), time.hour())
        }
    };
    let clocks: Vec<(usize, (String, i8))> = network.horizon.all().map(|t| (t, clock(t))).collect();
    let month = |periods: &[(usize, (String, i8))]| {
        let average = |hour: Option<i8>| {
            let values: Vec<f64> = periods
                .iter()
                .filter(|(_, clock)| hour.is_none_or(|hour| hour == clock.1))
                .map(|&(t, _)| capacity.unused_mw[t])
                .collect();
            (!values.is_empty()).then(|| tidy(values.iter().sum::<f64>() / values.len() as f64))
        };
        let (first, (month, _)) = periods[0].clone();
        MonthCapacity {
            month,
            mean_unused_mw: average(None).unwrap_or(0.0),
            unused_mw_by_hour: (0..24).map(|hour| average(Some(hour))).collect(),
            mean_bids: mean(&capacity.bids[first..first + periods.len()]),
        }
    };
    clocks.chunk_by(|a, b| a.1.0 == b.1.0).map(month).collect()
}

/// Serves the holon's own load, from running units first and by cost, and offers what is left.
fn bids(holon: &Holon, schedule: &Dispatch, mut need: f64, t: usize) -> Vec<Bid> {
    let is_on = |id: &String| schedule.generators[id].on[t];
    need -= holon.generators().filter(|unit| is_on(&unit.id)).map(|unit| unit.min_mw).sum::<f64>();
    let mut bids = vec![Bid { unit: None, mw: tidy(-need), price_per_mwh: 0.0 }];
    let mut units: Vec<_> = holon.generators().collect();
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
