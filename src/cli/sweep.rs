//! `holonic sweep`.

use std::path::PathBuf;

use indexmap::IndexMap;

use super::console::note;
use super::deliver::{deliver, open_folder};
use super::exit::Exit;
use super::progress::watched;
use super::solve_flags::{Loaded, SolveFlags};
use crate::error::{Error, Result};
use crate::input::{Reading, Source};
use crate::plan::to_json;
use crate::render::{sweep_report, sweep_summary, sweep_table};
use crate::sweep::{Subject, Sweep, parse_keys, solve_cases};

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

impl Arguments {
    pub fn run(self) -> Result<Exit> {
        let sweep = self.sweep()?;
        let source = Source::open(&self.network)?;
        let mut folder = open_folder(self.out.as_deref())?;
        let Loaded { network, options } = self.flags.load(&source)?;
        // An option that does not fit the network is reported once, and not in every case's row.
        options.settings.apply(&network)?;

        let reading = Reading { independent: options.settings.independent, ..self.flags.timing.reading() };
        let subject = Subject { bundle: source.bundle(), reading };
        let cases = sweep.cases(&subject)?;
        let outcomes = watched(options, |options| solve_cases(&subject, &cases, options))?;
        let failed = outcomes.iter().filter(|outcome| outcome.totals.is_none()).count();
        if failed > 0 {
            note(format!("warning: no plan in {failed} of {} cases", cases.len()));
        }

        let table = sweep_table(&cases, &outcomes);
        let json = to_json(&serde_json::json!({ "network": network.name, "cases": table.to_json() }));
        if let Some(folder) = &mut folder {
            folder.add("sweep.csv", table.to_csv());
            folder.add("sweep.json", json.as_str());
            folder.add("report.html", sweep_report(&network.name, &cases, &outcomes, &table));
        }
        let printed = if self.json { json } else { sweep_summary(&table) };
        deliver(folder, printed.as_bytes())?;
        Ok(Exit::Done)
    }

    fn sweep(&self) -> Result<Sweep> {
        Ok(Sweep {
            errors: self.forecast_errors()?,
            set: parse_keys(&self.set)?,
            scale: parse_keys(&self.scale)?,
            draws: self.draws,
            seed: self.seed,
            each_tie: self.each_tie,
            timing: self.flags.timing.reading().timing,
        })
    }

    fn forecast_errors(&self) -> Result<IndexMap<String, f64>> {
        let mut errors = IndexMap::new();
        for (series, values) in parse_keys(&self.error)? {
            let [fraction] = values[..] else {
                return Err(Error::usage(format!("--error {series} has several values"), "give one fraction"));
            };
            errors.insert(series, fraction);
        }
        Ok(errors)
    }
}
