//! `holonic optimize`.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use super::console::{note, warn};
use super::deliver::{deliver_with, open_folder};
use super::exit::Exit;
use super::plan_files::add_plan_files;
use super::progress::{watched, watched_by_iteration};
use super::solve_flags::{Loaded, SolveFlags};
use super::watchdog::Watchdog;
use crate::error::{Error, Result};
use crate::input::Source;
use crate::network::Network;
use crate::optimize::{Job, Journal, baseline, solve};
use crate::options::Options;
use crate::output::write_atomically;
use crate::plan::{Method, Plan, Settings, write_json};
use crate::render::summary;
use crate::schedule::model_file;
use crate::solver::ModelFormat;
use crate::text::counted;

/// Schedule a network for every outage and choose each outage's ties
#[derive(clap::Args)]
#[command(after_help = "Example:\n  holonic optimize five-holons.toml --radial --out results")]
pub(super) struct Arguments {
    /// The network file, TOML or JSON
    network: PathBuf,
    /// Write plan.json, report.html, CSV tables and a diagram of each topology here
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Print the plan as JSON instead of the summary
    #[arg(long)]
    json: bool,
    /// Write the plan in its compact form, with only what each outage changes of the schedule
    #[arg(long)]
    compact: bool,
    /// Also solve without the ties, to show what they gain; the time limit applies to each solve
    #[arg(long, conflicts_with = "independent")]
    baseline: bool,
    /// Save the method's stage-one model, as .lp or .mps
    #[arg(long, value_name = "FILE")]
    write_model: Option<PathBuf>,
    #[command(flatten)]
    flags: SolveFlags,
}

impl Arguments {
    pub fn run(self) -> Result<Exit> {
        let watchdog = self.flags.limits.enforce();
        let Loaded { network, options } = self.flags.load(&Source::open(&self.network)?)?;
        let options = options.baseline(self.baseline);
        let studied = options.settings.apply(&network)?;
        warn(&studied.warnings());
        let mut folder = open_folder(self.out.as_deref())?;
        if let Some(path) = &self.write_model {
            write_model(path, &studied, options.settings.method)?;
        }

        // This is `holonic::optimize`, but finished days stay on disk and the outages stay packed.
        let journal = self.open_journal(&studied, &options.settings);
        let job = Job { network: &studied, settings: &options.settings, journal };
        let plan = self.solve_with_baseline(&job, &network, options.clone(), watchdog)?;

        let shown = plan.shown_network(&studied);
        if let Some(folder) = &mut folder {
            folder.add_streamed("plan.json", |file| self.write_plan(&plan, file))?;
            add_plan_files(folder, &shown, &plan)?;
        }
        deliver_with(folder, |output| match self.json {
            true => self.write_plan(&plan, output),
            false => output.write_all(summary(&shown, &plan).as_bytes()),
        })?;
        job.journal.map_or(Ok(()), Journal::remove)?;
        Ok(Exit::Done)
    }

    /// For a rolling horizon's finished days, under `--out`, where a later run finds them.
    fn open_journal(&self, network: &Network, settings: &Settings) -> Option<Journal> {
        let out = self.out.as_ref().filter(|_| network.horizon.is_rolling())?;
        let journal = Journal::within(out, network, settings);
        if journal.progress() > 0 {
            note(format!("resuming after day {}", journal.progress()));
        }
        Some(journal)
    }

    /// `network` is the job's as it was read, since the baseline applies other settings to it.
    fn solve_with_baseline(&self, job: &Job, network: &Network, options: Options, watchdog: Watchdog) -> Result<Plan> {
        let work = |options: &Options| -> Result<Plan> {
            let plan = options.run(|run| solve(job, run))?;
            // A baseline that is late must not cost the plan.
            drop(watchdog);
            Ok(Plan { baseline: baseline(network, options)?, ..plan })
        };
        let solved = if job.settings.method == Method::Benders {
            watched_by_iteration(options, work)
        } else {
            watched(options, work)
        };

        if let Err(Error::Stopped) = solved
            && let Some(journal) = &job.journal
        {
            note(format!("{} are kept; the same command resumes from there", counted(journal.progress(), "day")));
        }
        let plan = solved?;
        if self.baseline && plan.baseline.is_none() {
            note(
                "warning: independent operation has no plan, or none was found in time, so there is no gain to show; --independent tells why",
            );
        }
        Ok(plan)
    }

    fn write_plan(&self, plan: &Plan, mut output: impl Write) -> io::Result<()> {
        if self.compact { output.write_all(plan.to_compact_json().as_bytes()) } else { write_json(plan, output) }
    }
}

fn write_model(path: &Path, network: &Network, method: Method) -> Result<()> {
    let Some(format) = ModelFormat::of(path) else {
        return Err(Error::usage(
            format!("cannot tell the format of {}", path.display()),
            "end the name in .lp or .mps",
        ));
    };
    write_atomically(path, &model_file(network, method, format)?)
}
