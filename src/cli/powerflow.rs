//! `holonic powerflow`.

use std::path::PathBuf;

use serde_json::json;

use super::console::{note, print};
use super::exit::Exit;
use super::plan_flags::Planned;
use crate::error::Result;
use crate::feeder::{Moment, State, powerflow};
use crate::input::Source;
use crate::input::import::{is_feeder_file, open};
use crate::plan::to_json;
use crate::render::flow_summary;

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

impl Arguments {
    pub fn run(self) -> Result<Exit> {
        let source = open(&self.file)?;
        let mut state = self.state(&source)?;
        for branch in &self.open {
            state = state.open(branch)?;
        }
        for branch in &self.close {
            state = state.close(branch)?;
        }

        let Some(flow) = powerflow(&state) else {
            if self.json {
                print(&to_json(&json!({ "converged": false })))?;
            }
            note(format!("error: {}: the power flow does not converge", source.name));
            note("  fix: check the units of loads and impedances; the feeder may not carry this load");
            return Ok(Exit::Infeasible);
        };
        print(&if self.json { to_json(&flow) } else { flow_summary(&source.name, &flow) })?;
        Ok(Exit::Done)
    }

    fn state(&self, source: &Source) -> Result<State> {
        if let Some(path) = &self.plan {
            let Planned { network, plan } = Planned::load_fitting(source, path)?;
            let moment = Moment { outage: self.outage.clone(), period: self.period };
            return State::of_plan(&network, &plan, &moment).map_err(|error| error.in_file(&source.name));
        }
        let state = State::read(source)?;
        for line in state.ignored() {
            note(format!("warning: left out: {line}"));
        }
        if !is_feeder_file(source) {
            note(
                "note: these are the powers in the feeder file; --plan gives those of the network's own loads and devices",
            );
        }
        Ok(state)
    }
}
