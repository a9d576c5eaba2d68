//! `holonic example`.

use std::path::PathBuf;
use std::process::ExitCode;

use super::{note, print, write_new};
use crate::error::Result;
use crate::examples::{EXAMPLES, find};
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
    pub fn run(self) -> Result<ExitCode> {
        let Some(example) = self.name.as_deref().map(find).transpose()? else {
            let mut table = Table::new(["name", "what it is"]);
            EXAMPLES.iter().for_each(|example| table.push([example.name, example.about].map(Cell::from)));
            return print(&(table.to_text() + "\nSave one with: holonic example NAME --out .\n"));
        };
        let Some(folder) = &self.out else {
            if !example.files.is_empty() {
                note(format!(
                    "warning: this network reads data files; `holonic example {} --out .` saves them too",
                    example.name
                ));
            }
            return print(example.text);
        };
        let name = format!("{}.toml", example.name);
        let files = example.files.iter().copied().chain([(name.as_str(), example.text)]);
        write_new(&files.map(|(name, text)| (folder.join(name), text)).collect::<Vec<_>>(), self.force)
    }
}
