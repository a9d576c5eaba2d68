//! `holonic completions`.

use clap_complete::Shell;

use super::console::print_with;
use super::exit::Exit;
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
    pub fn run(self, mut command_line: clap::Command) -> Result<Exit> {
        // The generator panics if it cannot write, so it writes to memory.
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut command_line, "holonic", &mut script);
        print_with(|output| output.write_all(&script))?;
        Ok(Exit::Done)
    }
}
