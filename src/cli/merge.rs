//! `holonic merge`.

use std::path::PathBuf;
use std::process::ExitCode;

use super::print_or_write;
use crate::error::Result;
use crate::input::{Reading, Source, load_result};
use crate::network::Network;
use crate::plan::Agreement;

/// Join an agreement and the agents' own schedules into one plan, for whoever may see them all
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  holonic merge parts/public.toml agreed/agreement.json parts/*.schedule.json -o plan.json"
)]
pub(super) struct Arguments {
    /// The public file, or the whole network
    network: PathBuf,
    /// The agreement.json that `coordinate` wrote
    agreement: PathBuf,
    /// Every holon's schedule
    #[arg(required = true)]
    schedules: Vec<PathBuf>,
    /// Write this file instead of standard output
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
}

impl Arguments {
    pub fn run(self) -> Result<ExitCode> {
        let agreement: Agreement = load_result(&self.agreement, "the agreement.json that `holonic coordinate` wrote")?;
        let network = Network::read(&Source::open(&self.network)?, &Reading { split: true, ..Reading::default() })?;
        let schedules = self
            .schedules
            .iter()
            .map(|path| load_result(path, "a schedule that `holonic agent` wrote"))
            .collect::<Result<_>>()?;
        print_or_write(
            self.output.as_deref(),
            &crate::coordination::merge(&agreement.options.apply(&network)?, agreement, schedules)?.to_json(),
        )
    }
}
