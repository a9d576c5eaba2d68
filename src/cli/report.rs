//! `holonic report`.

use std::path::{Path, PathBuf};
use std::process::ExitCode;

use super::note;
use super::solve_flags::load_planned;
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
    pub fn run(self) -> Result<ExitCode> {
        let source = Source::open(&self.network)?;
        let (network, mut plan) = load_planned(&source, &self.plan)?;
        if let Some(path) = &self.baseline {
            plan.baseline =
                Some(baseline(&source, path, &plan).map_err(|error| error.in_file(&path.display().to_string()))?);
        }
        let html = crate::report(&network, &plan).map_err(|error| error.in_file(&self.plan.display().to_string()))?;
        write_atomically(&self.output, html.as_bytes())?;
        note(format!("Wrote {}", self.output.display()));
        Ok(ExitCode::SUCCESS)
    }
}

fn baseline(source: &Source, path: &Path, plan: &Plan) -> Result<Baseline> {
    let (network, alone) = load_planned(source, path)?;
    let study = |own: &Settings| (own.outage_hours, own.foresight, own.start.clone(), own.days);
    if alone.options.independent
        && study(&alone.options) == study(&plan.options)
        && crate::verify(&network, &alone)?.is_empty()
    {
        return Ok(Baseline::of(&alone));
    }
    Err(Error::usage(
        "this is not a valid plan of the same study without ties",
        "run `optimize` with the same network and flags, and --independent",
    ))
}
