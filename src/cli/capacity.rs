//! `holonic capacity`.

use std::path::PathBuf;

use super::deliver::{deliver, open_folder};
use super::exit::Exit;
use super::plan_flags::{PlanFlags, Planned};
use crate::error::Result;
use crate::input::Source;
use crate::plan::to_json;
use crate::render::{capacity_report, capacity_summary, capacity_tables};

/// Pricing a plan is arithmetic, so finding the plan may take the whole time limit.
const PLAN_TIME_SHARE: f64 = 1.0;

/// Price each microgrid's unused islanded capacity
#[derive(clap::Args)]
#[command(after_help = "Example:\n  holonic capacity single-microgrid.toml --out bids")]
pub(super) struct Arguments {
    /// The network file
    network: PathBuf,
    /// Write the capacity and the bid curves here, as JSON, CSV and report.html
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Print JSON instead of the summary
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    flags: PlanFlags,
}

impl Arguments {
    pub fn run(self) -> Result<Exit> {
        let source = Source::open(&self.network)?;
        let mut folder = open_folder(self.out.as_deref())?;
        let Planned { network, plan } = self.flags.plan(&source, PLAN_TIME_SHARE)?;
        let capacity = crate::reserve::capacity(&network, &plan)?;

        if let Some(folder) = &mut folder {
            folder.add("capacity.json", to_json(&capacity));
            folder.add("report.html", capacity_report(&network, &capacity));
            for (name, table) in capacity_tables(&network, &capacity) {
                folder.add(format!("{name}.csv"), table.to_csv());
            }
        }
        let printed = if self.json { to_json(&capacity) } else { capacity_summary(&network, &capacity) };
        deliver(folder, printed.as_bytes())?;
        Ok(Exit::Done)
    }
}
