//! What the restoration engine is to assume of the holons that it keeps live.

use good_lp::IntoAffineExpression;

use crate::model::{Dispatch, FirstStage};
use crate::network::{DeviceId, HolonId, Network, Outage, Powers, Role};
use crate::plan::HolonPlan;
use crate::powerflow::NormalState;
use crate::restoration::{Conditions, Offer};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Assumption {
    /// They follow the schedule, and serve all of their load.
    Scheduled,
    /// Their devices and neighbours help about as much as they can. Only a dispatch shows whether that holds.
    Helping,
    /// Their tiers and their demand response give way too.
    GivingWay,
}

pub(super) struct Offers<'a> {
    pub network: &'a Network,
    pub first: &'a FirstStage,
    pub outage: &'a Outage,
    pub normal: &'a NormalState<'a>,
}

impl Offers<'_> {
    /// For each period of the outage.
    pub fn conditions(&self, assumption: Assumption) -> Vec<Conditions> {
        let of_period = |period| {
            let offers = self.network.holon_keys().map(|holon| self.offer(holon, period, assumption));
            Conditions::new(self.normal.wiring, self.normal.allowed(period).clone(), offers)
        };
        self.outage.periods.clone().map(of_period).collect()
    }

    fn offer(&self, id: HolonId, period: usize, assumption: Assumption) -> Offer {
        let holon = self.network.holon(id);
        let mut full = self.scheduled(id, period);
        if assumption != Assumption::Scheduled {
            full.served = holon.load_mw[period];
            full.renewable = holon.renewable_mw[period];
        }
        if assumption == Assumption::GivingWay {
            let tiers_mw: f64 = holon.tiers.iter().map(|tier| holon.tier_mw(tier, period)).sum();
            let response_mw: f64 = holon.demand_response.iter().map(|step| step.max_mw[period]).sum();
            full.served = (full.served - tiers_mw - response_mw).max(0.0);
        }
        let mut curtailed = Powers { renewable: 0.0, ..full.clone() };
        if assumption != Assumption::Scheduled {
            full.neighbour = holon.neighbour_mw.get(period).copied().unwrap_or(0.0);
            curtailed.neighbour = 0.0;
            for (&device, mw) in &mut full.sources {
                curtailed.sources.insert(device, mw.min(holon.devices[device].min_mw()));
                *mw = self.utmost_mw(id, device, period);
            }
        }
        Offer { full, curtailed }
    }

    fn scheduled(&self, id: HolonId, period: usize) -> Powers<f64> {
        let holon = self.network.holon(id);
        let schedule: &Dispatch = &self.first.grid_connected.holons[&id];
        let mw = |device| if self.outage.trips(id, device) { 0.0 } else { schedule.devices[device].mw.value(period) };
        Powers {
            served: holon.load_mw[period] + holon.devices_in(Role::Load).map(|(device, _)| mw(device)).sum::<f64>(),
            renewable: holon.renewable_mw[period] - schedule.spill.value(period),
            neighbour: schedule.neighbour.value(period),
            sources: holon.devices_in(Role::Source).map(|(device, _)| (device, mw(device))).collect(),
        }
    }

    /// A unit's rating, or a store's reserve spread over the outage.
    fn utmost_mw(&self, holon_id: HolonId, id: DeviceId, period: usize) -> f64 {
        let holon = self.network.holon(holon_id);
        let device = &holon.devices[id];
        let is_producing = self.first.commitment[holon_id].devices[id].producing.on[period].constant() > 0.5;
        if self.outage.trips(holon_id, id) || !is_producing && !device.may_leave_schedule() {
            return 0.0;
        }
        if device.is_generating_unit() {
            return device.max_mw();
        }
        let HolonPlan { dispatch, .. } = &self.normal.schedule[&holon.id];
        let start = self.outage.periods.start;
        let at_first_mw = dispatch.device(device).mw[start] + dispatch.reserve_mw(device, &self.network.horizon, start);
        at_first_mw.max(0.0) / self.outage.periods.len() as f64
    }
}
