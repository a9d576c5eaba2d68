//! `holonic split`.

use std::collections::HashSet;
use std::path::PathBuf;
use std::process::ExitCode;

use super::deliver;
use crate::coordination::check_supported;
use crate::error::Result;
use crate::input::{Reading, Source, part};
use crate::network::Network;
use crate::output::OutputFolder;
use crate::render::{Cell, Table};

/// Write a private file for each holon, and a public file of the ties and outages
#[derive(clap::Args)]
#[command(after_help = "Example:\n  holonic split five-holons.toml --out parts")]
pub(super) struct Arguments {
    /// The network file
    network: PathBuf,
    /// Write the files here
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
}

impl Arguments {
    pub fn run(self) -> Result<ExitCode> {
        let source = Source::open(&self.network)?;
        let (network, root) = Network::read_with_document(&source, &Reading::default())?;
        check_supported(&network).map_err(|error| error.in_file(&source.name))?;
        let (mut folder, mut table) = (OutputFolder::new(&self.out)?, Table::new(["for", "file"]));
        folder.add("public.toml", part(&source, &root, &network, None)?);
        table.push(["the coordinator", "public.toml"].map(Cell::from));
        // Some file systems ignore case.
        let mut taken = HashSet::from(["public".to_owned()]);
        for (index, id) in network.holon_ids().enumerate() {
            let mut stem: String = id.chars().take(60).map(|c| if c.is_alphanumeric() { c } else { '_' }).collect();
            if !taken.insert(stem.to_lowercase()) {
                stem = format!("{stem}-{}", index + 1);
            }
            let name = format!("{stem}.toml");
            table.push([id, &name].map(Cell::from));
            folder.add(name, part(&source, &root, &network, Some(index))?);
        }
        deliver(Some(folder), &table.to_text())
    }
}
