//! What each kind of device costs and can supply under given states, by arithmetic and at the grid's prices.
//!
//! It guides a search that tries millions of states. A linear program judges what that finds, so an estimate that is
//! off makes a plan dearer, and never wrong.

mod flexible_load;
mod generator;
mod interface;
mod storage;

pub(crate) use interface::{Estimate, Mode, Setting, runs};

use crate::network::Device;

pub(crate) fn estimate<'a>(device: &'a Device, setting: &Setting) -> Box<dyn Estimate + 'a> {
    match device {
        Device::Generator(unit) => Box::new(generator::UnitEstimate::new(unit, setting)),
        Device::Storage(storage) => Box::new(storage::StorageEstimate::new(storage, setting)),
        Device::FlexibleLoad(load) => Box::new(flexible_load::LoadEstimate::new(load, setting)),
    }
}
