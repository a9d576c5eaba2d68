//! `holonic compare`.

use std::path::PathBuf;
use std::process::ExitCode;

use super::progress::watched;
use super::solve_flags::PlanFlags;
use super::{deliver, open_folder};
use crate::error::{Error, Result};
use crate::input::{Source, is_snapshot};
use crate::output::OutputFolder;
use crate::plan::to_json;
use crate::render::{
    RANKING_COLUMNS, comparison_pictures, comparison_report, comparison_summary, ranking_table, sheet,
};
use crate::reserve::{Comparison, Ranking, Snapshot, compare};

/// Past this many holons a sheet cannot be read, so none is drawn.
const MOST_HOLONS_DRAWN: usize = 1000;

/// Rank the ways to match spinning reserve to deficits
#[derive(clap::Args)]
#[command(after_help = "Examples:
  holonic compare reserve-five.toml --config \"MG1,PMG1|MG2,PMG2,PMG3\" --out sheet
  holonic compare five-holons.toml --outage s20")]
pub(super) struct Arguments {
    /// A snapshot, or a network whose plan gives one for each outage
    #[arg(value_name = "SNAPSHOT|NETWORK")]
    file: PathBuf,
    /// Rank the best K configurations
    #[arg(long, value_name = "K", default_value_t = 6, value_parser = clap::value_parser!(u16).range(1..=1000))]
    top: u16,
    /// Rank every configuration
    #[arg(long, conflicts_with = "top")]
    all: bool,
    /// Also score this one: holons joined by commas, super-holons by bars; may be repeated
    #[arg(long, value_name = "A,B|C,D")]
    config: Vec<String>,
    /// Take a network's snapshot at this outage [default: each in turn]
    #[arg(long, value_name = "ID")]
    outage: Option<String>,
    /// Write the ranking, report.html and a sheet of the configurations side by side, here
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Print JSON instead of the summary
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    flags: PlanFlags,
}

impl Arguments {
    pub fn run(self) -> Result<ExitCode> {
        let (source, mut folder) = (Source::open(&self.file)?, open_folder(self.out.as_deref())?);
        let started = std::time::Instant::now();
        let (snapshots, ids) = self.snapshots(&source)?;
        let ranking = self.config.iter().fold(
            if self.all { Ranking::all() } else { Ranking::top(self.top.into()) },
            |ranking, text| {
                ranking.with(
                    text,
                    text.split('|').map(|group| group.split(',').map(|id| id.trim().to_owned()).collect()).collect(),
                )
            },
        );
        let comparisons: Vec<Comparison> = watched(self.flags.solve.limits.options(), false, |options| {
            let each = snapshots.iter().enumerate().map(|(done, snapshot)| {
                compare(snapshot, &ranking, &options.sharing_time(started, snapshots.len() - done))
            });
            each.collect::<Result<_>>()
        })?;
        let json = match &ids {
            None => to_json(&comparisons[0]),
            Some(ids) => to_json(
                &serde_json::json!({ "outages": ids.iter().zip(&comparisons).map(with_id).collect::<Vec<_>>() }),
            ),
        };
        if let Some(folder) = &mut folder {
            folder.add("comparison.json", json.as_str());
            folder.add("report.html", comparison_report(&snapshots, &comparisons));
            for (number, (snapshot, comparison)) in snapshots.iter().zip(&comparisons).enumerate() {
                add_files(
                    folder,
                    &if ids.is_some() { format!("comparison-{}", number + 1) } else { "comparison".into() },
                    snapshot,
                    comparison,
                );
            }
        }
        let summary = || {
            comparisons
                .iter()
                .map(|comparison| comparison_summary(comparison, ids.is_none()))
                .collect::<Vec<_>>()
                .join("\n")
        };
        deliver(folder, &if self.json { json } else { summary() })
    }

    /// The snapshots to rank, with the outages' ids if there is one for each.
    fn snapshots(&self, source: &Source) -> Result<(Vec<Snapshot>, Option<Vec<String>>)> {
        if is_snapshot(&source.parse()?) {
            if self.outage.is_some() || self.flags.shapes_a_plan() {
                return Err(Error::usage(
                    "a snapshot has no outages and no plan",
                    "drop --outage, --plan and the study's flags, or give a network",
                )
                .in_file(&source.name));
            }
            return Ok((vec![Snapshot::read(source)?], None));
        }
        let (network, plan) = self.flags.plan(source, 0.5)?;
        if let Some(id) = &self.outage {
            return Ok((vec![Snapshot::of_outage(&network, &plan, id)?], None));
        }
        let network = crate::verify::planned_network(&network, &plan)?;
        if network.outages.is_empty() {
            return Err(Error::usage(
                "the network has no outage to take a snapshot of",
                "add an [[outage]], or give --outage-hours 1",
            )
            .in_file(&source.name));
        }
        Ok((
            network.outages.iter().map(|outage| Snapshot::at(&network, &plan, outage)).collect(),
            Some(network.outage_ids().map(str::to_owned).collect()),
        ))
    }
}

fn with_id<'a>((id, comparison): (&'a String, &'a Comparison)) -> impl serde::Serialize + 'a {
    #[derive(serde::Serialize)]
    struct Outage<'a> {
        id: &'a str,
        #[serde(flatten)]
        comparison: &'a Comparison,
    }
    Outage { id, comparison }
}

fn add_files(folder: &mut OutputFolder, name: &str, snapshot: &Snapshot, comparison: &Comparison) {
    folder.add(format!("{name}.csv"), ranking_table(comparison, RANKING_COLUMNS, usize::MAX).to_csv());
    if snapshot.holons.len() <= MOST_HOLONS_DRAWN {
        folder.add(format!("{name}.svg"), sheet(&comparison.snapshot, &comparison_pictures(snapshot, comparison)));
    }
}
