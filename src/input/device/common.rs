//! What the tables of all kinds of device share.

use crate::input::declaration::Shape;
use crate::input::ids::Ids;
use crate::input::key::{Deferred, FileTable, Key, Tables, deferred};
use crate::input::table::Table;
use crate::network::{Device, Horizon, TankId};

/// The table of one kind of device.
pub(in crate::input) trait DeviceTable<'a>: FileTable<'a> {
    /// Checks the keys against each other. `ids` are those of the holon's earlier devices of this kind.
    fn into_entry(self, site: DeviceSite, ids: &mut Ids) -> DeviceEntry<'a>;
}

/// What a device's keys are read against.
#[derive(Clone, Copy)]
pub(in crate::input) struct DeviceSite<'a> {
    pub horizon: &'a Horizon,
    pub tanks: &'a Ids<TankId>,
}

/// A device as the file gives it.
pub(in crate::input) struct DeviceEntry<'a> {
    pub device: Device,
    /// Its key `bus`, which is read with the feeder. `None` for a kind that has no bus of its own.
    pub bus: Option<Deferred<'a>>,
}

/// A holon's devices of one kind.
pub(in crate::input) fn read_devices<'a, T: DeviceTable<'a>>(
    tables: &Tables<'a, T>,
    site: DeviceSite,
) -> Vec<DeviceEntry<'a>> {
    let mut ids = Ids::distinct();
    tables.read().map(|table| table.into_entry(site, &mut ids)).collect()
}

pub(super) fn bus<'a>() -> Key<'a, Deferred<'a>> {
    deferred(Shape::Name).absent_means("its holon's first")
}

#[derive(Clone, Copy)]
pub(super) struct PowerRange {
    pub min_mw: f64,
    pub max_mw: f64,
}

impl PowerRange {
    /// Both ends are NaN unless they are in order, so that nothing else is checked against them.
    pub fn checked(table: &Table, min_mw: f64, max_mw: f64) -> Self {
        if table.check_order("min_mw", min_mw, "max_mw", max_mw) {
            Self { min_mw, max_mw }
        } else {
            Self { min_mw: f64::NAN, max_mw: f64::NAN }
        }
    }
}
