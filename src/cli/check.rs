//! `holonic check`.

use std::path::PathBuf;

use super::console::{print, warn};
use super::exit::Exit;
use super::solve_flags::{TimingFlags, sizes};
use crate::error::Result;
use crate::input::{Reading, Source, is_snapshot};
use crate::network::{Network, Snapshot};
use crate::render::origins_summary;
use crate::text::counted;

/// Report every mistake in a network or snapshot file, without solving it
#[derive(clap::Args)]
#[command(after_help = "Example:\n  holonic check five-holons.toml")]
pub(super) struct Arguments {
    /// The network file
    network: PathBuf,
    #[command(flatten)]
    timing: TimingFlags,
}

impl Arguments {
    pub fn run(self) -> Result<Exit> {
        let source = Source::open(&self.network)?;
        if is_snapshot(&source.parse()?) {
            print(&snapshot_verdict(&Snapshot::read(&source)?))?;
        } else {
            let network = Network::read(&source, &Reading { split: true, ..self.timing.reading() })?;
            warn(&network.warnings());
            print(&network_verdict(&network))?;
        }
        Ok(Exit::Done)
    }
}

fn snapshot_verdict(snapshot: &Snapshot) -> String {
    let holons = counted(snapshot.holons.len(), "holon");
    let ties = counted(snapshot.ties.len(), "tie");
    format!("{} is a valid snapshot: {holons}, {ties}.\n", snapshot.name)
}

fn network_verdict(network: &Network) -> String {
    let mut text = format!("{} is valid: {} of {} minutes", network.name, sizes(network), network.horizon.step_minutes);
    if network.start.is_some() {
        text += &format!(", from {} to {}", network.clock(0), network.clock(network.periods()));
    }
    text + ".\n" + &origins_summary(network)
}
