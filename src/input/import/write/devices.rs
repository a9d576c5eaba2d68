//! The tables of a holon's devices.

use super::block::ScheduledUnit;
use super::quote::quoted;
use crate::input::import::device::{Device, Generator, Storage};
use crate::input::import::names::Names;
use crate::input::import::notes::{Notes, WHOLE_FEEDER};
use crate::network::feeder::{Feeder, Unit};
use crate::text::tidy;

/// Above the grid's default price, so that such a generator runs only when it is needed.
const DEFAULT_COST_PER_MWH: f64 = 150.0;
/// Usual for a battery on a distribution feeder.
const DEFAULT_STORAGE_HOURS: f64 = 2.0;

pub(super) fn write(feeder: &Feeder, devices: &[ScheduledUnit], notes: &mut Notes) -> String {
    let mut text = String::new();
    let mut names = Names::default();
    for ScheduledUnit { unit, device } in devices {
        let table = match device {
            Device::Generator(generator) => generator_table(unit, generator, notes),
            Device::Storage(storage) => storage_table(unit, storage, notes),
        };
        let id = quoted(&names.unique(&unit.id));
        let bus = quoted(&feeder.buses[unit.bus].id);
        text += &format!("\n[[holon.{}]]\nid = {id}\nbus = {bus}\n{}", table.name, table.keys);
        notes.assume(
            "a holon with a generator or a storage is a microgrid, and storage may take any mode in an outage",
            WHOLE_FEEDER,
        );
    }
    text
}

/// What follows a device's id and bus.
struct DeviceTable {
    name: &'static str,
    keys: String,
}

impl DeviceTable {
    fn new(name: &'static str) -> Self {
        Self { name, keys: String::new() }
    }

    fn number(&mut self, key: &str, value: f64) {
        self.keys += &format!("{key} = {}\n", tidy(value));
    }

    /// For a key whose default is zero.
    fn number_if_positive(&mut self, key: &str, value: f64) {
        if value > 0.0 {
            self.number(key, value);
        }
    }

    fn number_if_known(&mut self, key: &str, value: Option<f64>) {
        if let Some(value) = value {
            self.number(key, value);
        }
    }
}

fn generator_table(unit: &Unit, generator: &Generator, notes: &mut Notes) -> DeviceTable {
    if generator.cost_per_mwh.is_none() {
        notes.assume(format!("a generator with no cost runs at {DEFAULT_COST_PER_MWH} per MWh"), &unit.id);
    }
    let min_mw = generator.min_mw.filter(|&mw| mw > 0.0).map(|mw| mw.min(unit.rated_mw));

    let mut table = DeviceTable::new("generator");
    table.number("max_mw", unit.rated_mw);
    table.number_if_known("min_mw", min_mw);
    table.number("cost_per_mwh", generator.cost_per_mwh.unwrap_or(DEFAULT_COST_PER_MWH));
    table.number_if_positive("startup_cost", generator.startup_cost);
    table.number_if_positive("shutdown_cost", generator.shutdown_cost);
    table.number_if_positive("no_load_cost_per_hour", generator.no_load_cost_per_hour);
    table
}

fn storage_table(unit: &Unit, storage: &Storage, notes: &mut Notes) -> DeviceTable {
    let known_capacity_mwh = storage.capacity_mwh.filter(|&mwh| mwh > 0.0);
    if known_capacity_mwh.is_none() {
        notes.assume(format!("a storage with no capacity holds {DEFAULT_STORAGE_HOURS} hours of its power"), &unit.id);
    }
    if storage.initial_mwh.is_none() {
        notes.assume("a storage with no level starts half full", &unit.id);
    }
    let capacity_mwh = known_capacity_mwh.unwrap_or(DEFAULT_STORAGE_HOURS * unit.rated_mw);
    let min_mwh = storage.min_mwh.unwrap_or(0.0).clamp(0.0, capacity_mwh);
    let initial_mwh = storage.initial_mwh.unwrap_or(capacity_mwh / 2.0).max(min_mwh).min(capacity_mwh);

    let mut table = DeviceTable::new("storage");
    table.number("max_mw", unit.rated_mw);
    table.number("capacity_mwh", capacity_mwh);
    table.number_if_positive("min_mwh", min_mwh);
    table.number("initial_mwh", initial_mwh);
    table.number_if_known("charge_efficiency", storage.charge_efficiency);
    table.number_if_known("discharge_efficiency", storage.discharge_efficiency);
    table.keys += "free_in_outage = true\n";
    table
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn what_a_storage_lacks_is_assumed_and_noted() {
        let unit = Unit { id: "S".into(), rated_mw: 1.5, ..Unit::default() };
        let mut notes = Notes::default();
        let table = storage_table(&unit, &Storage::default(), &mut notes);
        assert_eq!(table.keys, "max_mw = 1.5\ncapacity_mwh = 3\ninitial_mwh = 1.5\nfree_in_outage = true\n");
        assert_eq!(notes.assumed().len(), 2);
    }

    #[test]
    fn a_generators_minimum_stays_within_its_rating() {
        let unit = Unit { rated_mw: 2.0, ..Unit::default() };
        let generator = Generator { min_mw: Some(3.0), cost_per_mwh: Some(40.0), ..Generator::default() };
        let table = generator_table(&unit, &generator, &mut Notes::default());
        assert_eq!(table.keys, "max_mw = 2\nmin_mw = 2\ncost_per_mwh = 40\n");
    }
}
