//! A synthetic holon. Everything in it is sized from its peak load.

use std::f64::consts::PI;
use std::ops::{Range, RangeInclusive};

use super::recipe::{Recipe, holon_id, is_microgrid};
use super::writer::{Writer, bell};

/// What sets the two kinds of holon apart. Shares are of the peak load.
struct Profile {
    kind: &'static str,
    peak_mw: Range<f64>,
    grid_share: f64,
    voll_per_mwh: u32,
    renewable_share: f64,
    units: &'static [Unit],
    /// `None` if it always has storage.
    storage_chance: Option<f64>,
    /// It gets the recipe's number of flexible loads divided by this.
    flexible_load_divisor: usize,
}

const MICROGRID: Profile = Profile {
    kind: "microgrid",
    peak_mw: 6.0..14.0,
    grid_share: 0.8,
    voll_per_mwh: 10_000,
    renewable_share: 0.15,
    units: &UNITS,
    storage_chance: None,
    flexible_load_divisor: 1,
};

const PROVISIONAL: Profile = Profile {
    kind: "provisional",
    peak_mw: 1.5..4.0,
    grid_share: 2.0,
    voll_per_mwh: 5_000,
    renewable_share: 0.5,
    units: &[],
    storage_chance: Some(0.4),
    flexible_load_divisor: 2,
};

struct Unit {
    peak_share: f64,
    cost_per_mwh: f64,
    /// The least time up, and down.
    hours: RangeInclusive<u32>,
    hours_to_full_power: f64,
}

/// Two large, cheap and slow units, and two small, dear and quick ones. Together they exceed the peak load.
const UNITS: [Unit; 4] = [
    Unit { peak_share: 0.4, cost_per_mwh: 30.0, hours: 3..=4, hours_to_full_power: 2.0 },
    Unit { peak_share: 0.36, cost_per_mwh: 42.0, hours: 3..=4, hours_to_full_power: 2.0 },
    Unit { peak_share: 0.27, cost_per_mwh: 60.0, hours: 1..=2, hours_to_full_power: 1.0 },
    Unit { peak_share: 0.21, cost_per_mwh: 75.0, hours: 1..=2, hours_to_full_power: 1.0 },
];

// Each period is off its daily shape by up to these shares.
const LOAD_NOISE: f64 = 0.04;
const RENEWABLE_NOISE: f64 = 0.2;

const SUNRISE_HOUR: f64 = 6.0;
const DAYLIGHT_HOURS: f64 = 13.0;

/// How long storage lasts at full power.
const STORAGE_HOURS: f64 = 4.5;
/// How long a flexible load needs at full power, which fits in the shortest window.
const FLEXIBLE_LOAD_HOURS: f64 = 3.0;

pub(super) fn write(file: &mut Writer, recipe: &Recipe, index: usize) {
    let profile = if is_microgrid(index) { MICROGRID } else { PROVISIONAL };
    let peak_mw = file.draw(profile.peak_mw);
    file.table("[[holon]]");
    file.text("id", &holon_id(index));
    file.text("kind", profile.kind);
    file.rounded("grid_limit_mw", profile.grid_share * peak_mw, 1);
    file.key("voll_per_mwh", profile.voll_per_mwh);
    write_load(file, peak_mw);
    write_renewables(file, peak_mw * profile.renewable_share);

    for (index, unit) in profile.units.iter().enumerate() {
        write_generator(file, index, unit, peak_mw);
    }
    if profile.storage_chance.is_none_or(|chance| file.draw_chance(chance)) {
        write_storage(file, peak_mw);
    }
    let loads_per_day = recipe.flexible_loads / profile.flexible_load_divisor;
    for index in 0..loads_per_day * recipe.days {
        write_flexible_load(file, index, loads_per_day, peak_mw);
    }
}

/// A little over half of the peak at night, rising to it in the afternoon or evening.
fn write_load(file: &mut Writer, peak_mw: f64) {
    let peak_hour = file.draw(14.0..19.0);
    file.series("load_mw", LOAD_NOISE, |hour| peak_mw * (0.55 + 0.45 * bell(hour, peak_hour, 4.5)));
}

/// A steady wind, and a half sine of sun.
fn write_renewables(file: &mut Writer, typical_mw: f64) {
    let solar_mw = typical_mw * file.draw(0.6..1.2);
    let wind_mw = typical_mw * file.draw(0.2..0.6);
    let sun = |hour: f64| ((hour - SUNRISE_HOUR) * PI / DAYLIGHT_HOURS).sin().max(0.0);
    file.series("renewable_mw", RENEWABLE_NOISE, |hour| wind_mw + solar_mw * sun(hour));
}

fn write_generator(file: &mut Writer, index: usize, unit: &Unit, peak_mw: f64) {
    let max_mw = peak_mw * unit.peak_share * file.draw(0.9..1.1);
    let cost_per_mwh = unit.cost_per_mwh * file.draw(0.88..1.12);
    let hours = file.draw_whole(unit.hours.clone());
    let min_mw = max_mw * file.draw(0.2..0.3);
    let startup_cost = 20 * file.draw_whole(0..=2);
    file.table("[[holon.generator]]");
    file.text("id", &format!("G{}", index + 1));
    file.rounded("cost_per_mwh", cost_per_mwh, 1);
    file.rounded("min_mw", min_mw, 2);
    file.rounded("max_mw", max_mw, 2);
    file.key("min_up_hours", hours);
    file.key("min_down_hours", hours);
    file.rounded("ramp_mw_per_hour", max_mw / unit.hours_to_full_power, 2);
    file.key("startup_cost", startup_cost);
}

fn write_storage(file: &mut Writer, peak_mw: f64) {
    let max_mw = peak_mw * file.draw(0.12..0.2);
    let min_run_hours = file.draw_whole(2..=4);
    file.table("[[holon.storage]]");
    file.text("id", "S");
    file.rounded("capacity_mwh", STORAGE_HOURS * max_mw, 2);
    file.rounded("min_mw", 0.2 * max_mw, 2);
    file.rounded("max_mw", max_mw, 2);
    file.key("min_run_hours", min_run_hours);
    file.key("initial_mwh", 0);
    file.key("discharge_efficiency", 0.9);
}

fn write_flexible_load(file: &mut Writer, index: usize, loads_per_day: usize, peak_mw: f64) {
    // However many there are, together they draw about the same. Each is rounded up to a whole kW.
    let max_kw = peak_mw * file.draw(0.08..0.14) / loads_per_day as f64 * 1000.0;
    let max_mw = max_kw.ceil() / 1000.0;
    let day = (index / loads_per_day) as u32;
    let from_hour = 24 * day + file.draw_whole(6..=16);
    let to_hour = from_hour + file.draw_whole(4..=8);
    file.table("[[holon.flexible_load]]");
    file.text("id", &format!("L{}", index + 1));
    file.rounded("min_mw", 0.1 * max_mw, 4);
    file.key("max_mw", max_mw);
    file.rounded("energy_mwh", FLEXIBLE_LOAD_HOURS * max_mw, 3);
    file.key("window_hours", format_args!("[{from_hour}, {to_hour}]"));
}
