//! `holonic verify`.

use std::path::PathBuf;

use super::console::print;
use super::exit::Exit;
use super::plan_flags::{Planned, blame};
use crate::error::{Result, joined};
use crate::input::Source;
use crate::plan::{Plan, to_json};
use crate::render::ac_verdict;
use crate::text::{counted, grouped};
use crate::verify::Violation;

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
    pub fn run(self) -> Result<Exit> {
        let Planned { network, plan } = Planned::load(&Source::open(&self.network)?, &self.plan)?;
        let violations = crate::verify(&network, &plan).map_err(blame(&self.plan))?;
        let mut weakenings = plan.options.weakenings(&network);
        if plan.coordination.is_some() {
            weakenings.push("it is coordinated, so a microgrid forms its grid whether or not a unit runs".to_owned());
        }
        let verdict = match self.json {
            true => json_verdict(&plan, &violations, &weakenings),
            false => text_verdict(&plan, &violations) + &caveat(&weakenings),
        };
        print(&verdict)?;
        Ok(if violations.is_empty() { Exit::Done } else { Exit::Failed })
    }
}

fn json_verdict(plan: &Plan, violations: &[Violation], weakenings: &[String]) -> String {
    to_json(&serde_json::json!({
        "valid": violations.is_empty(),
        "violations": violations,
        "ac_feasible": plan.ac.as_ref().map(|ac| ac.feasible),
        "weaker_options": weakenings,
    }))
}

fn caveat(weakenings: &[String]) -> String {
    if weakenings.is_empty() {
        return String::new();
    }
    format!("The plan's options ask less than the file does: {}.\n", weakenings.join("; "))
}

fn text_verdict(plan: &Plan, violations: &[Violation]) -> String {
    if !violations.is_empty() {
        let count = counted(violations.len(), "violation");
        return format!("{}\n\nThe plan is not valid: {count}.\n", joined(violations, "\n"));
    }
    let outages = counted(plan.outages.len(), "outage");
    let objective = grouped(plan.objective, 2);
    let ac = ac_verdict(plan).unwrap_or_default();
    format!("The plan is valid: the schedule, {outages} and the objective of {objective} all hold.\n{ac}")
}
