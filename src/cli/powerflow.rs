//! `holonic powerflow`.

use std::path::PathBuf;
use std::process::ExitCode;

use super::solve_flags::load_planned;
use super::{note, print};
use crate::error::{Error, Result};
use crate::input::Source;
use crate::input::import::{Draft, is_feeder_file, open};
use crate::network::feeder::Feeder;
use crate::network::{Network, Wiring};
use crate::plan::to_json;
use crate::powerflow::{Moment, Point, solve};
use crate::render::{flow_json, flow_summary};
use crate::verify::planned_network;

/// Run a balanced AC power flow on a feeder file, a network, or one period of a plan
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

fn wiring<'a>(network: &'a Network, source: &Source) -> Result<&'a Wiring> {
    let missing =
        || Error::usage("the network has no [feeder]", "make one with `holonic import`").in_file(&source.name);
    network.wiring.as_deref().ok_or_else(missing)
}

impl Arguments {
    pub fn run(self) -> Result<ExitCode> {
        let source = open(&self.file)?;
        let (feeder, mut point) = self.state(&source)?;
        for (names, closed) in [(&self.open, false), (&self.close, true)] {
            names.iter().try_for_each(|name| feeder.named_branch(name).map(|branch| point.closed[branch] = closed))?;
        }
        let flow = solve(&feeder, &point);
        match &flow {
            _ if self.json => print(&to_json(&flow_json(&feeder, &point, flow.as_ref())))?,
            Some(flow) => print(&flow_summary(&source.name, &feeder, &point, flow))?,
            None => ExitCode::SUCCESS,
        };
        if flow.is_none() {
            note(format!(
                "error: {}: the power flow does not converge\n  fix: check the units of loads and impedances; the feeder may not carry this load",
                source.name
            ));
        }
        Ok(ExitCode::from(if flow.is_some() { 0 } else { 3 }))
    }

    fn state(&self, source: &Source) -> Result<(Feeder, Point)> {
        if let Some(path) = &self.plan {
            let (network, plan) = load_planned(source, path)?;
            let network =
                planned_network(&network, &plan).map_err(|error| error.in_file(&path.display().to_string()))?;
            let (wiring, outage) =
                (wiring(&network, source)?, self.outage.as_deref().map(|id| network.outage_index(id)).transpose()?);
            let periods = outage.map_or(network.horizon.all(), |index| network.outages[index].periods.clone());
            let period = self.period.map_or(periods.start, |period| period.wrapping_sub(1));
            if !periods.contains(&period) {
                return Err(Error::usage(
                    "--period is out of range",
                    format!("give one from {} to {}", periods.start + 1, periods.end),
                ));
            }
            let moment = match outage.map(|index| (&network.outages[index], &plan.outages[index])) {
                Some(own) => Moment::in_outage(&network, wiring, own, network.covered(own.0).start, period),
                None => Moment::scheduled(&network, wiring, &plan.holons, period),
            };
            return Ok((wiring.feeder.clone(), moment.point));
        }
        if is_feeder_file(source) {
            let Draft { feeder, notes, .. } = Draft::read(source)?;
            notes.ignored().iter().for_each(|line| note(format!("warning: left out: {line}")));
            let point = Point::of(&feeder);
            return Ok((feeder, point));
        }
        let network = Network::read(source, &Default::default())?;
        let wiring = wiring(&network, source)?;
        note(
            "note: these are the powers in the feeder file; --plan gives those of the network's own loads and devices",
        );
        Ok((wiring.feeder.clone(), Point::of_network(&network, wiring)))
    }
}
