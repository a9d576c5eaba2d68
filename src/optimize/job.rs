//! What each step of the pipeline is given.

use serde::{Deserialize, Serialize};

use super::journal::Journal;
use crate::error::Result;
use crate::network::Network;
use crate::plan::Settings;

pub(crate) struct Job<'a> {
    /// With `settings` already applied.
    pub network: &'a Network,
    pub settings: &'a Settings,
    /// Where a rolling horizon keeps its finished days, if on disk.
    pub journal: Option<Journal>,
}

impl Job<'_> {
    /// The same job for a changed network, whose days the journal keeps apart under `name`.
    pub(super) fn variant<'v>(&'v self, network: &'v Network, name: &str) -> Job<'v> {
        Job { network, settings: self.settings, journal: self.journal.as_ref().map(|journal| journal.section(name)) }
    }
}

/// What the pipeline's steps have changed in a job's network, so that a worker can do the same to its own.
#[derive(Serialize, Deserialize)]
pub(crate) struct Variation {
    foresees_all: bool,
    readied_periods: Vec<usize>,
}

impl Variation {
    pub(super) fn of(network: &Network) -> Self {
        let readied_periods = network.holons().next().map(|holon| holon.readied_periods.clone());
        Self { foresees_all: network.foresees_all, readied_periods: readied_periods.unwrap_or_default() }
    }

    /// `network` is as it was read.
    pub(super) fn apply(&self, network: &Network, settings: &Settings) -> Result<Network> {
        let readied = settings.apply(network)?.readied_in(&self.readied_periods);
        Ok(Network { foresees_all: self.foresees_all, ..readied })
    }
}
