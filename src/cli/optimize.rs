//! `holonic optimize`.

use std::fs::File;
use std::path::{Path, PathBuf};

use tempfile::TempDir;

use super::console::note;
use super::deliver::{deliver, open_folder};
use super::exit::Exit;
use super::plan_files::add_plan_files;
use super::progress::{watched, watched_by_iteration};
use super::solve_flags::{Loaded, SolveFlags};
use super::warnings::warn;
use crate::error::{Error, Result};
use crate::input::Source;
use crate::network::Network;
use crate::optimize::{Draft, Job, Journal, baseline, solve};
use crate::options::Options;
use crate::output::{Contents, write_atomically};
use crate::plan::{Method, Plan, Settings};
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
        let Loaded { network, options } = self.flags.load(&Source::open(&self.network)?)?;
        let options = options.baseline(self.baseline);
        let studied = options.settings.apply(&network)?;
        warn(&studied);
        let mut folder = open_folder(self.out.as_deref())?;
        if let Some(path) = &self.write_model {
            write_model(path, &studied, options.settings.method)?;
        }

        // This is `holonic::optimize`, with a journal so that finished days stay on disk.
        let days = DaysOnDisk::open(self.out.as_deref(), &studied, &options.settings)?;
        let journal = days.as_ref().map(|days| &days.journal);
        let job = Job { network: &studied, settings: &options.settings, journal: journal.cloned() };
        let mut draft = self.solve_with_baseline(&job, &network, options.clone())?;

        let shown = draft.plan.shown_network(&studied);
        let whole_plan = match journal {
            Some(journal) => Some(journal.write_whole_plan(&mut draft.plan, draft.outages_in.as_ref())?),
            None => None,
        };
        let json = || plan_json(&draft.plan, whole_plan.as_deref());
        if let Some(folder) = &mut folder {
            folder.add_contents("plan.json", json()?);
            add_plan_files(folder, &shown, &draft.plan)?;
        }
        let printed = if self.json { json()? } else { Contents::Bytes(summary(&shown, &draft.plan).into_bytes()) };
        deliver(folder, printed.into_reader())?;

        if let Some(days) = days {
            days.journal.remove()?;
        }
        Ok(Exit::Done)
    }

    /// `network` is the job's as it was read, since the baseline applies other settings to it.
    fn solve_with_baseline(&self, job: &Job, network: &Network, options: Options) -> Result<Draft> {
        let work = |options: &Options| -> Result<Draft> {
            let mut draft = options.run(|run| solve(job, run))?;
            draft.plan.baseline = baseline(network, options)?;
            Ok(draft)
        };
        let solved = if job.settings.method == Method::Benders {
            watched_by_iteration(options, work)
        } else {
            watched(options, work)
        };

        if let Err(Error::Stopped) = solved
            && let Some(journal) = &job.journal
            && self.out.is_some()
        {
            note(format!("{} are kept; the same command resumes from there", counted(journal.progress(), "day")));
        }
        let draft = solved?;
        if self.baseline && draft.plan.baseline.is_none() {
            note(
                "warning: independent operation has no plan, or none was found in time, so there is no gain to show; --independent tells why",
            );
        }
        Ok(draft)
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

/// The plan as JSON. That of many days may not fit in memory, so it is read from the file that its journal wrote.
fn plan_json(plan: &Plan, whole_plan: Option<&Path>) -> Result<Contents> {
    match whole_plan {
        Some(path) => File::open(path).map(Contents::CopyOf).map_err(Error::io("read", path)),
        None => Ok(Contents::Bytes(plan.to_json().into_bytes())),
    }
}

/// A rolling horizon's finished days: under `--out`, where a later run finds them, or else in a scratch folder.
struct DaysOnDisk {
    journal: Journal,
    /// Removed when this is dropped.
    _scratch: Option<TempDir>,
}

impl DaysOnDisk {
    /// `None` for a single horizon.
    fn open(out: Option<&Path>, network: &Network, settings: &Settings) -> Result<Option<Self>> {
        if !network.horizon.is_rolling() {
            return Ok(None);
        }
        let Some(out) = out else {
            let scratch = tempfile::tempdir().map_err(Error::io("create a folder in", &std::env::temp_dir()))?;
            let journal = Journal::within(scratch.path(), network, settings);
            return Ok(Some(Self { journal, _scratch: Some(scratch) }));
        };
        let journal = Journal::within(out, network, settings);
        if journal.progress() > 0 {
            note(format!("resuming after day {}", journal.progress()));
        }
        Ok(Some(Self { journal, _scratch: None }))
    }
}
