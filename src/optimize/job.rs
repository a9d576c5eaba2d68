//! What each step of the pipeline is given.

use super::journal::Journal;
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
