//! `holonic import`.

use std::path::PathBuf;

use super::console::print;
use super::deliver::{EditableFile, write_editable};
use super::exit::Exit;
use crate::error::{Error, Result};
use crate::input::import::{Choices, import, open_as};
use crate::input::{Reading, encoding};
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
    /// The encoding of the feeder and of the holons' file, such as windows-1251 [default: detected]
    #[arg(long, value_name = "NAME")]
    encoding: Option<String>,
    /// Replace files that exist and differ
    #[arg(long)]
    force: bool,
}

impl Arguments {
    pub fn run(self) -> Result<Exit> {
        let file_name = self.network_file_name()?;
        let encoding = self.encoding.as_deref().map(encoding::named).transpose();
        let encoding = encoding.map_err(|problem| Error::Input(vec![problem]))?;
        let choices = Choices { holons: self.holons.as_deref(), switches: &self.switches, encoding };
        let imported = import(&open_as(&self.file, encoding)?, &choices, file_name)?;
        // Nothing is written unless it reads back as a valid network.
        let network = Network::read(&imported.bundle().source(), &Reading::default())?;

        let mut files = Vec::new();
        for file in &imported.files {
            files.push(EditableFile { path: self.output.with_file_name(&file.name), text: &file.text });
        }
        write_editable(&files, self.force)?;
        print(&format!("{}\n\n{}", describe(&network), imported.notes.to_text("")))?;
        Ok(Exit::Done)
    }

    fn network_file_name(&self) -> Result<&str> {
        match self.output.file_name().and_then(|name| name.to_str()) {
            Some(name) if !name.to_lowercase().ends_with(".json") => Ok(name),
            _ => Err(Error::usage("the network is written as TOML", "end the name after -o in .toml")),
        }
    }
}

fn describe(network: &Network) -> String {
    let feeder = network.wiring.as_ref().map(|wiring| &wiring.feeder);
    let buses = feeder.map_or(0, |feeder| feeder.buses.len());
    let load_mw: f64 = feeder.map_or(0.0, |feeder| feeder.loads.iter().map(|load| load.p_mw).sum());
    let holons = counted(network.holon_count(), "holon");
    let ties = counted(network.tie_count(), "tie");
    let open = network.ties().filter(|tie| !tie.normally_closed).count();
    format!("{}: {buses} buses with {load_mw:.3} MW of load, in {holons} with {ties} ({open} open).", network.name)
}
