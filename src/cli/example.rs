//! `holonic example`.

use std::process::ExitCode;

use super::print;
use crate::error::Result;
use crate::examples::{EXAMPLES, find};
use crate::render::{Cell, Table};

/// List the bundled networks, or print one
#[derive(clap::Args)]
#[command(after_help = "Example:\n  holonic example five-holons > five-holons.toml")]
pub(super) struct Arguments {
    /// The network to print
    name: Option<String>,
}

impl Arguments {
    pub fn run(self) -> Result<ExitCode> {
        if let Some(name) = &self.name {
            return print(find(name)?.text);
        }
        let mut table = Table::new(["name", "what it is"]);
        EXAMPLES.iter().for_each(|example| table.push([example.name, example.about].map(Cell::from)));
        print(&(table.to_text() + "\nSave one with: holonic example NAME > NAME.toml\n"))
    }
}
