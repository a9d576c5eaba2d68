//! `holonic export`.

use std::path::PathBuf;

use super::console::note;
use super::exit::Exit;
use super::moment::{chosen_moment, wiring};
use super::plan_flags::Planned;
use crate::error::{Error, Result};
use crate::export::{State, to_opendss, to_pandapower};
use crate::input::import::open;
use crate::output::write_atomically;

/// Ends the title of every export, by which one may be replaced.
const SIGNATURE: &str = "as planned by holonic";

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
        let is_script = self.is_script()?;
        let source = open(&self.network)?;
        let planned = Planned::load_matched(&source, &self.plan)?;
        let wiring = wiring(&planned.network, &source)?;
        let moment = chosen_moment(&planned, &source, self.outage.as_deref(), self.period)?;
        let event = self.outage.as_ref().map_or("grid-connected".to_owned(), |id| format!("in outage {id}"));
        let title = format!("{}, {event}, period {}, {SIGNATURE}", planned.network.name, moment.period + 1);

        let state = State::new(&title, wiring, &moment);
        let text = if is_script { to_opendss(&state)? } else { to_pandapower(&state) };
        self.spare_other_files()?;
        write_atomically(&self.output, text.as_bytes())?;
        if !is_script && wiring.feeder.phases.is_some() {
            note("warning: pandapower gets the balanced equivalent of this feeder; a .dss file has its phases");
        }
        note(format!("Wrote {}", self.output.display()));
        Ok(Exit::Done)
    }

    fn is_script(&self) -> Result<bool> {
        match self.output.extension().map(|extension| extension.to_ascii_lowercase()) {
            Some(extension) if extension == "dss" => Ok(true),
            Some(extension) if extension == "json" => Ok(false),
            _ => Err(Error::usage(
                format!("the name {:?} does not say which tool it is for", self.output.display()),
                "end the name after -o in .dss for OpenDSS, or in .json for pandapower",
            )),
        }
    }

    /// Plans and feeder files end in .json too, and a script may be the one that was imported.
    fn spare_other_files(&self) -> Result<()> {
        let Ok(existing) = open(&self.output) else { return Ok(()) };
        if self.force || existing.text.is_empty() || existing.text.contains(SIGNATURE) {
            return Ok(());
        }
        Err(Error::usage("it exists, and is no earlier export", "give another name, or --force")
            .in_file(&existing.name))
    }
}
