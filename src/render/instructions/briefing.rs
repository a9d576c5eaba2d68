//! Each device and tank in each period of one outage.

use std::borrow::Cow;
use std::collections::HashSet;

use typed_index_collections::TiVec;

use crate::network::{DeviceRef, HolonId, Network, Outage, OutageId, TankId};
use crate::plan::{Dispatch, OutageDispatch, OutagePlan, Plan, States};

pub(in crate::render) struct Briefing<'a> {
    pub network: &'a Network,
    pub outage: &'a Outage,
    pub planned: Cow<'a, OutagePlan>,
    pub is_dark: TiVec<HolonId, bool>,
    plan: &'a Plan,
    /// The period at which the outage's arrays begin.
    first_period: usize,
}

/// One device in one period.
pub(in crate::render) struct Duty {
    /// `on` or `off`, a storage's mode, `tripped`, or `dark` with its holon.
    pub state: String,
    /// Whether it is switched on or in a mode that moves power, and is neither tripped nor dark.
    pub is_active: bool,
    pub mw: f64,
    /// At the period's end.
    pub stored_mwh: Option<f64>,
    /// Within the period, where a tank or a limit counts its fuel.
    pub fuel_burnt: Option<f64>,
}

impl<'a> Briefing<'a> {
    /// The plan must have the network's shape.
    pub fn new(network: &'a Network, plan: &'a Plan, id: OutageId) -> Self {
        let outage = &network.outages[id];
        let planned = &plan.outages[usize::from(id)];
        let dark: HashSet<&String> = planned.dark_holons.iter().collect();
        Self {
            network,
            outage,
            planned: planned.whole(),
            is_dark: network.holons().map(|holon| dark.contains(&holon.id)).collect(),
            plan,
            first_period: network.covered(outage).start,
        }
    }

    /// Those in which the outage is under way.
    pub fn periods(&self) -> impl Iterator<Item = usize> {
        self.outage.periods.clone().filter(|&period| self.outage.strikes(period))
    }

    pub fn holon(&self, holon: HolonId) -> &OutageDispatch {
        &self.planned.holons[&self.network.holon(holon).id]
    }

    /// A period's place in the arrays of a holon's dispatch.
    pub fn position(&self, period: usize) -> usize {
        period - self.first_period
    }

    /// In a robust plan, the outage meets other loads and renewables than the network that is shown has.
    pub fn has_own_series(&self) -> bool {
        self.plan.worst_case.is_some()
    }

    fn schedule(&self, holon: HolonId) -> &Dispatch {
        &self.plan.holons[&self.network.holon(holon).id].dispatch
    }

    /// In any period up to the outage's end.
    pub fn duty(&self, at: DeviceRef, period: usize) -> Duty {
        let device = &self.network.holon(at.holon).devices[at.device];
        let scheduled = self.schedule(at.holon).device(device);
        let (planned, position) = match period.checked_sub(self.first_period) {
            Some(position) => (self.holon(at.holon).dispatch.device(device), position),
            None => (scheduled, period),
        };
        let (states, state_position) = match planned.states {
            States::OnOff([]) | States::Modes([]) => (scheduled.states, period),
            states => (states, position),
        };
        let stop = self.stop(at).filter(|_| self.outage.strikes(period));
        let is_active = stop.is_none() && states.is_active(state_position);
        let mw = planned.mw[position];
        Duty {
            state: stop.map_or_else(|| states.name(state_position), str::to_owned),
            is_active,
            mw,
            stored_mwh: planned.stored_mwh.map(|mwh| mwh[position]),
            fuel_burnt: device.fuel().map(|fuel| fuel.per_hour(mw, is_active) * self.network.horizon.step_hours()),
        }
    }

    /// What keeps a device from running in the outage.
    fn stop(&self, at: DeviceRef) -> Option<&'static str> {
        if self.outage.trips(at.holon, at.device) { Some("tripped") } else { self.is_dark[at.holon].then_some("dark") }
    }

    /// By tank, its level at the end of each period of the outage.
    pub fn tank_levels(&self, holon: HolonId) -> TiVec<TankId, Vec<f64>> {
        self.network.holon(holon).tanks.keys().map(|tank| self.levels_of_tank(holon, tank)).collect()
    }

    fn levels_of_tank(&self, holon_id: HolonId, id: TankId) -> Vec<f64> {
        let holon = self.network.holon(holon_id);
        let tank = &holon.tanks[id];
        let unrefilled = self.network.unrefilled_periods(holon_id, tank, Some(self.outage));
        if unrefilled.is_empty() {
            return vec![tank.capacity; self.outage.periods.len()];
        }
        let mut level = tank.level_before(&unrefilled);
        let mut levels = Vec::new();
        for period in unrefilled.start..self.outage.periods.end {
            let duties = holon.burners(id).map(|(device, _)| self.duty(DeviceRef { holon: holon_id, device }, period));
            level = tank.level_after(level, duties.filter_map(|duty| duty.fuel_burnt).sum(), &self.network.horizon);
            // The solver's tolerance can leave it just below zero.
            levels.extend(self.outage.periods.contains(&period).then_some(level.max(0.0)));
        }
        levels
    }
}
