//! `holonic check`.

use std::path::PathBuf;
use std::process::ExitCode;

use super::{note, print};
use crate::error::Result;
use crate::input::{Reading, Source, is_snapshot};
use crate::network::{Network, Snapshot};
use crate::text::{abridged, counted};

/// Report every mistake in a network or snapshot file, without solving it
#[derive(clap::Args)]
#[command(after_help = "Example:\n  holonic check five-holons.toml")]
pub(super) struct Arguments {
    /// The network file
    network: PathBuf,
    #[command(flatten)]
    timing: super::solve_flags::TimingFlags,
}

impl Arguments {
    pub fn run(self) -> Result<ExitCode> {
        let source = Source::open(&self.network)?;
        if is_snapshot(&source.parse()?) {
            let Snapshot { name, holons, ties, .. } = Snapshot::read(&source)?;
            return print(&format!(
                "{name} is a valid snapshot: {}, {}.\n",
                counted(holons.len(), "holon"),
                counted(ties.len(), "tie")
            ));
        }
        let network = Network::read(&source, &Reading { split: true, ..self.timing.reading() })?;
        warn_of_dark_holons(&network);
        let sizes = [
            (network.holon_count(), "holon"),
            (network.tie_count(), "tie"),
            (network.outages.len(), "outage"),
            (network.periods(), "period"),
        ];
        let sizes = sizes.map(|(count, noun)| counted(count, noun)).join(", ");
        let span = network
            .start
            .as_ref()
            .map(|_| format!(", from {} to {}", network.clock(0), network.clock(network.periods())))
            .unwrap_or_default();
        print(&format!("{} is valid: {sizes} of {} minutes{span}.\n", network.name, network.horizon.step_minutes))
    }
}

pub(super) fn warn_of_dark_holons(network: &Network) {
    let (mut holons, mut outages) = (std::collections::BTreeSet::new(), Vec::new());
    for outage in &network.outages {
        let uncoupled: Vec<usize> = network
            .dark_holons(outage)
            .into_iter()
            .enumerate()
            .filter(|&(holon, dark)| dark && !outage.dark.contains(&holon))
            .map(|(holon, _)| holon)
            .collect();
        outages.extend(uncoupled.first().map(|_| &outage.id));
        holons.extend(uncoupled);
    }
    let ids = |only_equipped: bool| {
        abridged(
            holons
                .iter()
                .map(|&holon| network.holon(holon))
                .filter(|own| !only_equipped || own.devices_in(crate::network::Role::Source).next().is_some())
                .map(|own| &own.id),
            6,
        )
    };
    if !outages.is_empty() {
        note(format!(
            "warning: provisional holon {} cannot be coupled, and is dark, in outage {}",
            ids(false),
            abridged(outages, 8)
        ));
    }
    if !ids(true).is_empty() {
        note(format!("  fix: if the units or storage of {} can form a grid, set `kind = \"microgrid\"`", ids(true)));
    }
}
