//! `holonic completions`.

use std::process::ExitCode;

use clap::CommandFactory;
use clap_complete::Shell;

use super::{Cli, print_from};
use crate::error::Result;

/// Print a shell's completions for this command
#[derive(clap::Args)]
#[command(after_help = "Example:\n  holonic completions bash > ~/.local/share/bash-completion/completions/holonic")]
pub(super) struct Arguments {
    /// The shell
    #[arg(ignore_case = true)]
    shell: Shell,
}

impl Arguments {
    pub fn run(self) -> Result<ExitCode> {
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut Cli::command(), "holonic", &mut script);
        print_from(&script[..])
    }
}
