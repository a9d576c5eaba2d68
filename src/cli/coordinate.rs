//! `holonic coordinate`.

use std::path::PathBuf;
use std::time::Duration;

use typed_index_collections::{TiVec, ti_vec};

use super::deliver::{deliver, open_folder};
use super::exit::Exit;
use super::plan_files::add_plan_files;
use super::progress::watched;
use super::solve_flags::{LimitFlags, Loaded, StudyFlags};
use crate::coordination::{Agents, Coordination, Link, Process, agree, check_supported, in_process};
use crate::error::{Error, Result};
use crate::input::{Reading, Source};
use crate::network::{Audience, HolonId, Network, Timing};
use crate::options::Options;
use crate::output::{OutputFolder, write_atomically};
use crate::plan::{Agreement, Plan, Scheme, to_json};
use crate::render::{agreement_report, agreement_summary, summary};
use crate::text::suggest;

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

/// What the coordinator ends with.
enum Agreed {
    /// The agents ran in this process, so their schedules are known too.
    Plan(Box<Plan>),
    /// The agents were processes, which keep their schedules.
    Flows(Box<Agreement>),
}

impl Arguments {
    pub fn run(self) -> Result<Exit> {
        let source = Source::open(&self.network)?;
        let folder = open_folder(self.out.as_deref())?;
        let watchdog = self.limits.enforce();
        let Loaded { network, options } = self.load(&source)?;
        let studied = options.settings.apply(&network)?;

        let coordination = self.coordination();
        let mut transcript = self.transcript.is_some().then(String::new);
        let agreed = watched(options, |options| -> Result<Agreed> {
            if self.agent.is_empty() {
                Ok(Agreed::Plan(in_process(&network, &coordination, options, &mut transcript)?.into()))
            } else {
                Ok(Agreed::Flows(self.with_processes(&studied, &coordination, options, &mut transcript)?.into()))
            }
        });
        drop(watchdog);

        // The transcript matters most when something went wrong, and a failure to write it must not lose the result.
        let transcript_written = self.write_transcript(transcript);
        match agreed? {
            Agreed::Plan(plan) => self.deliver_plan(folder, &studied, &plan)?,
            Agreed::Flows(agreement) => self.deliver_agreement(folder, &studied, &agreement)?,
        }
        transcript_written?;
        Ok(Exit::Done)
    }

    fn load(&self, source: &Source) -> Result<Loaded> {
        let timing = Timing { start: self.start.clone(), days: None };
        let reading = Reading { split: true, timing, ..Reading::default() };
        let study = self.study.load(source, reading, self.limits.options())?;
        if self.agent.is_empty() && study.network.audience != Audience::Everyone {
            let error = Error::usage("this file lacks the holons' own data", "give --agent ID=COMMAND for every holon");
            return Err(error.in_file(&source.name));
        }
        Ok(study)
    }

    fn coordination(&self) -> Coordination {
        let scheme = match self.method {
            Method::Proximal => Scheme::Proximal,
            Method::Subgradient => Scheme::Subgradient,
            Method::Bids => Scheme::Bids,
        };
        let coordination = Coordination::new(scheme).step(self.step);
        match self.rounds {
            Some(rounds) => coordination.rounds(rounds),
            None => coordination,
        }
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
        let mut links: Vec<Box<dyn Link>> = Vec::new();
        for (id, command) in network.holon_ids().zip(commands_by_holon(network, &self.agent)?) {
            links.push(Box::new(Process::start(id, command, timeout)?));
        }
        options.run(|run| agree(network, &options.settings, coordination, Agents::new(network, links, transcript), run))
    }

    fn write_transcript(&self, lines: Option<String>) -> Result<()> {
        if let Some(path) = &self.transcript
            && let Some(lines) = lines
        {
            write_atomically(path, lines.as_bytes())?;
        }
        Ok(())
    }

    fn deliver_plan(&self, mut folder: Option<OutputFolder>, network: &Network, plan: &Plan) -> Result<()> {
        if let Some(folder) = &mut folder {
            folder.add("plan.json", plan.to_json());
            add_plan_files(folder, network, plan)?;
        }
        let printed = if self.json { plan.to_json() } else { summary(network, plan) };
        deliver(folder, printed.as_bytes())
    }

    fn deliver_agreement(
        &self,
        mut folder: Option<OutputFolder>,
        network: &Network,
        agreement: &Agreement,
    ) -> Result<()> {
        if let Some(folder) = &mut folder {
            folder.add("agreement.json", to_json(agreement));
            folder.add("report.html", agreement_report(agreement));
        }
        let printed = if self.json { to_json(agreement) } else { agreement_summary(network, agreement) };
        deliver(folder, printed.as_bytes())
    }
}

/// One `--agent ID=COMMAND`.
struct AgentFlag<'a> {
    holon: HolonId,
    command: &'a str,
}

impl<'a> AgentFlag<'a> {
    fn parse(network: &Network, text: &'a str) -> Result<Self> {
        let readings = network.holons_enumerated().filter_map(|(holon, data)| {
            let command = text.strip_prefix(data.id.as_str())?.strip_prefix('=')?;
            Some(Self { holon, command })
        });
        // An id may itself hold a `=`, so the longest that fits is taken.
        readings.min_by_key(|flag| flag.command.len()).ok_or_else(|| {
            let id = text.split('=').next().unwrap_or(text);
            Error::usage(
                format!("--agent {text:?} names no holon"),
                format!("write ID=COMMAND; {}", suggest(id, network.holon_ids())),
            )
        })
    }
}

/// Every holon must have exactly one.
fn commands_by_holon<'a>(network: &Network, flags: &'a [String]) -> Result<TiVec<HolonId, &'a str>> {
    let mut commands: TiVec<HolonId, Option<&str>> = ti_vec![None; network.holon_count()];
    for text in flags {
        let AgentFlag { holon, command } = AgentFlag::parse(network, text)?;
        if commands[holon].is_some() {
            return Err(Error::usage(format!("holon {:?} has two agents", network.holon(holon).id), "give one"));
        }
        commands[holon] = Some(command);
    }
    let missing = |id| Error::usage(format!("holon {id:?} has no agent"), format!("add --agent \"{id}=COMMAND\""));
    network.holon_ids().zip(commands).map(|(id, command)| command.ok_or_else(|| missing(id))).collect()
}
