//! Each kind of device's physical rows: all that a plan must obey, and nothing that only speeds up the search.

pub(super) mod flexible_load;
pub(super) mod generator;
mod interface;
pub(super) mod storage;

pub(crate) use interface::{DeviceDispatch, DeviceStates};
pub(super) use interface::{Physics, Span};

use crate::network::Device;

pub(super) fn physics(device: &Device) -> &dyn Physics {
    match device {
        Device::Generator(generator) => generator,
        Device::Storage(storage) => storage,
        Device::FlexibleLoad(load) => load,
    }
}
