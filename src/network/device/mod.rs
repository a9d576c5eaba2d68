//! The devices inside a holon, a file a kind. Durations are in whole periods.

mod flexible_load;
mod generator;
mod history;
mod spec;
mod storage;

pub(crate) use flexible_load::{FlexibleLoad, LoadRun};
pub(crate) use generator::{CostStep, Generator};
pub(crate) use history::History;
pub(crate) use spec::{DeviceSpec, Role};
pub(crate) use storage::Storage;

/// Anything with an on/off state that the schedule decides.
///
/// Each layer matches on this only to reach its own trait, and never with a `_` arm. So a new kind
/// does not compile until every layer knows it.
#[derive(Clone, Debug)]
pub(crate) enum Device {
    Generator(Generator),
    Storage(Storage),
    FlexibleLoad(FlexibleLoad),
}

impl std::ops::Deref for Device {
    type Target = dyn DeviceSpec;

    fn deref(&self) -> &Self::Target {
        match self {
            Self::Generator(generator) => generator,
            Self::Storage(storage) => storage,
            Self::FlexibleLoad(load) => load,
        }
    }
}

impl std::ops::DerefMut for Device {
    fn deref_mut(&mut self) -> &mut Self::Target {
        match self {
            Self::Generator(generator) => generator,
            Self::Storage(storage) => storage,
            Self::FlexibleLoad(load) => load,
        }
    }
}
