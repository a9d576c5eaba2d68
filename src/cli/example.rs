//! `holonic example`.

use std::path::{Path, PathBuf};

use super::console::{note, print};
use super::deliver::{EditableFile, write_editable};
use super::exit::Exit;
use crate::error::Result;
use crate::examples::{EXAMPLES, Example, find};
use crate::render::{Cell, Table};

/// List the bundled networks, or print or save one
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  holonic example five-holons > five-holons.toml\n  holonic example metered-campus --out ."
)]
pub(super) struct Arguments {
    /// The network to print
    name: Option<String>,
    /// Save it here, with its data files
    #[arg(long, value_name = "DIR", requires = "name")]
    out: Option<PathBuf>,
    /// Replace files that exist and differ
    #[arg(long, requires = "out")]
    force: bool,
}

impl Arguments {
    pub fn run(self) -> Result<Exit> {
        match (&self.name, &self.out) {
            (None, _) => list()?,
            (Some(name), None) => show(find(name)?)?,
            (Some(name), Some(folder)) => save(find(name)?, folder, self.force)?,
        }
        Ok(Exit::Done)
    }
}

fn list() -> Result<()> {
    let mut table = Table::new(["name", "what it is"]);
    for example in EXAMPLES {
        table.push([example.name, example.about].map(Cell::from));
    }
    print(&(table.to_text() + "\nSave one with: holonic example NAME --out .\n"))
}

fn show(example: &Example) -> Result<()> {
    if !example.files.is_empty() {
        let name = example.name;
        note(format!("warning: this network reads data files; `holonic example {name} --out .` saves them too"));
    }
    print(example.text)
}

fn save(example: &Example, folder: &Path, force: bool) -> Result<()> {
    let mut files = Vec::new();
    for file in example.files {
        files.push(EditableFile { path: folder.join(file.name), text: file.text });
    }
    files.push(EditableFile { path: folder.join(example.file_name()), text: example.text });
    write_editable(&files, force)
}
