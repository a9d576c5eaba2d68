//! One holon's solved dispatch as a plan's arrays.

use indexmap::IndexMap;

use crate::model::{self, Commitment, Scenario, Track};
use crate::network::{Holon, Network};
use crate::plan::{DeviceRecord, Dispatch};
use crate::text::tidy;

pub(super) fn values(track: &Track) -> Vec<f64> {
    track.periods().map(|period| tidy(track.value(period))).collect()
}

/// A track over the whole horizon, following `scheduled` until it begins.
fn continued(track: &Track, scheduled: &Track) -> Vec<f64> {
    let before = (0..track.periods().start).map(|period| tidy(scheduled.value(period)));
    before.chain(values(track)).collect()
}

/// The grid-connected schedule, with every device's states.
pub(super) fn scheduled(holon: &Holon, schedule: &model::Dispatch, commitment: &Commitment) -> Dispatch {
    let mut dispatch = without_devices(holon, schedule, schedule);
    dispatch.unserved_mw = values(&schedule.relief.shed);
    dispatch.surplus_mw = values(&schedule.relief.dump);
    for (id, device) in holon.devices.iter_enumerated() {
        let powers = powers(&schedule.devices[id], &schedule.devices[id]);
        dispatch.record(device, with_states(powers, &commitment.devices[id]));
    }
    dispatch
}

/// An outage's scenario, with states only for the devices that may leave the schedule's.
pub(super) fn in_outage(holon: &Holon, solved: &model::Dispatch, schedule: &model::Dispatch) -> Dispatch {
    let mut dispatch = without_devices(holon, solved, schedule);
    for (id, device) in holon.devices.iter_enumerated() {
        let mut record = powers(&solved.devices[id], &schedule.devices[id]);
        if let Some(states) = &solved.states
            && device.may_leave_schedule()
        {
            record = with_states(record, &states.devices[id]);
        }
        dispatch.record(device, record);
    }
    dispatch
}

fn without_devices(holon: &Holon, solved: &model::Dispatch, schedule: &model::Dispatch) -> Dispatch {
    let mut demand_response_mw = IndexMap::new();
    for (position, step) in holon.demand_response.iter().enumerate() {
        let mw = continued(&solved.relief.demand_response[position], &schedule.relief.demand_response[position]);
        demand_response_mw.insert(step.id.clone(), mw);
    }
    Dispatch {
        grid_mw: continued(&solved.grid, &schedule.grid),
        spill_mw: continued(&solved.spill, &schedule.spill),
        neighbour_mw: continued(&solved.neighbour, &schedule.neighbour),
        demand_response_mw,
        ..Dispatch::default()
    }
}

fn powers(solved: &model::DeviceDispatch, schedule: &model::DeviceDispatch) -> DeviceRecord {
    // No field is skipped, so that a new track does not compile until it is recorded or left out here.
    let model::DeviceDispatch { mw, stored_mwh, surcharge_per_hour: _, fuel_per_hour: _ } = solved;
    DeviceRecord {
        mw: continued(mw, &schedule.mw),
        stored_mwh: continued(stored_mwh, &schedule.stored_mwh),
        ..DeviceRecord::default()
    }
}

fn with_states(powers: DeviceRecord, states: &model::DeviceStates) -> DeviceRecord {
    DeviceRecord { producing: states.producing.values(), consuming: states.consuming.values(), ..powers }
}

/// The flows of the normally closed ties, which are the only ones outside an outage.
pub(super) fn normal_flows(network: &Network, solved: &Scenario, schedule: &Scenario) -> IndexMap<String, Vec<f64>> {
    let mut flows = IndexMap::new();
    for (&id, flow) in &solved.flows {
        let tie = network.tie(id);
        if tie.normally_closed {
            flows.insert(tie.id.clone(), continued(flow, &schedule.flows[&id]));
        }
    }
    flows
}
