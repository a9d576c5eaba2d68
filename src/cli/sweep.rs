//! `holonic sweep`.

use std::path::PathBuf;
use std::process::ExitCode;

use indexmap::IndexMap;

use super::progress::watched;
use super::solve_flags::SolveFlags;
use super::{deliver, note, open_folder};
use crate::error::{Error, Result};
use crate::input::{Reading, Source};
use crate::plan::to_json;
use crate::render::{sweep_report, sweep_summary, sweep_table};
use crate::sweep::{self, Subject, Sweep, parse_values};

/// Optimize many variants of a network, into one table
#[derive(clap::Args)]
#[command(after_help = "Examples:
  holonic sweep coupled-pair.toml --set tie.limit_mw=0:4:0.5 --set outage_hours=1,2 --out limits
  holonic sweep single-microgrid.toml --draws 100 --error price=0.3
  holonic sweep five-holons.toml --each-tie

A KEY is a path in the file, such as holon.voll_per_mwh for every holon or holon.MG1.generator.G2.max_mw
for one unit, or an option: outage_hours, gap, time_limit, look_ahead_hours, and as 0 or 1 radial, foresight and independent. Flags also take true and false. --time-limit applies to each case.")]
pub(super) struct Arguments {
    /// The network file
    network: PathBuf,
    /// Give a key each of these values: 1,2,5 or FROM:TO:STEP; may be repeated
    #[arg(long, value_name = "KEY=VALUES")]
    set: Vec<String>,
    /// Multiply a key's number or series by each of these; may be repeated
    #[arg(long, value_name = "KEY=FACTORS")]
    scale: Vec<String>,
    /// Also solve N draws of the forecast errors
    #[arg(long, value_name = "N", default_value_t = 0)]
    draws: usize,
    /// The largest relative error of load, renewable or price; may be repeated
    #[arg(long, value_name = "SERIES=FRACTION")]
    error: Vec<String>,
    /// The seed of the draws
    #[arg(long, default_value_t = 0)]
    seed: u64,
    /// Also solve without each tie in turn, to find what it is worth
    #[arg(long)]
    each_tie: bool,
    /// Write the table here, as CSV, JSON and report.html
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Print JSON instead of the table
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    flags: SolveFlags,
}

fn keyed(texts: &[String]) -> Result<IndexMap<String, Vec<f64>>> {
    let mut keys = IndexMap::new();
    for (key, values) in texts.iter().map(|text| parse_values(text)).collect::<Result<Vec<_>>>()? {
        if keys.insert(key.clone(), values).is_some() {
            return Err(Error::usage(format!("`{key}` is given twice"), "list its values once, with commas"));
        }
    }
    Ok(keys)
}

impl Arguments {
    pub fn run(self) -> Result<ExitCode> {
        let one = |(key, values): (String, Vec<f64>)| match values[..] {
            [only] => Ok((key, only)),
            _ => Err(Error::usage(format!("--error {key} has several values"), "give one fraction")),
        };
        let errors = keyed(&self.error)?.into_iter().map(one).collect::<Result<_>>()?;
        let sweep = Sweep {
            set: keyed(&self.set)?,
            scale: keyed(&self.scale)?,
            errors,
            draws: self.draws,
            seed: self.seed,
            each_tie: self.each_tie,
        };
        let (source, mut folder) = (Source::open(&self.network)?, open_folder(self.out.as_deref())?);
        let (network, options) = self.flags.load(&source)?;
        options.settings.apply(&network)?;
        let subject = Subject {
            bundle: source.bundle(),
            reading: Reading { independent: options.settings.independent, ..self.flags.timing.reading() },
        };
        let cases = sweep.cases(&subject)?;
        let outcomes = watched(options, false, |options| sweep::run(&subject, &cases, options))?;
        if let failed @ 1.. = outcomes.iter().filter(|outcome| outcome.totals.is_none()).count() {
            note(format!("warning: no plan in {failed} of {} cases", cases.len()));
        }
        let table = sweep_table(&cases, &outcomes);
        let json = to_json(&serde_json::json!({ "network": network.name, "cases": table.to_json() }));
        if let Some(folder) = &mut folder {
            folder.add("sweep.csv", table.to_csv());
            folder.add("sweep.json", json.as_str());
            folder.add("report.html", sweep_report(&network.name, &cases, &outcomes, &table));
        }
        deliver(folder, &if self.json { json } else { sweep_summary(&table) })
    }
}
