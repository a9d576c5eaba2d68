//! `holonic schema`.

use std::path::PathBuf;

use super::deliver::print_or_write;
use super::exit::Exit;
use crate::error::Result;
use crate::input::network_schema;
use crate::plan::{Plan, to_json};

#[derive(Clone, Copy, clap::ValueEnum)]
enum File {
    Network,
    Plan,
}

/// Print the JSON Schema of network files or of plans, for editors
#[derive(clap::Args)]
#[command(after_help = "Example:\n  holonic schema network -o network.schema.json")]
pub(super) struct Arguments {
    /// The kind of file
    #[arg(value_enum, ignore_case = true, default_value = "network")]
    file: File,
    /// Write this file instead of standard output
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
}

impl Arguments {
    pub fn run(self) -> Result<Exit> {
        let schema = match self.file {
            File::Network => network_schema(),
            File::Plan => schemars::schema_for!(Plan).into(),
        };
        print_or_write(self.output.as_deref(), &to_json(&schema))?;
        Ok(Exit::Done)
    }
}
