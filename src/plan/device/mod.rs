//! Where each kind of device stands in a plan, and what it carries from one day to the next.

mod flexible_load;
mod generator;
mod interface;
mod storage;

pub(crate) use interface::{DeviceRecord, States};
use interface::{DeviceView, Planned};

use super::dispatch::Dispatch;
use crate::network::{Device, Holon, Horizon, Role, TankId};

fn planned(device: &Device) -> &dyn Planned {
    match device {
        Device::Generator(generator) => generator,
        Device::Storage(storage) => storage,
        Device::FlexibleLoad(load) => load,
    }
}

pub(super) fn planned_mut(device: &mut Device) -> &mut dyn Planned {
    match device {
        Device::Generator(generator) => generator,
        Device::Storage(storage) => storage,
        Device::FlexibleLoad(load) => load,
    }
}

impl Dispatch {
    /// `None` if the plan lacks the device.
    pub(crate) fn find(&self, device: &Device) -> Option<DeviceView<'_>> {
        planned(device).find(self)
    }

    /// For a plan that is known to have its network's shape.
    pub(crate) fn device(&self, device: &Device) -> DeviceView<'_> {
        self.find(device).expect("the plan has its network's devices")
    }

    pub(crate) fn record(&mut self, device: &Device, record: DeviceRecord) {
        planned(device).record(self, record);
    }

    /// The spinning reserve that a device has in a period of the schedule.
    pub(crate) fn reserve_mw(&self, device: &Device, horizon: &Horizon, period: usize) -> f64 {
        planned(device).reserve_mw(self, horizon, period)
    }

    pub(crate) fn hourly_fuel_cost(&self, device: &Device, period: usize) -> f64 {
        planned(device).hourly_fuel_cost(self, period)
    }

    /// What the schedule takes from one of the holon's tanks in a period.
    pub(crate) fn taken_from_tank(&self, holon: &Holon, tank: TankId, horizon: &Horizon, period: usize) -> f64 {
        let per_hour = holon.burners(tank).map(|(device, fuel)| {
            let planned = self.device(&holon.devices[device]);
            fuel.per_hour(planned.mw[period], planned.states.is_active(period))
        });
        per_hour.sum::<f64>() * horizon.step_hours()
    }

    /// What the holon's flexible loads draw at this position in the arrays.
    pub(crate) fn flexible_mw(&self, holon: &Holon, position: usize) -> f64 {
        holon.devices_in(Role::Load).map(|(_, load)| self.device(load).mw[position]).sum()
    }

    /// Fixed and flexible load.
    pub(crate) fn load_mw(&self, holon: &Holon, period: usize) -> f64 {
        holon.load_mw[period] + self.flexible_mw(holon, period)
    }
}
