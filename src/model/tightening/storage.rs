//! Cuts on a storage's modes, and bounds on its level.

use super::interface::{DeviceEnvelope, Tightening};
use crate::model::builder::Model;
use crate::model::device::storage::{Exchange, StorageRun, commit_modes, level_before, operate};
use crate::model::device::{DeviceDispatch, DeviceStates, Span};
use crate::model::track::Track;
use crate::network::{Horizon, Storage};
use crate::solver::{Choice, Expression, constant};

impl Tightening for Storage {
    fn commit_tightly(&self, model: &mut Model, _: &[usize], name: &str) -> DeviceStates {
        // The cuts need to know where each mode starts.
        commit_modes(model, self, true, name)
    }

    fn dispatch_tightly(&self, model: &mut Model, modes: &DeviceStates, span: &Span, name: &str) -> DeviceDispatch {
        let run = operate(model, self, modes, span, level_before(self, span), name);
        if span.is_schedule() {
            account_by_mode(model, self, modes, &run, name);
        }
        run.dispatch
    }

    fn envelope(
        &self,
        model: &mut Model,
        modes: &DeviceStates,
        scheduled: &DeviceDispatch,
        _: &Span,
        name: &str,
    ) -> Box<dyn DeviceEnvelope> {
        let needed_mwh = needed_levels(model, self, modes, name);
        let foresight = model.network.islanding.foresight;
        let fullest_mwh = foresight.then(|| fullest_levels(model, self, modes, &scheduled.stored_mwh, name));
        Box::new(LevelEnvelope { storage: self.clone(), fullest_mwh, needed_mwh })
    }

    fn capacity(&self, modes: &DeviceStates, period: usize, _: &Horizon) -> Choice {
        Choice::of([
            (self.max_mw, modes.producing.on[period].clone()),
            (-self.min_mw, modes.consuming.on[period].clone()),
        ])
    }
}

/// Valid inequalities: energy passes from one mode to another only when the mode changes.
///
/// Without them the relaxation stays a little in one mode and mostly in the other, and feeds the
/// second from the first. In a whole solution, `charging_mwh` and `discharging_mwh` are the usable
/// energy at a period's end while in that mode, and zero otherwise.
fn account_by_mode(model: &mut Model, storage: &Storage, modes: &DeviceStates, run: &StorageRun, name: &str) {
    let hours = model.network.horizon.step_hours();
    let retention = storage.retention(&model.network.horizon);
    let floor_leak_mwh = floor_leak_mwh(storage, &model.network.horizon);
    let program = &mut model.program;
    let usable_mwh = storage.capacity_mwh - storage.min_mwh;
    let initial_mwh = storage.initial_mwh - storage.min_mwh;
    let mut charging_mwh = Expression::default();
    let mut discharging_mwh = Expression::default();
    for (period, exchange) in run.exchanges.iter().enumerate() {
        let at = format!("{name},{}", period + 1);
        let charges = &modes.consuming.on[period];
        let discharges = &modes.producing.on[period];
        let gained_mwh = exchange.charge_mw.clone() * (storage.charge_efficiency * hours);
        let spent_mwh = exchange.discharge_mw.clone() * (hours / storage.discharge_efficiency);
        let most_so_far_mwh =
            usable_mwh.min(initial_mwh + period as f64 * hours * storage.max_mw * storage.charge_efficiency);

        // Charging keeps what it had, less its self-discharge, unless the mode ends.
        let carried_mwh = if period == 0 {
            charges.clone() * (initial_mwh * retention)
        } else {
            charging_mwh * retention - modes.consuming.stop(period) * most_so_far_mwh
        };
        let least_charging_mwh = carried_mwh + gained_mwh - charges.clone() * floor_leak_mwh;
        // Discharging gets energy only when the mode starts.
        let starts_discharging = if period == 0 { discharges } else { &modes.producing.start[period] };
        let most_discharging_mwh = discharging_mwh + starts_discharging.clone() * most_so_far_mwh - &spent_mwh;

        charging_mwh = program.auxiliary(usable_mwh, format_args!("charging({at})"));
        discharging_mwh = program.auxiliary(usable_mwh, format_args!("discharging({at})"));
        program.at_least(charging_mwh.clone(), least_charging_mwh, format_args!("stays_charging({at})"));
        program.at_most(discharging_mwh.clone(), most_discharging_mwh, format_args!("stays_discharging({at})"));
        program.at_most(charging_mwh.clone(), charges.clone() * usable_mwh, format_args!("max_charging({at})"));
        let before_discharge_mwh = discharging_mwh.clone() + spent_mwh;
        program.at_most(before_discharge_mwh, discharges.clone() * usable_mwh, format_args!("max_discharging({at})"));

        let idles = 1.0 - charges.clone() - discharges;
        let idling_mwh = run.dispatch.stored_mwh[period].clone() - storage.min_mwh - &charging_mwh - &discharging_mwh;
        program.at_least(idling_mwh.clone(), 0.0, format_args!("min_idling({at})"));
        program.at_most(idling_mwh, idles * usable_mwh, format_args!("max_idling({at})"));
    }
}

