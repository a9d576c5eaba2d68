//! The outages that a file lists, one by one or as families.

mod common;
mod family;
mod faults;
mod list;
mod single;

pub(super) use common::named_units;
pub(super) use family::FamilyTable;
pub(super) use list::read_outages;
pub(super) use single::OutageTable;
