//! The decisions that hold in every scenario.

use serde::{Deserialize, Serialize};
use typed_index_collections::TiVec;

use super::builder::{Model, Owner};
use super::device::{DeviceStates, physics};
use super::tightening::tightening;
use super::track::Track;
use crate::network::{DeviceId, Holon, HolonId, Horizon, Outage};
use crate::solver::Expression;

/// One holon's commitment.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Commitment {
    pub devices: TiVec<DeviceId, DeviceStates>,
    /// The grid exchange, where it is bought a day ahead (MansourLakouraj, eq. 5-7).
    pub day_ahead_mw: Option<Track>,
}

pub(crate) type Commitments = TiVec<HolonId, Commitment>;

impl Commitment {
    pub fn all(model: &mut Model) -> Commitments {
        model.network.holon_keys().map(|holon| Self::new(model, holon)).collect()
    }

    fn new(model: &mut Model, holon_id: HolonId) -> Self {
        model.assign_columns_to(Owner::Holon(holon_id));
        let network = model.network;
        let holon = network.holon(holon_id);
        let mut devices = TiVec::new();
        for device in &holon.devices {
            let name = format!("{},{}", holon.id, device.id());
            devices.push(if model.tight {
                tightening(device).commit_tightly(model, &holon.readied_periods, &name)
            } else {
                physics(device).commit(model, &holon.readied_periods, &name)
            });
        }
        let day_ahead_mw = network.day_ahead.then(|| {
            Track::over(network.horizon.all(), |period| {
                let name = format_args!("day_ahead({},{})", holon.id, period + 1);
                model.program.continuous(-holon.tariff.export_limit_mw, holon.grid_limit_mw, name)
            })
        });
        Self { devices, day_ahead_mw }
    }

    /// The states in an outage, for a holon with devices that may leave the schedule's.
    pub(super) fn in_outage(
        &self,
        model: &mut Model,
        holon_id: HolonId,
        outage: &Outage,
        is_dark: bool,
    ) -> Option<Self> {
        let holon = model.network.holon(holon_id);
        if !holon.has_recourse() {
            return None;
        }
        model.assign_columns_to(Owner::Holon(holon_id));
        let mut in_outage = self.clone();
        for (id, device) in holon.devices.iter_enumerated() {
            if device.may_leave_schedule() && !is_dark && !outage.trips(holon_id, id) {
                let name = format!("{},{},{}", outage.id, holon.id, device.id());
                in_outage.devices[id] =
                    physics(device).leave_schedule(model, &self.devices[id], outage.periods.clone(), &name);
            }
        }
        Some(in_outage)
    }

    /// The same commitment as constants, at a solution's values.
    pub fn fixed(&self, values: &[f64]) -> Self {
        Self {
            devices: self.devices.iter().map(|states| states.fixed(values)).collect(),
            day_ahead_mw: self.day_ahead_mw.as_ref().map(|track| track.fixed(values)),
        }
    }

    /// What the devices' states cost, whatever their power.
    pub fn cost(&self, holon: &Holon, horizon: &Horizon) -> Expression {
        let devices = holon.devices.iter().zip(&self.devices);
        devices.map(|(device, states)| physics(device).commitment_cost(states, horizon)).sum()
    }

    /// The price of the energy that loads draw outside their windows.
    pub fn inconvenience(&self, holon: &Holon, horizon: &Horizon) -> Expression {
        let devices = holon.devices.iter().zip(&self.devices);
        devices.map(|(device, states)| physics(device).inconvenience(states, horizon)).sum()
    }
}
