//! `holonic powerflow`.

use std::path::{Path, PathBuf};

use super::console::{note, print};
use super::exit::Exit;
use super::moment::{chosen_moment, wiring};
use super::plan_flags::Planned;
use crate::error::Result;
use crate::input::import::{Draft, is_feeder_file, open};
use crate::input::{Reading, Source};
use crate::network::Network;
use crate::network::feeder::Feeder;
use crate::plan::to_json;
use crate::powerflow::{Point, solve};
use crate::render::{flow_json, flow_summary};

/// Run an AC power flow on a feeder file, a network, or one period of a plan
#[derive(clap::Args)]
#[command(after_help = "Examples:
  holonic powerflow case33bw.m --open 7-8 --close 21-8
  holonic powerflow ieee123-microgrids.toml --plan results/plan.json --outage s19

It exits with 3 if the flow does not converge.")]
pub(super) struct Arguments {
    /// An OpenDSS, pandapower or MATPOWER file, or a network with a feeder
    file: PathBuf,
    /// Open these branches: ids or FROM-TO, with commas
    #[arg(long, value_name = "BRANCHES", value_delimiter = ',')]
    open: Vec<String>,
    /// Close these branches
    #[arg(long, value_name = "BRANCHES", value_delimiter = ',')]
    close: Vec<String>,
    /// Take powers and ties from this plan [default: the imported file's own powers]
    #[arg(long, conflicts_with_all = ["open", "close"])]
    plan: Option<PathBuf>,
    /// In this outage [default: grid-connected]
    #[arg(long, value_name = "ID", requires = "plan")]
    outage: Option<String>,
    /// In this period of the horizon, from 1 [default: the first]
    #[arg(long, value_name = "N", requires = "plan")]
    period: Option<usize>,
    /// Print every bus and branch as JSON instead of the summary
    #[arg(long)]
    json: bool,
}

/// A feeder, and the powers and switch states at which it is solved.
struct FeederState {
    feeder: Feeder,
    point: Point,
}

impl Arguments {
    pub fn run(self) -> Result<Exit> {
        let source = open(&self.file)?;
        let FeederState { feeder, mut point } = match &self.plan {
            Some(path) => self.planned_state(&source, path)?,
            None if is_feeder_file(&source) => feeder_file_state(&source)?,
            None => network_state(&source)?,
        };
        for name in &self.open {
            point.closed[feeder.named_branch(name)?] = false;
        }
        for name in &self.close {
            point.closed[feeder.named_branch(name)?] = true;
        }

        let flow = solve(&feeder, &point);
        if self.json {
            print(&to_json(&flow_json(&feeder, &point, flow.as_ref())))?;
        } else if let Some(flow) = &flow {
            print(&flow_summary(&source.name, &feeder, &point, flow))?;
        }
        if flow.is_none() {
            note(format!("error: {}: the power flow does not converge", source.name));
            note("  fix: check the units of loads and impedances; the feeder may not carry this load");
            return Ok(Exit::Infeasible);
        }
        Ok(Exit::Done)
    }

    fn planned_state(&self, source: &Source, plan_path: &Path) -> Result<FeederState> {
        let planned = Planned::load_matched(source, plan_path)?;
        let moment = chosen_moment(&planned, source, self.outage.as_deref(), self.period)?;
        Ok(FeederState { feeder: wiring(&planned.network, source)?.feeder.clone(), point: moment.point })
    }
}

fn feeder_file_state(source: &Source) -> Result<FeederState> {
    let Draft { feeder, notes, .. } = Draft::read(source)?;
    for line in notes.ignored() {
        note(format!("warning: left out: {line}"));
    }
    let point = Point::of(&feeder);
    Ok(FeederState { feeder, point })
}

fn network_state(source: &Source) -> Result<FeederState> {
    let network = Network::read(source, &Reading::default())?;
    let wiring = wiring(&network, source)?;
    note("note: these are the powers in the feeder file; --plan gives those of the network's own loads and devices");
    Ok(FeederState { feeder: wiring.feeder.clone(), point: Point::of_network(&network, wiring) })
}
