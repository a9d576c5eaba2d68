//! Unused islanded capacity, and its price (Albaker, section 3.5).

use indexmap::IndexMap;

use super::bid_curve::{self, Unit};
use super::months::by_month;
use crate::error::Result;
use crate::network::{Device, Holon, Kind, Network, Role};
use crate::plan::reserve::{Capacity, HolonCapacity};
use crate::plan::{Dispatch, Plan};
use crate::text::tidy;

/// Each microgrid's unused capacity if it were islanded in each period, and its bid curve.
///
/// # Errors
/// [`Error::Input`](crate::Error::Input) if the plan is not for this network.
pub fn capacity(network: &Network, plan: &Plan) -> Result<Capacity> {
    let network = crate::verify::planned_network(network, plan)?;
    let mut holons = IndexMap::new();
    for holon in network.holons().filter(|holon| holon.kind == Kind::Microgrid) {
        holons.insert(holon.id.clone(), holon_capacity(&network, plan, holon));
    }
    Ok(Capacity { holons })
}

fn holon_capacity(network: &Network, plan: &Plan, holon: &Holon) -> HolonCapacity {
    let schedule = &plan.holons[&holon.id].dispatch;
    let mut capacity = HolonCapacity::default();
    for (period, draw_mw) in islanded_draws_mw(network, plan, holon).into_iter().enumerate() {
        let net_load_mw = holon.load_mw[period] - holon.renewable_mw[period] + draw_mw;
        let steps = bid_curve::steps(units(holon, schedule, period), net_load_mw);
        let committed = steps.iter().filter(|step| step.is_committed);
        capacity.committed_mw.push(tidy(committed.map(|step| step.bid.mw).sum()));
        capacity.unused_mw.push(tidy(steps.iter().map(|step| step.bid.mw).sum()));
        capacity.bids.push(steps.into_iter().map(|step| step.bid).collect());
    }
    capacity.mean_bids = bid_curve::mean(&capacity.bids);
    if network.horizon.is_rolling() {
        capacity.months = by_month(network, &capacity);
    }
    capacity
}

/// What the devices other than units draw in each period. They act as in the T-τ outage that begins in the period,
/// or else as scheduled.
fn islanded_draws_mw(network: &Network, plan: &Plan, holon: &Holon) -> Vec<f64> {
    let schedule = &plan.holons[&holon.id].dispatch;
    let mut draws_mw: Vec<f64> = network.horizon.all().map(|period| draw_mw(holon, schedule, period)).collect();
    for (outage, planned) in network.outages.iter().zip(&plan.outages) {
        if !outage.listed {
            let period = outage.periods.start;
            let position = period - network.covered(outage).start;
            draws_mw[period] = draw_mw(holon, &planned.holons[&holon.id].dispatch, position);
        }
    }
    draws_mw
}

/// The net draw of the devices other than units, at a position in the dispatch's arrays.
fn draw_mw(holon: &Holon, dispatch: &Dispatch, position: usize) -> f64 {
    let mut draw_mw = dispatch.flexible_mw(holon, position);
    for (_, device) in holon.devices_in(Role::Source) {
        if !device.is_generating_unit() {
            draw_mw -= dispatch.device(device).mw[position];
        }
    }
    draw_mw
}

/// The holon's units as the schedule leaves them in a period.
fn units<'a>(holon: &'a Holon, schedule: &Dispatch, period: usize) -> Vec<Unit<'a>> {
    let unit = |device: &'a Device| Unit {
        id: device.id(),
        is_on: schedule.device(device).states.is_active(period),
        min_mw: device.min_mw(),
        max_mw: device.max_mw(),
        cost_per_mwh: device.marginal_cost_per_mwh(),
    };
    holon.devices.iter().filter(|device| device.is_generating_unit()).map(unit).collect()
}
