//! What one holon's dispatch costs and loses, worked out from its powers.

use std::ops::Range;

use super::device::{self, RunningCost};
use crate::network::{Holon, Horizon, Outage, Shedding};
use crate::plan::{Dispatch, HolonPlan, OutageDispatch};

/// The grid-connected cost of some periods.
pub(super) fn scheduled(holon: &Holon, horizon: &Horizon, planned: &HolonPlan, periods: Range<usize>) -> f64 {
    let no_outage = 0..0;
    cost(holon, horizon, planned, &planned.dispatch, periods, no_outage)
}

/// The cost of an outage's scenario over the horizon, apart from its [`loss`].
pub(super) fn with_outage(
    holon: &Holon,
    horizon: &Horizon,
    planned: &HolonPlan,
    outage: &Outage,
    response: &OutageDispatch,
) -> f64 {
    cost(holon, horizon, planned, &response.dispatch, horizon.all(), outage.periods.clone())
}

/// The value of what an outage sheds and dumps, and the demand response that it pays for.
pub(super) fn loss(holon: &Holon, horizon: &Horizon, outage: &Outage, response: &OutageDispatch) -> f64 {
    let shed_by_period = outage.periods.clone().zip(&response.shed_mw);
    let shed: f64 = shed_by_period
        .map(|(period, &mw)| hourly_shed_value(holon, holon.shedding, &response.dispatch, period, mw))
        .sum();
    let dump = holon.voll_per_mwh * response.dump_mw.iter().sum::<f64>();
    let payments = hourly_response_payments(holon, &response.dispatch, outage.periods.clone());
    (shed + dump + payments) * horizon.step_hours()
}

pub(super) fn inconvenience(holon: &Holon, horizon: &Horizon, schedule: &Dispatch) -> f64 {
    let hourly = holon.devices.iter().flat_map(|device| device::checks(device).hourly_inconvenience(schedule, horizon));
    hourly.sum::<f64>() * horizon.step_hours()
}

/// The cost of `dispatch` in `periods`. Relief in the `outage_periods` is left out, since it counts as loss.
fn cost(
    holon: &Holon,
    horizon: &Horizon,
    planned: &HolonPlan,
    dispatch: &Dispatch,
    periods: Range<usize>,
    outage_periods: Range<usize>,
) -> f64 {
    let mut cost = RunningCost::default();
    cost.one_off += demand_charges(holon, dispatch, &periods);
    cost.hourly += hourly_purchases(holon, dispatch, periods.clone());
    cost.hourly += hourly_response_payments(holon, dispatch, periods.clone());
    cost.hourly -= hourly_response_payments(holon, dispatch, outage_periods.clone());
    if let Some(rule) = &holon.reserve {
        cost.hourly += rule.price_per_mw_hour * planned.reserve_mw[periods.clone()].iter().sum::<f64>();
    }
    cost.hourly += holon.curtailment_per_mwh * dispatch.spill_mw[periods.clone()].iter().sum::<f64>();

    let schedule = &planned.dispatch;
    if !schedule.unserved_mw.is_empty() {
        for period in periods.clone().filter(|period| !outage_periods.contains(period)) {
            let unserved =
                hourly_shed_value(holon, Shedding::Continuous, schedule, period, schedule.unserved_mw[period]);
            cost.hourly += unserved + holon.voll_per_mwh * schedule.surplus_mw[period];
        }
    }
    for device in &holon.devices {
        device::checks(device).add_cost(dispatch, schedule, periods.clone(), &mut cost);
    }
    cost.hourly * horizon.step_hours() + cost.one_off
}

/// What these periods add to the months' peaks. A month's first period brings the peak that came before it.
fn demand_charges(holon: &Holon, dispatch: &Dispatch, periods: &Range<usize>) -> f64 {
    let mut cost = 0.0;
    for charge in &holon.tariff.demand_charges {
        for month in &charge.months {
            let billed_before = |end: usize| match end > month.periods.start {
                true => month.peak_mw(end, |period| dispatch.grid_mw[period]),
                false => month.paid_mw,
            };
            cost += charge.price_per_mw * (billed_before(periods.end) - billed_before(periods.start));
        }
    }
    cost
}

/// From the grid and from the neighbour.
fn hourly_purchases(holon: &Holon, dispatch: &Dispatch, periods: Range<usize>) -> f64 {
    let from_grid = periods.clone().map(|period| {
        let mw = dispatch.grid_mw[period];
        mw * if mw < 0.0 { holon.export_price_per_mwh(period) } else { holon.price_per_mwh[period] }
    });
    let neighbour_periods = if holon.neighbour_mw.is_empty() { 0..0 } else { periods };
    let from_neighbour =
        neighbour_periods.map(|period| dispatch.neighbour_mw[period] * holon.neighbour_price_per_mwh[period]);
    from_grid.chain(from_neighbour).sum()
}

fn hourly_response_payments(holon: &Holon, dispatch: &Dispatch, periods: Range<usize>) -> f64 {
    let payments = holon.demand_response.iter().map(|step| {
        let mw = &dispatch.demand_response_mw[&step.id][periods.clone()];
        step.price_per_mwh * mw.iter().sum::<f64>()
    });
    payments.sum()
}

/// The cheapest load is shed first.
fn hourly_shed_value(holon: &Holon, shedding: Shedding, dispatch: &Dispatch, period: usize, shed_mw: f64) -> f64 {
    let by_tier =
        holon.tiers.iter().zip(holon.shed_by_tier(shedding, period, dispatch.load_mw(holon, period), shed_mw));
    let premiums: f64 = by_tier.map(|(tier, mw)| (tier.voll_per_mwh - holon.voll_per_mwh) * mw).sum();
    holon.voll_per_mwh * shed_mw + premiums
}
