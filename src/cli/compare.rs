//! `holonic compare`.

use std::path::PathBuf;

use serde::Serialize;

use super::deliver::{deliver, open_folder};
use super::exit::Exit;
use super::plan_flags::{PlanFlags, Planned};
use super::progress::watched;
use crate::error::{Error, Result};
use crate::input::{Source, is_snapshot};
use crate::options::Options;
use crate::output::OutputFolder;
use crate::plan::to_json;
use crate::render::{
    RANKING_COLUMNS, comparison_pictures, comparison_report, comparison_summary, ranking_table, sheet,
};
use crate::reserve::{Comparison, Ranking, Snapshot, compare};
use crate::verify::planned_network;

/// Past this many holons a sheet cannot be read, so none is drawn.
const MOST_HOLONS_DRAWN: usize = 1000;
/// The rest of the time limit is left for the rankings.
const PLAN_TIME_SHARE: f64 = 0.5;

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

/// What is ranked.
struct Snapshots {
    snapshots: Vec<Snapshot>,
    /// Given if there is a snapshot for each outage of a network, rather than just one.
    outage_ids: Option<Vec<String>>,
}

impl Arguments {
    pub fn run(self) -> Result<Exit> {
        let source = Source::open(&self.file)?;
        let mut folder = open_folder(self.out.as_deref())?;
        let options = self.flags.solve.limits.options();
        let watchdog = self.flags.solve.limits.enforce();
        let Snapshots { snapshots, outage_ids } = self.snapshots(&source)?;
        let ranking = self.ranking();
        let comparisons = watched(options, |options| compare_each(&snapshots, &ranking, options))?;
        drop(watchdog);

        let is_single = outage_ids.is_none();
        let json = match &outage_ids {
            Some(ids) => json_by_outage(ids, &comparisons),
            None => to_json(&comparisons[0]),
        };
        if let Some(folder) = &mut folder {
            folder.add("comparison.json", json.as_str());
            folder.add("report.html", comparison_report(&snapshots, &comparisons));
            for (index, (snapshot, comparison)) in snapshots.iter().zip(&comparisons).enumerate() {
                let stem = if is_single { "comparison".to_owned() } else { format!("comparison-{}", index + 1) };
                add_files(folder, &stem, snapshot, comparison);
            }
        }
        let printed = if self.json { json } else { summaries(&comparisons, is_single) };
        deliver(folder, printed.as_bytes())?;
        Ok(Exit::Done)
    }

    fn ranking(&self) -> Ranking {
        let mut ranking = if self.all { Ranking::all() } else { Ranking::top(self.top.into()) };
        for text in &self.config {
            ranking = ranking.with(text, parse_configuration(text));
        }
        ranking
    }

    fn snapshots(&self, source: &Source) -> Result<Snapshots> {
        if is_snapshot(&source.parse()?) {
            if self.outage.is_some() || self.flags.shapes_a_plan() {
                let error = Error::usage(
                    "a snapshot has no outages and no plan",
                    "drop --outage, --plan and the study's flags, or give a network",
                );
                return Err(error.in_file(&source.name));
            }
            return Ok(Snapshots { snapshots: vec![Snapshot::read(source)?], outage_ids: None });
        }

        let Planned { network, plan } = self.flags.plan(source, PLAN_TIME_SHARE)?;
        if let Some(id) = &self.outage {
            return Ok(Snapshots { snapshots: vec![Snapshot::of_outage(&network, &plan, id)?], outage_ids: None });
        }
        let network = planned_network(&network, &plan)?;
        if network.outages.is_empty() {
            let error = Error::usage(
                "the network has no outage to take a snapshot of",
                "add an [[outage]], or give --outage-hours 1",
            );
            return Err(error.in_file(&source.name));
        }
        Ok(Snapshots {
            snapshots: network.outages.iter().map(|outage| Snapshot::at(&network, &plan, outage)).collect(),
            outage_ids: Some(network.outage_ids().map(str::to_owned).collect()),
        })
    }
}

/// The holon ids in each super-holon of `A,B|C,D`.
fn parse_configuration(text: &str) -> Vec<Vec<String>> {
    let holon_ids = |super_holon: &str| super_holon.split(',').map(|id| id.trim().to_owned()).collect();
    text.split('|').map(holon_ids).collect()
}

/// The snapshots share what is left of the time limit.
fn compare_each(snapshots: &[Snapshot], ranking: &Ranking, options: &Options) -> Result<Vec<Comparison>> {
    let mut comparisons = Vec::new();
    for snapshot in snapshots {
        let left = snapshots.len() - comparisons.len();
        comparisons.push(compare(snapshot, ranking, &options.with_time_share(1.0 / left as f64))?);
    }
    Ok(comparisons)
}

fn json_by_outage(outage_ids: &[String], comparisons: &[Comparison]) -> String {
    #[derive(Serialize)]
    struct Outage<'a> {
        id: &'a str,
        #[serde(flatten)]
        comparison: &'a Comparison,
    }
    let outages: Vec<Outage> =
        outage_ids.iter().zip(comparisons).map(|(id, comparison)| Outage { id, comparison }).collect();
    to_json(&serde_json::json!({ "outages": outages }))
}

fn summaries(comparisons: &[Comparison], in_full: bool) -> String {
    let texts: Vec<String> = comparisons.iter().map(|comparison| comparison_summary(comparison, in_full)).collect();
    texts.join("\n")
}

fn add_files(folder: &mut OutputFolder, stem: &str, snapshot: &Snapshot, comparison: &Comparison) {
    folder.add(format!("{stem}.csv"), ranking_table(comparison, RANKING_COLUMNS, usize::MAX).to_csv());
    if snapshot.holons.len() <= MOST_HOLONS_DRAWN {
        folder.add(format!("{stem}.svg"), sheet(&comparison.snapshot, &comparison_pictures(snapshot, comparison)));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn bars_part_super_holons_and_commas_their_holons() {
        assert_eq!(parse_configuration("A, B|C"), [vec!["A", "B"], vec!["C"]]);
    }
}
