//! What single outages and families share.

use crate::input::hours::period_at;
use crate::input::table::Table;
use crate::network::{DeviceRef, HolonId, Horizon, Network, Outage, Tie};

/// An outage that passes the horizon's end by less than this is not cut short. Times are typed to three decimals.
const TOLERANCE_HOURS: f64 = 1e-3;

/// The period in which an outage starts.
pub(super) fn start_period(table: &Table, key: &str, hour: f64, horizon: &Horizon) -> Option<usize> {
    let start = period_at(table, key, hour, horizon)?;
    if start == horizon.periods {
        table.report(key, "the outage starts when the horizon ends", "count hours from 0, the horizon's start");
    }
    Some(start)
}

pub(super) fn outlasts_horizon(start: usize, hours: f64, horizon: &Horizon) -> bool {
    horizon.hour(start) + hours > horizon.hour(horizon.periods) + TOLERANCE_HOURS
}

/// The same failures from `start`, for `hours` or until the horizon ends.
pub(super) fn lasting(failures: Outage, start: usize, hours: f64, horizon: &Horizon) -> Outage {
    let end = horizon.periods.min(start + horizon.periods_in(hours));
    Outage { periods: start..end, cut_short: outlasts_horizon(start, hours, horizon), ..failures }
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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::input::hours::hourly;

    #[test]
    fn an_outage_lasts_whole_periods_and_ends_with_the_horizon() {
        let from_hour_2 = |hours| lasting(Outage::new(String::new(), 0..0), 2, hours, &hourly(4));
        assert_eq!(from_hour_2(0.5).periods, 2..3);
        assert!(!from_hour_2(2.0).cut_short);
        assert_eq!(from_hour_2(3.0).periods, 2..4);
        assert!(from_hour_2(3.0).cut_short);
    }
}
