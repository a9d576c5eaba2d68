//! The tables of a holon's devices.

use std::ops::Range;

use super::table::Domain::{Any, Efficiency, NonNegative, Positive};
use super::table::{Ids, Table};
use crate::network::{CostStep, FlexibleLoad, Generator, History, Horizon, Storage};
use crate::text::tidy;

fn power_range(table: &Table) -> (f64, f64) {
    let (max_mw, min_mw) = (table.number("max_mw", NonNegative), table.number_or("min_mw", NonNegative, 0.0));
    if table.ordered(("min_mw", min_mw), ("max_mw", max_mw)) { (min_mw, max_mw) } else { (f64::NAN, f64::NAN) }
}

fn duration(table: &Table, key: &'static str, horizon: &Horizon) -> usize {
    horizon.periods_in(table.number_or(key, NonNegative, 0.0))
}

/// The period that starts at `hour`, which may be the horizon's end.
pub(super) fn boundary(table: &Table, key: &str, hour: f64, horizon: &Horizon) -> Option<usize> {
    if hour.is_nan() || horizon.periods == 0 {
        return None;
    }
    let end = horizon.hour(horizon.periods);
    match horizon.boundary_at(hour) {
        Some(period) if period <= horizon.periods => return Some(period),
        _ if hour > end => table.report(
            key,
            format!("`{key}` has hour {hour}, and the horizon ends at hour {end}"),
            "count hours from the horizon's start",
        ),
        _ => {
            let fix = format!("give a multiple of the {}-minute step", horizon.step_minutes);
            table.report(key, format!("`{key}` has hour {hour}, which falls inside a period"), fix);
        }
    }
    None
}

pub(super) fn generator(table: &Table, horizon: &Horizon, ids: &mut Ids) -> Generator {
    let (id, (min_mw, max_mw)) = (table.id(ids), power_range(table));
    table.get("bus"); // Read with the feeder.
    let cost_per_mwh = table.number("cost_per_mwh", Any);
    let (history, initial_mw) = initial_state(table, horizon, (min_mw, max_mw));
    Generator {
        id,
        min_mw,
        max_mw,
        cost_per_mwh,
        cost_steps: cost_steps(table, cost_per_mwh, max_mw),
        most_mwh: [("fuel_per_mwh", "fuel_limit"), ("emissions_t_per_mwh", "emissions_limit_t")]
            .into_iter()
            .filter_map(|keys| energy_cap(table, keys))
            .reduce(f64::min),
        min_up: duration(table, "min_up_hours", horizon),
        min_down: duration(table, "min_down_hours", horizon),
        ramp_mw_per_hour: table.optional("ramp_mw_per_hour", NonNegative),
        sustained_ramp_mw_per_minute: table.optional("sustained_ramp_mw_per_minute", NonNegative),
        startup_cost: table.number_or("startup_cost", NonNegative, 0.0),
        shutdown_cost: table.number_or("shutdown_cost", NonNegative, 0.0),
        no_load_cost_per_hour: table.number_or("no_load_cost_per_hour", NonNegative, 0.0),
        history,
        initial_mw,
        quick_start: table.flag("quick_start"),
        grid_forming: table.flag("grid_forming"),
    }
}

fn initial_state(table: &Table, horizon: &Horizon, (min_mw, max_mw): (f64, f64)) -> (History, Option<f64>) {
    let (mw, hours) = (table.optional("initial_mw", NonNegative), table.optional("initial_hours", NonNegative));
    let Some(on) = table.optional_flag("initial_on").or(mw.map(|mw| mw > 0.0)) else {
        if hours.is_some() {
            table.require("initial_on", "the state that has lasted `initial_hours`");
        }
        return Default::default();
    };
    match mw {
        Some(mw) if on => drop([
            table.ordered(("min_mw", min_mw), ("initial_mw", mw)),
            table.ordered(("initial_mw", mw), ("max_mw", max_mw)),
        ]),
        Some(mw) if mw > 0.0 => table.report(
            "initial_mw",
            "the unit has an output and is off",
            "set `initial_on = true`, or `initial_mw = 0`",
        ),
        _ => {}
    }
    let least = table.number_or(if on { "min_up_hours" } else { "min_down_hours" }, NonNegative, 0.0);
    let must_stay = hours.map_or(0, |hours| horizon.periods_in((least - hours).max(0.0)));
    (History { was_on: Some(on), must_stay, ..History::default() }, if on { mw } else { Some(0.0) })
}

