//! OpenDSS, pandapower and MATPOWER files, as a feeder and a network on it.
//!
//! Each format's reader gathers a [`Draft`], `blocks` puts its buses into holons, and `write` turns it into files.

mod blocks;
mod convert;
mod device;
mod draft;
mod file;
pub(super) mod format;
mod holon_map;
mod matpower;
mod names;
mod notes;
mod opendss;
mod pandapower;
mod problems;
mod write;

pub(crate) use blocks::Choices;
pub(crate) use convert::import;
pub(crate) use draft::Draft;
pub(crate) use file::{open, open_as};
pub(crate) use format::is_feeder_file;
