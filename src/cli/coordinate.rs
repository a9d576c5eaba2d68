//! `holonic coordinate`.

use std::path::PathBuf;
use std::process::ExitCode;
use std::time::Duration;

use super::optimize::add_plan_files;
use super::progress::watched;
use super::solve_flags::{LimitFlags, StudyFlags};
use super::{deliver, open_folder};
use crate::coordination::{Agents, Coordination, Link, Process, agree, check_supported, in_process};
use crate::error::{Error, Result};
use crate::input::{Reading, Source};
use crate::network::{Audience, Network, Timing};
use crate::options::Options;
use crate::output::write_atomically;
use crate::plan::{Agreement, Scheme, to_json};
use crate::render::{agreement_report, agreement_summary, summary};

#[derive(Clone, Copy, clap::ValueEnum)]
enum Method {
    /// Prices with a proximal term, which converges
    Proximal,
    /// The paper's plain price update, which need not
    Subgradient,
    /// Provisional holons ask for power, and microgrids bid
    Bids,
}

/// Schedule each holon on its own, and agree the tie flows by prices
#[derive(clap::Args)]
#[command(after_help = "Examples:
  holonic coordinate five-holons.toml --out agreed
  holonic coordinate parts/public.toml --agent \"A=holonic agent parts/A.toml\" --agent \"B=ssh b holonic agent B.toml\"")]
pub(super) struct Arguments {
    /// The network file; with --agent, the public file from `split`
    network: PathBuf,
    /// How the holons come to agree
    #[arg(long, value_name = "M", value_enum, ignore_case = true, default_value = "proximal")]
    method: Method,
    /// Start a holon's agent with this shell command; give one for every holon
    #[arg(long, value_name = "ID=COMMAND")]
    agent: Vec<String>,
    /// Give up on an agent that takes longer than S seconds over one answer
    #[arg(long, value_name = "S", default_value_t = 300.0)]
    agent_timeout: f64,
    /// Stop after N rounds [default: 30, or until `proximal` ends]
    #[arg(long, value_name = "N")]
    rounds: Option<usize>,
    /// The price change for each MW of mismatch, under `subgradient`
    #[arg(long, default_value_t = 20.0)]
    step: f64,
    /// Log every message to this file, in JSON lines
    #[arg(long, value_name = "FILE")]
    transcript: Option<PathBuf>,
    /// Write the plan's files here; with --agent, agreement.json and report.html
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Print JSON instead of the summary
    #[arg(long)]
    json: bool,
    /// Start at this date or time instead of the file's, such as 2024-06-03
    #[arg(long, value_name = "TIME", conflicts_with = "agent")]
    start: Option<String>,
    #[command(flatten)]
    study: StudyFlags,
    #[command(flatten)]
    limits: LimitFlags,
}

impl Arguments {
    pub fn run(self) -> Result<ExitCode> {
        let (source, mut folder) = (Source::open(&self.network)?, open_folder(self.out.as_deref())?);
        let (network, options) = self.study.load(
            &source,
            Reading { split: true, timing: Timing { start: self.start.clone(), days: None }, ..Reading::default() },
            self.limits.options(),
        )?;
        if self.agent.is_empty() && network.audience != Audience::Everyone {
            return Err(Error::usage(
                "this file lacks the holons' own data",
                "give --agent ID=COMMAND for every holon",
            )
            .in_file(&source.name));
        }
        let scheme = [Scheme::Proximal, Scheme::Subgradient, Scheme::Bids][self.method as usize];
        let coordination =
            self.rounds.into_iter().fold(Coordination::new(scheme).step(self.step), Coordination::rounds);
        let (studied, mut transcript) =
            (options.settings.apply(&network)?, self.transcript.as_ref().map(|_| String::new()));
        let printed = watched(options, false, |options| -> Result<String> {
            if self.agent.is_empty() {
                let plan = in_process(&network, &coordination, options, &mut transcript)?;
                if let Some(folder) = &mut folder {
                    folder.add("plan.json", plan.to_json());
                    add_plan_files(folder, &studied, &plan)?;
                }
                return Ok(if self.json { plan.to_json() } else { summary(&studied, &plan) });
            }
            let agreement = self.with_processes(&studied, &coordination, options, &mut transcript)?;
            folder.iter_mut().for_each(|folder| {
                folder.add("agreement.json", to_json(&agreement));
                folder.add("report.html", agreement_report(&agreement));
            });
            Ok(if self.json { to_json(&agreement) } else { agreement_summary(&studied, &agreement) })
        });
        // The transcript matters most when something went wrong.
        let logged = self
            .transcript
            .iter()
            .zip(transcript)
            .try_for_each(|(path, lines)| write_atomically(path, lines.as_bytes()));
        let code = deliver(folder.filter(|_| printed.is_ok()), &printed?)?;
        logged.map(|()| code)
    }

    fn with_processes(
        &self,
        network: &Network,
        coordination: &Coordination,
        options: &Options,
        transcript: &mut Option<String>,
    ) -> Result<Agreement> {
        check_supported(network)?;
        let timeout = Duration::try_from_secs_f64(self.agent_timeout)
            .map_err(|_| Error::usage("--agent-timeout is out of range", "give a number of seconds"))?;
        let mut commands = vec![None; network.holon_count()];
        for text in &self.agent {
            // An id may itself hold a `=`, so the longest that fits is taken.
            let fits = network
                .holon_ids()
                .enumerate()
                .filter_map(|(holon, id)| Some((holon, text.strip_prefix(id)?.strip_prefix('=')?)));
            let unknown = || {
                Error::usage(
                    format!("--agent {text:?} names no holon"),
                    format!(
                        "write ID=COMMAND; {}",
                        crate::text::suggest(text.split('=').next().unwrap_or(text), network.holon_ids())
                    ),
                )
            };
            let (holon, command) = fits.min_by_key(|(_, command)| command.len()).ok_or_else(unknown)?;
            if commands[holon].replace(command).is_some() {
                return Err(Error::usage(format!("holon {:?} has two agents", network.holon(holon).id), "give one"));
            }
        }
        if let Some((id, _)) = network.holon_ids().zip(&commands).find(|(_, command)| command.is_none()) {
            return Err(Error::usage(format!("holon {id:?} has no agent"), format!("add --agent \"{id}=COMMAND\"")));
        }
        let start = |(id, command)| Ok(Box::new(Process::start(id, command, timeout)?) as Box<dyn Link>);
        let links = network.holon_ids().zip(commands.into_iter().flatten()).map(start).collect::<Result<_>>()?;
        options.run(|run| agree(network, &options.settings, coordination, Agents::new(network, links, transcript), run))
    }
}