fn cost_steps(table: &Table, first_price: f64, max_mw: f64) -> Vec<CostStep> {
    let mut below = (0.0, first_price);
    let read = |step: Table| {
        let own = (step.number("above_mw", Positive), step.number("cost_per_mwh", Any));
        if own.0 <= below.0 || own.0 >= max_mw {
            step.report(
                "above_mw",
                format!("`above_mw` ({}) is out of order", own.0),
                format!("give an output between {} and `max_mw`", below.0),
            );
        }
        if own.1 <= below.1 {
            step.report(
                "cost_per_mwh",
                "the cost is not convex: this step is no dearer than the one below",
                format!("give more than {}", below.1),
            );
        }
        below = own;
        CostStep { above_mw: own.0, cost_per_mwh: own.1 }
    };
    table.tables("cost_steps").into_iter().map(read).collect()
}

/// The energy that a limit allows at its rate.
fn energy_cap(table: &Table, (rate_key, limit_key): (&'static str, &'static str)) -> Option<f64> {
    let rate = table.optional(rate_key, Positive);
    let limit = table.optional(limit_key, NonNegative)?;
    table.require(rate_key, &format!("how much of `{limit_key}` each MWh uses"));
    Some(limit / rate?)
}

pub(super) fn storage(table: &Table, horizon: &Horizon, ids: &mut Ids) -> Storage {
    let (id, (min_mw, max_mw)) = (table.id(ids), power_range(table));
    table.get("bus"); // Read with the feeder.
    let capacity_mwh = table.number("capacity_mwh", Positive);
    let min_mwh = table.number_or("min_mwh", NonNegative, 0.0);
    let initial_mwh = table.number_or("initial_mwh", NonNegative, capacity_mwh / 2.0);
    let final_mwh = table.optional("final_mwh", NonNegative);
    let capacity = ("capacity_mwh", capacity_mwh);
    if table.ordered(("min_mwh", min_mwh), capacity) {
        table.ordered(("initial_mwh", initial_mwh), capacity);
        table.ordered(("min_mwh", min_mwh), ("initial_mwh", initial_mwh));
        table.ordered(("final_mwh", final_mwh.unwrap_or(0.0)), capacity);
    }
    Storage {
        id,
        capacity_mwh,
        min_mwh,
        initial_mwh,
        final_mwh: final_mwh.unwrap_or(initial_mwh),
        min_mw,
        max_mw,
        min_run: duration(table, "min_run_hours", horizon),
        charge_efficiency: table.number_or("charge_efficiency", Efficiency, 1.0),
        discharge_efficiency: table.number_or("discharge_efficiency", Efficiency, 1.0),
        charge_history: History::default(),
        discharge_history: History::default(),
        free_in_outage: table.flag("free_in_outage"),
        grid_forming: table.flag("grid_forming"),
    }
}

