//! What makes each kind of device quicker to solve, and rules out no plan.
//!
//! These files build on the physical rows in `device`, which know nothing of them.

mod flexible_load;
mod generator;
mod interface;
mod storage;

pub(super) use interface::{DeviceEnvelope, Tightening};

use crate::network::Device;

pub(super) fn tightening(device: &Device) -> &dyn Tightening {
    match device {
        Device::Generator(generator) => generator,
        Device::Storage(storage) => storage,
        Device::FlexibleLoad(load) => load,
    }
}
