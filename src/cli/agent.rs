//! `holonic agent`.

use std::path::PathBuf;
use std::process::ExitCode;

use super::{note, print};
use crate::coordination::Agent;
use crate::error::{Error, Result};
use crate::input::{Reading, Source};
use crate::network::{Audience, Network};
use crate::options::Options;
use crate::output::write_atomically;
use crate::plan::to_json;

/// Serve one holon to a coordinator, in JSON lines on standard input and output
#[derive(clap::Args)]
#[command(
    after_help = "Example, as the coordinator starts it:\n  holonic coordinate public.toml --agent \"MG1=ssh owner holonic agent MG1.toml\" ..."
)]
pub(super) struct Arguments {
    /// The holon's private file, from `split`
    file: PathBuf,
    /// Write the agreed schedule here [default: beside FILE, as NAME.schedule.json]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
}

impl Arguments {
    pub fn run(self) -> Result<ExitCode> {
        let source = Source::open(&self.file)?;
        let network = Network::read(&source, &Reading { split: true, ..Reading::default() })?;
        let Audience::Owner(holon) = network.audience else {
            return Err(Error::usage(
                "this is not a holon's private file",
                "give one of those that `holonic split` writes",
            )
            .in_file(&source.name));
        };
        let output = self.output.unwrap_or_else(|| self.file.with_extension("schedule.json"));
        Options::new().run(|run| {
            let mut agent = Agent::new(&network, holon, run);
            for line in std::io::stdin().lines() {
                let reply = agent.answer(&line.map_err(Error::io("read", "standard input".as_ref()))?);
                // The schedule is safe on disk before the coordinator hears that it is settled.
                agent
                    .settled
                    .take()
                    .map(|schedule| write_atomically(&output, to_json(&schedule).as_bytes()))
                    .transpose()?;
                if let Some(error @ Error::Infeasible(_)) = agent.failure.take() {
                    // Behind ssh standard error reaches the coordinator too, so the details stay in a file.
                    let details = output.with_extension("error.txt");
                    write_atomically(&details, format!("{error}\n").as_bytes())?;
                    note(format!(
                        "error: the holon has no feasible schedule; its owner can read why in {}",
                        details.display()
                    ));
                }
                print(&(reply + "\n"))?;
            }
            Ok(ExitCode::SUCCESS)
        })
    }
}
