//! `holonic capacity`.

use std::path::PathBuf;
use std::process::ExitCode;

use super::solve_flags::PlanFlags;
use super::{deliver, open_folder};
use crate::error::Result;
use crate::input::Source;
use crate::plan::to_json;
use crate::render::{capacity_report, capacity_summary, capacity_tables};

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
    pub fn run(self) -> Result<ExitCode> {
        let (source, mut folder) = (Source::open(&self.network)?, open_folder(self.out.as_deref())?);
        let (network, plan) = self.flags.plan(&source, 1.0)?;
        let capacity = crate::reserve::capacity(&network, &plan)?;
        if let Some(folder) = &mut folder {
            folder.add("capacity.json", to_json(&capacity));
            folder.add("report.html", capacity_report(&network, &capacity));
            capacity_tables(&network, &capacity)
                .into_iter()
                .for_each(|(name, table)| folder.add(format!("{name}.csv"), table.to_csv()));
        }
        deliver(folder, &if self.json { to_json(&capacity) } else { capacity_summary(&network, &capacity) })
    }
}
