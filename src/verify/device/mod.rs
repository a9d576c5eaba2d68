//! The checks of devices, a file a kind.

mod flexible_load;
mod generator;
mod interface;
mod states;
mod storage;

use indexmap::IndexMap;
pub(super) use interface::{Conditions, DeviceChecks, Lengths, RunningCost};

use super::arrays::paired;
use super::findings::Findings;
use crate::network::{Device, Holon};
use crate::plan::Dispatch;

pub(super) fn checks(device: &Device) -> &dyn DeviceChecks {
    match device {
        Device::Generator(generator) => generator,
        Device::Storage(storage) => storage,
        Device::FlexibleLoad(load) => load,
    }
}

/// The plan has the holon's devices and no others, each with arrays of these lengths.
#[deny(unused_variables)]
pub(super) fn check_shape(holon: &Holon, dispatch: &Dispatch, lengths: Lengths, findings: Findings) {
    // No field is skipped, so that a new kind's entries do not compile until they are listed here.
    let Dispatch {
        generators,
        flexible_loads,
        storage,
        grid_mw: _,
        spill_mw: _,
        neighbour_mw: _,
        demand_response_mw: _,
        unserved_mw: _,
        surplus_mw: _,
    } = dispatch;
    let check_arrays = |devices: Vec<&Device>| {
        for device in devices {
            checks(device).check_shape(dispatch, lengths, findings.device(device.id()));
        }
    };
    check_arrays(match_entries(holon, generator::KIND, generators, findings));
    check_arrays(match_entries(holon, flexible_load::KIND, flexible_loads, findings));
    check_arrays(match_entries(holon, storage::KIND, storage, findings));
}

/// The holon's devices of one kind that have an entry in the plan. Reports what either side lacks.
fn match_entries<'a, Entry>(
    holon: &'a Holon,
    kind: &str,
    entries: &'a IndexMap<String, Entry>,
    findings: Findings,
) -> Vec<&'a Device> {
    let of_kind = holon.devices.iter().filter(|device| checks(device).kind() == kind);
    let pairs = paired(kind, of_kind, |device| device.id(), entries, findings);
    pairs.into_iter().map(|(device, _)| device).collect()
}