pub(super) fn flexible_load(table: &Table, horizon: &Horizon, ids: &mut Ids) -> FlexibleLoad {
    let (id, (min_mw, max_mw)) = (table.id(ids), power_range(table));
    let energy_mwh = table.number("energy_mwh", NonNegative);
    // Over several days, a window is one of every day.
    let day = &Horizon { periods: horizon.cycle.min(horizon.periods), ..*horizon };
    table.require("window_hours", WINDOW_FORM);
    let window = read_window(table, "window_hours", day);
    let (price, limit) =
        (table.optional("inconvenience_per_mwh", NonNegative), read_window(table, "widest_hours", day));
    if table.has("widest_hours") {
        table.require("inconvenience_per_mwh", "the price of energy drawn outside `window_hours`");
    }
    if limit
        .as_ref()
        .zip(window.as_ref())
        .is_some_and(|(limit, window)| limit.start > window.start || limit.end < window.end)
    {
        table.report("widest_hours", "`widest_hours` does not contain `window_hours`", "widen it");
    }
    let (is_known, window) = (window.is_some(), window.unwrap_or_default());
    let widest = if price.is_some() { limit.unwrap_or(day.all()) } else { window.clone() };
    let (min_up, inconvenience_per_mwh) = (duration(table, "min_up_hours", horizon), price.unwrap_or(0.0));
    let load = FlexibleLoad {
        id,
        min_mw,
        max_mw,
        energy_mwh,
        window,
        widest,
        inconvenience_per_mwh,
        min_up,
        history: History::default(),
    };
    if is_known && !(min_mw + energy_mwh).is_nan() {
        check_fit(table, &load, horizon);
    }
    load
}

const WINDOW_FORM: &str = "[from, to] in hours after the horizon's start";

fn read_window(table: &Table, key: &'static str, horizon: &Horizon) -> Option<Range<usize>> {
    let node = table.get(key)?;
    let super::document::Value::List(ends) = &node.value else {
        table.report(key, format!("`{key}` is {}", node.describe()), format!("give {WINDOW_FORM}"));
        return None;
    };
    let [from, to] = ends.as_slice() else {
        table.report(key, format!("`{key}` has {} values", ends.len()), format!("give {WINDOW_FORM}"));
        return None;
    };
    let [from, to] = [from, to].map(|end| boundary(table, key, table.number_in(key, end, NonNegative), horizon));
    let (from, to, block) = (from?, to?, horizon.commitment_periods);
    if from >= to {
        table.report(
            key,
            "the window does not end after it starts",
            format!("give {WINDOW_FORM}; past midnight, count on from 24"),
        );
    } else if from % block != 0 || to % block != 0 && to != horizon.periods {
        table.report(
            key,
            "the window starts or ends between two commitments",
            "give multiples of `commitment_minutes`",
        );
    } else {
        return Some(from..to);
    }
    None
}

/// Some number of on periods must deliver the energy within the power range and minimum up time.
fn check_fit(table: &Table, load: &FlexibleLoad, horizon: &Horizon) {
    let (width, energy) = (load.widest.len(), load.energy_mwh);
    let may_cut_short = load.widest.end == horizon.periods;
    let possible = |&on: &usize| load.fills_commitments(horizon, on) && (on == 0 || on >= load.min_up || may_cut_short);
    let delivers =
        |on: usize| load.min_mw * horizon.hour(on) <= energy + 1e-9 && energy <= load.max_mw * horizon.hour(on) + 1e-9;
    if (0..=width).filter(possible).any(delivers) {
        return;
    }
    let (hours, most) = (tidy(horizon.hour(width)), tidy(load.max_mw * horizon.hour(width)));
    if energy > most {
        let cause =
            format!("{energy} MWh cannot fit its window: {} MW for {hours} h gives at most {most} MWh", load.max_mw);
        table.report("window_hours", cause, "widen `window_hours`, raise `max_mw` or lower `energy_mwh`");
    } else if load.min_up > width && !may_cut_short {
        table.report(
            "min_up_hours",
            format!("the minimum up time cannot fit its window of {hours} h"),
            "widen `window_hours` or lower `min_up_hours`",
        );
    } else {
        let cause =
            format!("no run that fits its window gives exactly {energy} MWh at {} to {} MW", load.min_mw, load.max_mw);
        table.report("energy_mwh", cause, "lower `min_mw` or `min_up_hours`, or change `energy_mwh`");
    }
}
