//! `holonic agent`.

use std::path::{Path, PathBuf};

use super::console::{note, print};
use super::exit::Exit;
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
    pub fn run(self) -> Result<Exit> {
        let source = Source::open(&self.file)?;
        let network = Network::read(&source, &Reading { split: true, ..Reading::default() })?;
        let Audience::Owner(holon) = network.audience else {
            let error =
                Error::usage("this is not a holon's private file", "give one of those that `holonic split` writes");
            return Err(error.in_file(&source.name));
        };
        let schedule_path = self.output.unwrap_or_else(|| self.file.with_extension("schedule.json"));
        Options::new().run(|run| serve(Agent::new(&network, holon, run), &schedule_path))?;
        Ok(Exit::Done)
    }
}

/// Answers each line of standard input, until it ends.
fn serve(mut agent: Agent, schedule_path: &Path) -> Result<()> {
    for request in std::io::stdin().lines() {
        let request = request.map_err(Error::io("read", "standard input".as_ref()))?;
        let reply = agent.answer(&request);
        // The schedule is safe on disk before the coordinator hears that it is final.
        if let Some(schedule) = agent.take_schedule() {
            write_atomically(schedule_path, to_json(&schedule).as_bytes())?;
        }
        if let Some(error @ Error::Infeasible(_)) = agent.failure.take() {
            explain_privately(&error, &schedule_path.with_extension("error.txt"))?;
        }
        print(&(reply + "\n"))?;
    }
    Ok(())
}

/// Behind ssh, standard error reaches the coordinator too, so the details stay in a file.
fn explain_privately(error: &Error, path: &Path) -> Result<()> {
    write_atomically(path, format!("{error}\n").as_bytes())?;
    note(format!("error: the holon has no feasible schedule; its owner can read why in {}", path.display()));
    Ok(())
}