/// What the energy below `min_mwh` loses in a period. It comes out of the usable energy above.
fn floor_leak_mwh(storage: &Storage, horizon: &Horizon) -> f64 {
    storage.min_mwh * (1.0 - storage.retention(horizon))
}

/// Bounds on the level at each period's end.
struct LevelEnvelope {
    storage: Storage,
    /// The most that the modes so far can store. Only foresight needs it.
    fullest_mwh: Option<Track>,
    /// The least that the later periods need.
    needed_mwh: Track,
}

impl DeviceEnvelope for LevelEnvelope {
    fn dispatch(&self, model: &mut Model, modes: &DeviceStates, span: &Span, name: &str) -> DeviceDispatch {
        let storage = &self.storage;
        let fullest_mwh = self.fullest_mwh.as_ref().and_then(|fullest| fullest.before(span.periods.start, None));
        let start_mwh = match fullest_mwh {
            Some(fullest_mwh) if span.past.is_none() => {
                let usable_mwh = storage.capacity_mwh - storage.min_mwh;
                let limit = [fullest_mwh.clone() - storage.min_mwh];
                model.program.limited(usable_mwh, &limit, format_args!("stored({name})")) + storage.min_mwh
            }
            _ => level_before(storage, span),
        };
        let dispatch = operate(model, storage, modes, span, start_mwh, name).dispatch;
        // The outage must leave enough for the periods after it, in which the scheduled modes apply again.
        let last = span.periods.end - 1;
        model.program.at_least(
            dispatch.stored_mwh[last].clone(),
            &self.needed_mwh[last],
            format_args!("leaves({name})"),
        );
        dispatch
    }
}

/// The most that the mode of `period` lets it add to the level.
fn best_gain_mwh(storage: &Storage, modes: &DeviceStates, period: usize, horizon: &Horizon) -> Expression {
    let charge_mw = modes.consuming.on[period].clone() * storage.max_mw;
    let discharge_mw = modes.producing.on[period].clone() * storage.min_mw;
    Exchange { charge_mw, discharge_mw }.gain_mwh(storage, horizon.step_hours())
}

/// Works back from the horizon's end. Once the modes are fixed, it is plain arithmetic.
fn needed_levels(model: &mut Model, storage: &Storage, modes: &DeviceStates, name: &str) -> Track {
    let horizon = model.network.horizon;
    let program = &mut model.program;
    let mut needed_mwh = vec![Expression::from(storage.min_mwh); horizon.periods];
    let retention = storage.retention(&horizon);
    let is_forced_down = storage.min_mw > 0.0 || floor_leak_mwh(storage, &horizon) > 0.0;
    if is_forced_down {
        for period in (0..horizon.periods - 1).rev() {
            let must_remain_mwh = needed_mwh[period + 1].clone() - best_gain_mwh(storage, modes, period + 1, &horizon);
            needed_mwh[period] = if let Some(must_remain_mwh) = constant(&must_remain_mwh) {
                (must_remain_mwh / retention).max(storage.min_mwh).into()
            } else {
                let level = program.continuous(
                    storage.min_mwh,
                    storage.capacity_mwh,
                    format_args!("needed({name},{})", period + 1),
                );
                program.at_least(
                    level.clone() * retention,
                    &must_remain_mwh,
                    format_args!("needs({name},{})", period + 1),
                );
                level
            };
        }
    }
    Track::over(horizon.all(), |period| std::mem::take(&mut needed_mwh[period]))
}

/// Works on from each cycle's start, where an outage's scenario leaves the `scheduled_mwh`.
fn fullest_levels(
    model: &mut Model,
    storage: &Storage,
    modes: &DeviceStates,
    scheduled_mwh: &Track,
    name: &str,
) -> Track {
    let horizon = model.network.horizon;
    let usable_mwh = storage.capacity_mwh - storage.min_mwh;
    let mut above_min_mwh = Expression::from(storage.initial_mwh - storage.min_mwh);
    Track::over(0..horizon.periods - 1, |period| {
        if period > 0 && period == horizon.cycle_start(period) {
            above_min_mwh = scheduled_mwh[period - 1].clone() - storage.min_mwh;
        }
        let kept_mwh = above_min_mwh.clone() * storage.retention(&horizon) - floor_leak_mwh(storage, &horizon);
        let most_mwh = kept_mwh + best_gain_mwh(storage, modes, period, &horizon);
        above_min_mwh = match constant(&most_mwh) {
            Some(most_mwh) => most_mwh.clamp(0.0, usable_mwh).into(),
            None => model.program.limited(usable_mwh, &[most_mwh], format_args!("fullest({name},{})", period + 1)),
        };
        above_min_mwh.clone() + storage.min_mwh
    })
}
