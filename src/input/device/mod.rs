//! The tables of a holon's devices: a file for each kind, with its keys and their checks.

mod common;
mod flexible_load;
mod generator;
mod storage;

pub(super) use common::{DeviceSite, read_devices};
pub(super) use flexible_load::FlexibleLoadTable;
pub(super) use generator::GeneratorTable;
pub(super) use storage::StorageTable;
