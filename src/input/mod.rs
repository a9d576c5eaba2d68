//! Files to [`Network`]s, with every mistake located.

mod devices;
mod document;
mod edit;
mod feeder;
mod holons;
mod horizon;
pub(crate) mod import;
mod network;
mod outages;
mod plan;
mod robust;
mod scenarios;
mod schema;
mod series;
mod snapshot;
mod source;
mod split;
mod table;
mod topology;

use std::path::Path;

pub(crate) use edit::Change;
pub(crate) use network::is_snapshot;
pub(crate) use plan::load_result;
pub(crate) use schema::network_schema;
pub(crate) use source::{Bundle, Source};
pub(crate) use split::part;
pub(crate) use topology::read_topology;

use crate::error::Result;
use crate::network::{Network, Timing};

/// The newest version of the network file that this release reads.
pub(crate) const NETWORK_FORMAT: u32 = 1;

/// What a command changes about how a network is read.
#[derive(Clone, Debug, Default)]
pub(crate) struct Reading {
    /// The coupling rule will be removed, so the network need not be able to meet it.
    pub independent: bool,
    /// It may be a file that `split` wrote.
    pub split: bool,
    pub timing: Timing,
}

impl Network {
    /// Reads a TOML or JSON network file.
    ///
    /// # Errors
    /// [`Error::Input`](crate::Error::Input) lists every mistake in the file.
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        Self::load_for(path, &Timing::new())
    }

    /// Reads a network file for another start, or for several days.
    ///
    /// # Errors
    /// As [`Network::load`].
    pub fn load_for(path: impl AsRef<Path>, timing: &Timing) -> Result<Self> {
        Self::read(&Source::open(path.as_ref())?, &Reading { timing: timing.clone(), ..Reading::default() })
    }

    /// Reads a network from TOML or JSON text. Its data files are looked for in the working folder.
    ///
    /// # Errors
    /// [`Error::Input`](crate::Error::Input) lists every mistake in the text.
    pub fn parse(text: &str) -> Result<Self> {
        Self::read(&Source::new("network", text), &Reading::default())
    }

    pub(crate) fn read(source: &Source, reading: &Reading) -> Result<Self> {
        Self::read_with_document(source, reading).map(|(network, _)| network)
    }

    /// Reads the file as it would be with some keys changed.
    pub(crate) fn read_changed(source: &Source, reading: &Reading, changes: &[(&str, Change)]) -> Result<Self> {
        let mut root = source.parse()?;
        changes.iter().try_for_each(|&(key, change)| edit::apply(&mut root, key, change))?;
        network::read(source, &root, reading)
    }

    pub(crate) fn read_with_document(source: &Source, reading: &Reading) -> Result<(Self, document::Node)> {
        let read = source.parse().and_then(|root| Ok((network::read(source, &root, reading)?, root)));
        if read.is_err() && import::is_feeder_file(source) && !source.text.contains("\"horizon\"") {
            let fix = "make a network of it with `holonic import`, or in Python with `import_feeder`";
            return Err(crate::Error::usage("this is a feeder file, and not a network", fix).in_file(&source.name));
        }
        read
    }
}
