//! `holonic report`.

use std::path::{Path, PathBuf};

use super::console::note;
use super::exit::Exit;
use super::plan_flags::{Planned, blame};
use crate::error::{Error, Result};
use crate::input::Source;
use crate::output::write_atomically;
use crate::plan::{Baseline, Plan, Settings};

/// Write a plan as one HTML file that opens offline
#[derive(clap::Args)]
#[command(after_help = "Example:\n  holonic report five-holons.toml results/plan.json -o five-holons.html")]
pub(super) struct Arguments {
    /// The network file
    network: PathBuf,
    /// The plan that `optimize` or `coordinate` wrote
    plan: PathBuf,
    /// Show the gain over this plan of `optimize --independent`
    #[arg(long, value_name = "PLAN")]
    baseline: Option<PathBuf>,
    /// Write this file
    #[arg(short, long, value_name = "FILE", default_value = "report.html")]
    output: PathBuf,
}

impl Arguments {
    pub fn run(self) -> Result<Exit> {
        let source = Source::open(&self.network)?;
        let Planned { network, mut plan } = Planned::load(&source, &self.plan)?;
        if let Some(path) = &self.baseline {
            plan.baseline = Some(load_baseline(&source, path, &plan).map_err(blame(path))?);
        }
        let html = crate::report(&network, &plan).map_err(blame(&self.plan))?;
        write_atomically(&self.output, html.as_bytes())?;
        note(format!("Wrote {}", self.output.display()));
        Ok(Exit::Done)
    }
}

fn load_baseline(source: &Source, path: &Path, plan: &Plan) -> Result<Baseline> {
    let Planned { network, plan: baseline } = Planned::load(source, path)?;
    let is_comparable = baseline.options.independent && is_same_study(&baseline.options, &plan.options);
    if is_comparable && crate::verify(&network, &baseline)?.is_empty() {
        return Ok(Baseline::of(&baseline));
    }
    Err(Error::usage(
        "this is not a valid plan of the same study without ties",
        "run `optimize` with the same network and flags, and --independent",
    ))
}

/// Whether two plans face the same outages over the same time.
fn is_same_study(a: &Settings, b: &Settings) -> bool {
    a.outage_hours == b.outage_hours && a.foresight == b.foresight && a.start == b.start && a.days == b.days
}
