//! Files to [`Network`](crate::Network)s, with every mistake located.
//!
//! A file's text is a `source`, which parses to a `document`. Each of its tables is read into a plain struct that
//! declares the table's keys (see `key`), and the file that declares them turns that struct into the domain's types.
//! `network` puts them together.

// Text, and the places of its mistakes.
mod document;
pub(crate) mod encoding;
mod excerpt;
mod source;
mod table;
mod tanks;
mod tariff;

// How keys are declared.
mod declaration;
mod domain;
mod hours;
mod ids;
mod key;
mod schema;
mod series_key;

// The tables of a network file.
mod calendar;
mod coupling;
mod data_file;
mod device;
mod feeder;
mod format;
mod holons;
mod horizon;
mod islanding;
mod load_tiers;
mod network;
mod outages;
mod ramp_limits;
mod robust;
mod scenarios;
mod ties;

// What is done with a network file.
mod edit;
mod load;
mod reading;
mod split;

// Other files.
mod feeder_file;
pub(crate) mod import;
mod plan;
mod series;
mod snapshot;
mod topology;

pub(crate) use edit::Change;
pub(crate) use format::is_snapshot;
pub(crate) use plan::load_result;
pub(crate) use reading::Reading;
pub(crate) use schema::network_schema;
pub(crate) use source::{Bundle, Source};
pub(crate) use split::part;
pub(crate) use topology::read_topology;
