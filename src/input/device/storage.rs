//! A `[[holon.storage]]` table.

use super::common::{DeviceEntry, DeviceSite, DeviceTable, PowerRange, bus};
use crate::input::domain::Domain::{NonNegative, Positive, PositiveShare, Share};
use crate::input::ids::Ids;
use crate::input::key::{Deferred, file_table, flag, id, number};
use crate::network::{Device, History, Horizon, Storage};

file_table! {
    pub(in crate::input) struct StorageTable<'a> {
        /// Its name within the holon.
        id: Option<&'a str> = id(),
        /// The highest level.
        capacity_mwh: f64 = number(Positive).required(),
        /// The most power, either way.
        max_mw: f64 = number(NonNegative).required(),
        /// The least power while charging or discharging.
        min_mw: f64 = number(NonNegative).or(0.0),
        /// The lowest level.
        min_mwh: f64 = number(NonNegative).or(0.0),
        /// How long it keeps charging, or discharging.
        min_run_hours: f64 = number(NonNegative).or(0.0),
        /// The level at the start.
        initial_mwh: Option<f64> = number(NonNegative).absent_means("half the capacity"),
        /// The least level at the end, while grid-connected.
        final_mwh: Option<f64> = number(NonNegative).absent_means("the initial level"),
        /// The share that is not lost.
        charge_efficiency, discharge_efficiency: f64 = number(PositiveShare).or(1.0),
        /// The share of its level that it loses in an hour, whatever it is doing.
        self_discharge_per_hour: f64 = number(Share).or(0.0),
        /// What each MWh that it delivers costs, such as in wear.
        cost_per_mwh: f64 = number(NonNegative).or(0.0),
        /// It may take any mode in each period of an outage.
        free_in_outage: bool = flag(),
        /// Its holon can form a grid in an outage, as a microgrid does.
        grid_forming: bool = flag(),
        /// On a feeder, where it is connected.
        bus: Deferred<'a> = bus(),
    }
}

impl<'a> DeviceTable<'a> for StorageTable<'a> {
    fn into_entry(self, site: DeviceSite, ids: &mut Ids) -> DeviceEntry<'a> {
        DeviceEntry { device: Device::Storage(self.storage(site.horizon, ids)), bus: Some(self.bus) }
    }
}

impl StorageTable<'_> {
    fn storage(&self, horizon: &Horizon, ids: &mut Ids) -> Storage {
        let id = ids.claim(&self.table, self.id);
        let range = PowerRange::checked(&self.table, self.min_mw, self.max_mw);
        let initial_mwh = self.initial_mwh.unwrap_or(self.capacity_mwh / 2.0);
        self.check_levels(initial_mwh);
        if self.self_discharge_per_hour == 1.0 {
            let cause = "`self_discharge_per_hour` is 1, so the storage would keep nothing";
            self.table.report("self_discharge_per_hour", cause, "give a fraction below 1, such as 0.01 for 1% an hour");
        }
        Storage {
            id,
            capacity_mwh: self.capacity_mwh,
            min_mwh: self.min_mwh,
            initial_mwh,
            final_mwh: self.final_mwh.unwrap_or(initial_mwh),
            min_mw: range.min_mw,
            max_mw: range.max_mw,
            min_run: horizon.periods_in(self.min_run_hours),
            charge_efficiency: self.charge_efficiency,
            discharge_efficiency: self.discharge_efficiency,
            self_discharge_per_hour: self.self_discharge_per_hour,
            cost_per_mwh: self.cost_per_mwh,
            charge_history: History::default(),
            discharge_history: History::default(),
            free_in_outage: self.free_in_outage,
            grid_forming: self.grid_forming,
        }
    }

    fn check_levels(&self, initial_mwh: f64) {
        let table = &self.table;
        if !table.check_order("min_mwh", self.min_mwh, "capacity_mwh", self.capacity_mwh) {
            return;
        }
        table.check_order("initial_mwh", initial_mwh, "capacity_mwh", self.capacity_mwh);
        table.check_order("min_mwh", self.min_mwh, "initial_mwh", initial_mwh);
        if let Some(final_mwh) = self.final_mwh {
            table.check_order("final_mwh", final_mwh, "capacity_mwh", self.capacity_mwh);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::input::hours::hourly;
    use crate::input::key::FileTable;
    use crate::input::table::outcome_of;

    fn storage(keys: &str) -> Result<Storage, Vec<String>> {
        let text = format!("id = 'S'\nmax_mw = 2\ncapacity_mwh = 10\n{keys}");
        outcome_of(&text, |table| StorageTable::read(table).storage(&hourly(24), &mut Ids::distinct()))
    }

    #[test]
    fn it_starts_half_full_and_ends_as_it_started() {
        assert_eq!(storage("").unwrap().initial_mwh, 5.0);
        assert_eq!(storage("initial_mwh = 7").unwrap().final_mwh, 7.0);
    }

    #[test]
    fn it_cannot_lose_everything() {
        assert!(storage("self_discharge_per_hour = 1").unwrap_err()[0].contains("would keep nothing"));
    }

    #[test]
    fn a_level_out_of_range_is_one_problem() {
        assert_eq!(storage("min_mwh = 11").unwrap_err(), ["`min_mwh` (11) is above `capacity_mwh` (10)"]);
        assert_eq!(storage("min_mwh = 6").unwrap_err(), ["`min_mwh` (6) is above `initial_mwh` (5)"]);
        assert_eq!(storage("final_mwh = 11").unwrap_err(), ["`final_mwh` (11) is above `capacity_mwh` (10)"]);
    }
}
