//! What single outages and families share.

use crate::input::hours::period_at;
use crate::input::table::Table;
use crate::network::{DeviceRef, HolonId, Horizon, Network, Outage, Tie};

/// The period in which an outage starts.
pub(super) fn start_period(table: &Table, key: &str, hour: f64, horizon: &Horizon) -> Option<usize> {
    let start = period_at(table, key, hour, horizon)?;
    if start == horizon.periods {
        table.report(key, "the outage starts when the horizon ends", "count hours from 0, the horizon's start");
    }
    Some(start)
}

/// The outage with these holons dark, and the ties to them open.
pub(super) fn isolating(outage: Outage, dark: Vec<HolonId>, network: &Network) -> Outage {
    let touches = |tie: &Tie| dark.contains(&tie.from) || dark.contains(&tie.to);
    let isolating = network.tie_keys().filter(|&tie| touches(network.tie(tie))).collect();
    Outage { isolating, dark, ..outage }
}

/// A generating unit, with the name by which outages know it.
pub(in crate::input) struct NamedUnit {
    /// HOLON/UNIT.
    pub name: String,
    pub unit: DeviceRef,
}

pub(in crate::input) fn named_units(network: &Network) -> Vec<NamedUnit> {
    let mut units = Vec::new();
    for (holon_id, holon) in network.holons_enumerated() {
        for (device_id, device) in holon.devices.iter_enumerated() {
            if device.is_generating_unit() {
                let name = format!("{}/{}", holon.id, device.id());
                units.push(NamedUnit { name, unit: DeviceRef { holon: holon_id, device: device_id } });
            }
        }
    }
    units
}
