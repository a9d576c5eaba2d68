//! Spinning reserve in the grid-connected schedule (eq. 6.22-6.23).

use super::{Commitment, Dispatch, Model, Place, Track};
use crate::network::HolonIndex;
use crate::solver::{Expression, weighted};

/// The reserve that a holon holds in each period, in MW; empty if it has no requirement.
pub(super) fn hold(model: &mut Model, index: HolonIndex, commitment: &Commitment, dispatch: &Dispatch) -> Track {
    let (holon, horizon) = (&model.network.holons[index], model.network.horizon);
    let Some(rule) = &holon.reserve else { return Track::default() };
    Track::over(horizon.all(), |t| {
        let at = format!("{},{}", holon.id, t + 1);
        let mut offers = Vec::new();
        for ((unit, state), output) in holon.generators.iter().zip(&commitment.generators).zip(&dispatch.generators) {
            let ramp = unit.ten_minute_ramp_mw();
            let limits = [state.on[t].clone() * unit.max_mw - &output[t], state.on[t].clone() * ramp];
            offers.push(model.program.limited(ramp, &limits, format_args!("reserve({},{at})", unit.id)));
        }
        for (store, storage) in holon.storage.iter().zip(&dispatch.storage) {
            // It may go to full discharge for the period, as far as its energy lasts.
            let level = storage.mwh.before(t, None).cloned().unwrap_or(store.initial_mwh.into());
            let sustainable = (level - store.min_mwh) * (store.discharge_efficiency / horizon.step_hours());
            let limits = [store.max_mw - storage.mw[t].clone(), sustainable - &storage.mw[t]];
            offers.push(model.program.limited(2.0 * store.max_mw, &limits, format_args!("reserve({},{at})", store.id)));
        }
        if rule.counts_grid {
            // Zein Alabedin, eq. 15.
            let room = [holon.grid_limit_mw - dispatch.grid[t].clone()];
            offers.push(model.program.limited(2.0 * holon.grid_limit_mw, &room, format_args!("reserve(grid,{at})")));
        }
        let place = Place { holon: index, outage: None, period: t };
        let missing =
            model.slack(place, "MW", || "of spinning reserve is missing; add capacity or lower the requirement".into());
        let held = weighted(offers.iter().map(|offer| (1.0, offer))) + missing;
        let renewable: Expression = holon.renewable_mw[t] - dispatch.spill[t].clone();
        let required = dispatch.load_mw(holon, t) * rule.load_share
            + renewable * rule.renewable_share
            + rule.fixed_part_mw(holon, t);
        model.program.at_least(held.clone(), required, format_args!("reserve_rule({at})"));
        for ((unit, output), own) in
            holon.generators.iter().zip(&dispatch.generators).zip(&offers).filter(|_| rule.largest_unit)
        {
            // A unit that trips takes its own reserve with it.
            model.program.at_least(held.clone() - own, &output[t], format_args!("replace({},{at})", unit.id));
        }
        held
    })
}
