//! `holonic import`.

use std::path::PathBuf;
use std::process::ExitCode;

use super::{print, write_new};
use crate::error::{Error, Result};
use crate::input::import::{Choices, import, open};
use crate::network::Network;
use crate::text::counted;

/// Turn an OpenDSS, pandapower or MATPOWER file into a network that you can edit
#[derive(clap::Args)]
#[command(after_help = "Examples:
  holonic import IEEE123Switches.dss -o ieee123.toml
  holonic import case33bw.m --switches all -o case33.toml")]
pub(super) struct Arguments {
    /// The feeder: a .dss script, pandapower's .json, or a MATPOWER .m case
    file: PathBuf,
    /// Write this network file, and the bus-level detail beside it
    #[arg(short, long, value_name = "NETWORK")]
    output: PathBuf,
    /// Take the holons from a CSV file of BUS,HOLON [default: the blocks between switches]
    #[arg(long, value_name = "FILE")]
    holons: Option<PathBuf>,
    /// These branches can be switched too: ids or FROM-TO, with commas, or `all`
    #[arg(long, value_name = "BRANCHES", value_delimiter = ',')]
    switches: Vec<String>,
    /// Replace files that exist and differ
    #[arg(long)]
    force: bool,
}

impl Arguments {
    pub fn run(self) -> Result<ExitCode> {
        let name = self
            .output
            .file_name()
            .and_then(|name| name.to_str())
            .filter(|name| !name.to_lowercase().ends_with(".json"));
        let name =
            name.ok_or_else(|| Error::usage("the network is written as TOML", "end the name after -o in .toml"))?;
        let imported =
            import(&open(&self.file)?, &Choices { holons: self.holons.as_deref(), switches: &self.switches }, name)?;
        let network = Network::read(&imported.bundle().source(), &Default::default())?;
        let files: Vec<_> =
            imported.files.iter().map(|(name, text)| (self.output.with_file_name(name), text.as_str())).collect();
        write_new(&files, self.force)?;
        let (buses, load_mw) = network
            .wiring
            .as_ref()
            .map_or((0, 0.0), |wiring| (wiring.holon_of.len(), wiring.feeder.loads.iter().map(|load| load.p_mw).sum()));
        let open = network.ties().filter(|tie| !tie.normally_closed).count();
        let [holons, ties] = [counted(network.holon_count(), "holon"), counted(network.tie_count(), "tie")];
        print(&format!(
            "{}: {buses} buses with {load_mw:.3} MW of load, in {holons} with {ties} ({open} open).\n\n{}",
            network.name,
            imported.notes.to_text("")
        ))
    }
}
