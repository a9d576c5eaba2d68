//! `holonic merge`.

use std::path::PathBuf;

use super::deliver::print_or_write;
use super::exit::Exit;
use crate::coordination::merge;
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
    pub fn run(self) -> Result<Exit> {
        let agreement: Agreement = load_result(&self.agreement, "the agreement.json that `holonic coordinate` wrote")?;
        let network = Network::read(&Source::open(&self.network)?, &Reading { split: true, ..Reading::default() })?;
        let mut schedules = Vec::new();
        for path in &self.schedules {
            schedules.push(load_result(path, "a schedule that `holonic agent` wrote")?);
        }
        let studied = agreement.options.apply(&network)?;
        let plan = merge(&studied, agreement, schedules)?;
        print_or_write(self.output.as_deref(), &plan.to_json())?;
        Ok(Exit::Done)
    }
}
