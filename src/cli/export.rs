//! `holonic export`.

use std::path::PathBuf;

use super::console::note;
use super::exit::Exit;
use super::plan_flags::Planned;
use crate::error::Result;
use crate::feeder::{Moment, Tool, export, spare_other_file};
use crate::input::import::open;
use crate::output::write_atomically;

/// Write one period of a plan as an OpenDSS script or a pandapower net, to confirm it there
#[derive(clap::Args)]
#[command(after_help = "Example:
  holonic export ieee123-microgrids.toml --plan results/plan.json --outage fault -o fault.dss")]
pub(super) struct Arguments {
    /// A network with a feeder
    network: PathBuf,
    /// Its plan
    #[arg(long)]
    plan: PathBuf,
    /// In this outage [default: grid-connected]
    #[arg(long, value_name = "ID")]
    outage: Option<String>,
    /// In this period of the horizon, from 1 [default: the first]
    #[arg(long, value_name = "N")]
    period: Option<usize>,
    /// Write this file: .dss for OpenDSS, or .json for pandapower
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
    /// Replace a file that is no earlier export
    #[arg(long)]
    force: bool,
}

impl Arguments {
    pub fn run(self) -> Result<Exit> {
        let tool = Tool::of_file(&self.output)?;
        let source = open(&self.network)?;
        let Planned { network, plan } = Planned::load_fitting(&source, &self.plan)?;
        let moment = Moment { outage: self.outage.clone(), period: self.period };
        let text = export(&network, &plan, &moment, tool).map_err(|error| error.in_file(&source.name))?;

        if !self.force {
            spare_other_file(&self.output, "--force")?;
        }
        write_atomically(&self.output, text.as_bytes())?;
        if tool == Tool::Pandapower && network.wiring.is_some_and(|wiring| wiring.feeder.phases.is_some()) {
            note("warning: pandapower gets the balanced equivalent of this feeder; a .dss file has its phases");
        }
        note(format!("Wrote {}", self.output.display()));
        Ok(Exit::Done)
    }
}
