//! `holonic verify`.

use std::path::PathBuf;
use std::process::ExitCode;

use super::print;
use super::solve_flags::load_planned;
use crate::error::{Result, joined};
use crate::input::Source;
use crate::plan::to_json;
use crate::text::{counted, grouped};

/// Re-check a plan against its network by plain arithmetic
#[derive(clap::Args)]
#[command(after_help = "Example:\n  holonic verify five-holons.toml results/plan.json")]
pub(super) struct Arguments {
    /// The network file
    network: PathBuf,
    /// The plan that `optimize` wrote
    plan: PathBuf,
    /// Print the violations as JSON
    #[arg(long)]
    json: bool,
}

impl Arguments {
    pub fn run(self) -> Result<ExitCode> {
        let (network, plan) = load_planned(&Source::open(&self.network)?, &self.plan)?;
        let violations =
            crate::verify(&network, &plan).map_err(|error| error.in_file(&self.plan.display().to_string()))?;
        print(&if self.json {
            to_json(
                &serde_json::json!({ "valid": violations.is_empty(), "violations": violations, "ac_feasible": plan.ac.as_ref().map(|ac| ac.feasible) }),
            )
        } else if violations.is_empty() {
            let (outages, objective) = (counted(plan.outages.len(), "outage"), grouped(plan.objective, 2));
            format!("The plan is valid: the schedule, {outages} and the objective of {objective} all hold.\n")
                + &crate::render::ac_verdict(&plan).unwrap_or_default()
        } else {
            format!(
                "{}\n\nThe plan is not valid: {}.\n",
                joined(&violations, "\n"),
                counted(violations.len(), "violation")
            )
        })?;
        Ok(ExitCode::from(u8::from(!violations.is_empty())))
    }
}
