//! Spinning reserve in the grid-connected schedule (eq. 6.22-6.23).

use super::builder::{Model, Place};
use super::commitment::Commitment;
use super::device::physics;
use super::dispatch::Dispatch;
use super::track::Track;
use crate::network::{DeviceId, HolonId, ReserveRule};
use crate::solver::{Expression, weighted};

/// The reserve that a holon holds in each period, in MW; empty if it has no requirement.
pub(super) fn hold_reserve(model: &mut Model, holon: HolonId, commitment: &Commitment, dispatch: &Dispatch) -> Track {
    let network = model.network;
    let Some(rule) = &network.holon(holon).reserve else { return Track::default() };
    Track::over(network.horizon.all(), |period| {
        hold_in_period(model, rule, commitment, dispatch, Place { holon, outage: None, period })
    })
}

fn hold_in_period(
    model: &mut Model,
    rule: &ReserveRule,
    commitment: &Commitment,
    dispatch: &Dispatch,
    place: Place,
) -> Expression {
    let holon = model.network.holon(place.holon);
    let period = place.period;
    let at = format!("{},{}", holon.id, period + 1);

    let mut offers: Vec<(DeviceId, Expression)> = Vec::new();
    for (id, device) in holon.devices.iter_enumerated() {
        let name = format_args!("reserve({},{at})", device.id());
        if let Some(mw) =
            physics(device).reserve_mw(model, &commitment.devices[id], &dispatch.devices[id], period, name)
        {
            offers.push((id, mw));
        }
    }
    let mut held_mw = weighted(offers.iter().map(|(_, mw)| (1.0, mw)));
    if rule.counts_grid {
        // Zein Alabedin, eq. 15.
        let room_mw = holon.grid_limit_mw - dispatch.grid[period].clone();
        held_mw += model.program.limited(2.0 * holon.grid_limit_mw, &[room_mw], format_args!("reserve(grid,{at})"));
    }
    held_mw +=
        model.slack(place, "MW", || "of spinning reserve is missing; add capacity or lower the requirement".into());

    let renewable_mw: Expression = holon.renewable_mw[period] - dispatch.spill[period].clone();
    let required_mw = dispatch.load_mw(holon, period) * rule.load_share
        + renewable_mw * rule.renewable_share
        + rule.fixed_part_mw(holon, period);
    model.program.at_least(held_mw.clone(), required_mw, format_args!("reserve_rule({at})"));

    for (id, offer_mw) in offers {
        let device = &holon.devices[id];
        if rule.largest_unit && device.is_generating_unit() {
            // A unit that trips takes its own reserve with it.
            let left_mw = held_mw.clone() - offer_mw;
            model.program.at_least(
                left_mw,
                &dispatch.devices[id].mw[period],
                format_args!("replace({},{at})", device.id()),
            );
        }
    }
    held_mw
}
