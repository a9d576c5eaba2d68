//! `holonic split`.

use std::collections::HashSet;
use std::path::PathBuf;

use super::deliver::deliver;
use super::exit::Exit;
use crate::coordination::check_supported;
use crate::error::Result;
use crate::input::{Reading, Source, part};
use crate::network::Network;
use crate::output::OutputFolder;
use crate::render::{Cell, Table};

const PUBLIC_FILE: &str = "public.toml";
/// At up to four bytes a character, a name then fits in the 255 bytes that file systems allow.
const LONGEST_STEM: usize = 60;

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
    pub fn run(self) -> Result<Exit> {
        let source = Source::open(&self.network)?;
        let (network, document) = Network::read_with_document(&source, &Reading::default())?;
        check_supported(&network).map_err(|error| error.in_file(&source.name))?;

        let mut folder = OutputFolder::new(&self.out)?;
        let mut table = Table::new(["for", "file"]);
        folder.add(PUBLIC_FILE, part(&source, &document, &network, None)?);
        table.push(["the coordinator", PUBLIC_FILE].map(Cell::from));
        for (holon, name) in network.holon_keys().zip(private_file_names(network.holon_ids())) {
            table.push([network.holon(holon).id.as_str(), &name].map(Cell::from));
            folder.add(name, part(&source, &document, &network, Some(holon))?);
        }
        deliver(Some(folder), table.to_text().as_bytes())?;
        Ok(Exit::Done)
    }
}

/// A name for each holon's file that is safe and distinct, even on a file system that ignores case.
fn private_file_names<'a>(holon_ids: impl IntoIterator<Item = &'a str>) -> Vec<String> {
    let mut taken = HashSet::from([PUBLIC_FILE.to_owned()]);
    let mut names = Vec::new();
    for (index, id) in holon_ids.into_iter().enumerate() {
        let stem: String = id.chars().take(LONGEST_STEM).map(|c| if c.is_alphanumeric() { c } else { '_' }).collect();
        let is_free = taken.insert(stem.to_lowercase() + ".toml");
        names.push(if is_free { format!("{stem}.toml") } else { format!("{stem}-{}.toml", index + 1) });
    }
    names
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn file_names_stay_in_the_folder_and_never_clash() {
        let names = private_file_names(["MG", "mg", "../a", "Public"]);
        assert_eq!(names, ["MG.toml", "mg-2.toml", "___a.toml", "Public-4.toml"]);
    }
}
