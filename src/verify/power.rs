//! Each holon's devices, exchanges and power balance, in the schedule or in one outage's scenario.

use std::ops::Range;

use super::arrays::value_or_zero;
use super::device::{self, Conditions};
use super::findings::Findings;
use super::flows;
use super::fuel::FuelUse;
use super::operation::{Event, Operation};
use super::relief::{self, Relief};
use super::violation::Rule;
use crate::network::{DeviceId, Holon, HolonId, Network, Role};
use crate::plan::{Dispatch, OutageDispatch};

/// Checks an outage's scenario, or without an event the grid-connected one.
pub(super) fn check(network: &Network, operation: &Operation, event: Option<Event>, findings: Findings) {
    let inflows_mw = flows::check(network, operation, event, findings);
    for (id, holon) in network.holons_enumerated() {
        let findings = findings.holon(&holon.id).of_size(holon.size_mw());
        let schedule = operation.schedule(holon);
        let response = event.map(|event| &event.planned.holons[&holon.id]);
        let dispatch = response.map_or(schedule, |response| &response.dispatch);
        let power = HolonPower { network, id, holon, event, response, schedule, dispatch };
        power.check_devices(findings);
        let outage = event.map(|event| event.outage);
        let stopped = &|device| power.stopped_periods(device);
        FuelUse { network, holon: id, outage, schedule, dispatch, stopped }.check(findings);
        power.check_periods(&inflows_mw[id], findings);
        if !network.islanding.foresight {
            power.check_unprepared(findings);
        }
    }
}

/// One holon in one scenario.
struct HolonPower<'a> {
    network: &'a Network,
    id: HolonId,
    holon: &'a Holon,
    event: Option<Event<'a>>,
    /// The holon's part of the event's plan.
    response: Option<&'a OutageDispatch>,
    schedule: &'a Dispatch,
    /// The one being checked: the response's, or else the schedule.
    dispatch: &'a Dispatch,
}

impl HolonPower<'_> {
    fn check_devices(&self, findings: Findings) {
        if let Some(event) = self.event {
            for device in &self.holon.devices {
                let findings = findings.device(device.id());
                device::checks(device).check_outage_states(
                    self.dispatch,
                    self.schedule,
                    event.outage,
                    &self.network.horizon,
                    findings,
                );
            }
        }
        for (id, device) in self.holon.devices.iter_enumerated() {
            let conditions = Conditions {
                horizon: &self.network.horizon,
                schedule: self.schedule,
                is_schedule: self.event.is_none(),
                stopped: self.stopped_periods(id),
            };
            let findings = findings.device(device.id()).of_size(device.max_mw());
            device::checks(device).check_power(self.dispatch, &conditions, findings);
            // The model's cuts rely on this for every kind, so it is not left to each.
            if device.role() == Role::Source && !findings.any() {
                for period in conditions.stopped {
                    let mw = self.dispatch.device(device).mw[period];
                    findings.at(period).equal(Rule::PowerRange, "the power while stopped (MW)", mw, 0.0);
                }
            }
        }
    }

    /// `inflow_mw` is what its ties bring in.
    fn check_periods(&self, inflow_mw: &[f64], findings: Findings) {
        let holon = self.holon;
        let dispatch = self.dispatch;
        let sources: Vec<&[f64]> =
            holon.devices_in(Role::Source).map(|(_, source)| dispatch.device(source).mw).collect();
        let loses_grid = self.loses_grid();
        for period in self.network.horizon.all() {
            let findings = findings.at(period);
            let grid_mw = dispatch.grid_mw[period];
            let is_islanded = loses_grid && self.event.is_some_and(|event| event.outage.strikes(period));
            let limit_mw = if is_islanded { 0.0 } else { holon.grid_limit_mw };
            let export_limit_mw = limit_mw.min(holon.tariff.export_limit_mw);
            findings.within(Rule::GridLimit, "grid import (MW)", grid_mw, -export_limit_mw, limit_mw);

            let renewable_mw = holon.renewable_mw[period];
            let spill_mw = dispatch.spill_mw[period];
            let least_spill_mw = if self.is_dark(period) { renewable_mw } else { 0.0 };
            findings.within(Rule::Spill, "spill (MW)", spill_mw, least_spill_mw, renewable_mw);

            let relief_mw = relief::check(self.network, holon, &self.relief(period), findings);

            let bought_mw = value_or_zero(&dispatch.neighbour_mw, period);
            let offered_mw = if self.is_dark(period) { 0.0 } else { value_or_zero(&holon.neighbour_mw, period) };
            findings.within(Rule::Neighbour, "the purchase (MW)", bought_mw, 0.0, offered_mw);

            let sources_mw: f64 = sources.iter().map(|mw| mw[period]).sum();
            let supply_mw = sources_mw + renewable_mw - spill_mw + grid_mw + bought_mw + inflow_mw[period] + relief_mw;
            findings.equal(Rule::Balance, "supply (MW)", supply_mw, dispatch.load_mw(holon, period));
        }
    }

    /// Without foresight, an outage's scenario is the schedule until the outage starts.
    fn check_unprepared(&self, findings: Findings) {
        let Some(event) = self.event else { return };
        let check_same = |what: &str, mw: &[f64], scheduled_mw: &[f64], findings: Findings| {
            for period in 0..event.outage.periods.start {
                findings.at(period).equal(Rule::Foresight, what, mw[period], scheduled_mw[period]);
            }
        };
        let dispatch = self.dispatch;
        let schedule = self.schedule;
        check_same("grid import before the outage (MW)", &dispatch.grid_mw, &schedule.grid_mw, findings);
        if !dispatch.neighbour_mw.is_empty() {
            check_same("the purchase before the outage (MW)", &dispatch.neighbour_mw, &schedule.neighbour_mw, findings);
        }
        check_same("spill before the outage (MW)", &dispatch.spill_mw, &schedule.spill_mw, findings);
        for device in &self.holon.devices {
            let findings = findings.device(device.id());
            check_same(
                "power before the outage (MW)",
                dispatch.device(device).mw,
                schedule.device(device).mw,
                findings,
            );
        }
    }

    fn relief(&self, period: usize) -> Relief<'_> {
        let mut relief = Relief {
            period,
            dispatch: self.dispatch,
            schedule: self.schedule,
            is_in_outage: false,
            is_dark: self.is_dark(period),
            shed_mw: value_or_zero(&self.schedule.unserved_mw, period),
            dump_mw: value_or_zero(&self.schedule.surplus_mw, period),
        };
        if let Some(event) = self.event
            && let Some(response) = self.response
            && event.outage.periods.contains(&period)
        {
            let offset = period - event.outage.periods.start;
            relief.is_in_outage = true;
            relief.shed_mw = response.shed_mw[offset];
            relief.dump_mw = response.dump_mw[offset];
        }
        relief
    }

    fn is_dark(&self, period: usize) -> bool {
        self.event.is_some_and(|event| event.is_dark[self.id] && event.outage.periods.contains(&period))
    }

    fn loses_grid(&self) -> bool {
        let Some(event) = self.event else { return false };
        event.is_dark[self.id] || event.outage.islanded.as_ref().is_none_or(|islanded| islanded.contains(&self.id))
    }

    fn stopped_periods(&self, device: DeviceId) -> Range<usize> {
        match self.event {
            Some(event) if event.is_dark[self.id] || event.outage.trips(self.id, device) => {
                event.outage.periods.clone()
            }
            _ => 0..0,
        }
    }
}
