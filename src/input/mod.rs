//! Files to [`Network`]s, with every mistake located.

mod devices;
mod document;
mod holons;
mod network;
mod outages;
mod plan;
mod robust;
mod scenarios;
mod snapshot;
mod source;
mod split;
mod table;
mod topology;

use std::path::Path;

pub(crate) use network::is_snapshot;
pub(crate) use plan::load_result;
pub(crate) use source::Source;
pub(crate) use split::part;
pub(crate) use topology::read_topology;

use crate::error::Result;
use crate::network::Network;

/// The newest version of the network file that this release reads.
pub(crate) const NETWORK_FORMAT: u32 = 1;

/// What a command changes about how a network is read.
#[derive(Clone, Debug, Default)]
pub(crate) struct Reading {
    /// The coupling rule will be removed, so the network need not be able to meet it.
    pub independent: bool,
    /// It may be a file that `split` wrote.
    pub split: bool,
}

impl Network {
    /// Reads a TOML or JSON network file.
    ///
    /// # Errors
    /// [`Error::Input`](crate::Error::Input) lists every mistake in the file.
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        Self::read(&Source::open(path.as_ref())?, &Reading::default())
    }

    /// Reads a network from TOML or JSON text.
    ///
    /// # Errors
    /// [`Error::Input`](crate::Error::Input) lists every mistake in the text.
    pub fn parse(text: &str) -> Result<Self> {
        Self::read(&Source::new("network", text), &Reading::default())
    }

    pub(crate) fn read(source: &Source, reading: &Reading) -> Result<Self> {
        Self::read_with_document(source, reading).map(|(network, _)| network)
    }

    pub(crate) fn read_with_document(source: &Source, reading: &Reading) -> Result<(Self, document::Node)> {
        let root = source.parse()?;
        Ok((network::read(source, &root, reading)?, root))
    }
}
