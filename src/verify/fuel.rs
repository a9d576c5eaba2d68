//! What a holon's devices burn, against their own limits and their tanks.

use std::ops::Range;

use super::findings::Findings;
use super::violation::Rule;
use crate::network::{DeviceId, Fuel, HolonId, Network, Outage};
use crate::plan::{Dispatch, States};

/// One holon in the schedule, or in an outage's scenario.
pub(super) struct FuelUse<'a> {
    pub network: &'a Network,
    pub holon: HolonId,
    pub outage: Option<&'a Outage>,
    pub schedule: &'a Dispatch,
    pub dispatch: &'a Dispatch,
    /// The periods in which a device has tripped or its holon is dark.
    pub stopped: &'a dyn Fn(DeviceId) -> Range<usize>,
}

impl FuelUse<'_> {
    pub fn check(&self, findings: Findings) {
        self.check_limits(findings);
        self.check_tanks(findings);
    }

    fn check_limits(&self, findings: Findings) {
        let during = self.outage.filter(|outage| outage.gaps.is_empty()).map_or(0..0, |outage| outage.periods.clone());
        for (id, device) in self.network.holon(self.holon).devices.iter_enumerated() {
            let Some(fuel) = device.fuel() else { continue };
            let Some(limit) = fuel.limit else { continue };
            for span in self.network.horizon.fuel_spans(&during) {
                let findings = findings.device(device.id()).at(span.start);
                let burnt: f64 = span.map(|period| self.burnt(id, fuel, period)).sum();
                let what = "the fuel burnt (as MWh of output)";
                findings.at_most(Rule::FuelCap, what, burnt / fuel.per_mwh, limit / fuel.per_mwh);
            }
        }
    }

    /// Sums are compared, since a level that carried each period's tolerance forward would hide a steady overdraft.
    fn check_tanks(&self, findings: Findings) {
        let holon = self.network.holon(self.holon);
        for (id, tank) in holon.tanks.iter_enumerated() {
            let unrefilled = self.network.unrefilled_periods(self.holon, tank, self.outage);
            // Powers are rounded, so the tolerance is that of the MWh which the fuel is worth.
            let per_mwh = holon.burners(id).map(|(_, fuel)| fuel.per_mwh).fold(0.0, f64::max);
            let mut level = tank.level_before(&unrefilled);
            let mut taken = 0.0;
            for period in unrefilled {
                let burnt: f64 = holon.burners(id).map(|(device, fuel)| self.burnt(device, fuel, period)).sum();
                taken += burnt;
                level = tank.level_after(level, burnt, &self.network.horizon);
                let what = "the fuel taken from the tank so far (as MWh of output)";
                let findings = findings.device(&tank.id).at(period);
                findings.at_most(Rule::Tank, what, taken / per_mwh, (taken + level) / per_mwh);
                if level < 0.0 && findings.any() {
                    break;
                }
            }
        }
    }

    fn burnt(&self, id: DeviceId, fuel: Fuel, period: usize) -> f64 {
        let device = &self.network.holon(self.holon).devices[id];
        let planned = self.dispatch.device(device);
        let is_on = match planned.states {
            States::OnOff([]) => self.schedule.device(device).states.is_active(period),
            states => states.is_active(period),
        };
        let is_running = is_on && !(self.stopped)(id).contains(&period);
        fuel.per_hour(planned.mw[period], is_running) * self.network.horizon.step_hours()
    }
}
