//! `holonic survive`.

use std::path::PathBuf;

use super::deliver::{deliver, open_folder};
use super::exit::Exit;
use super::plan_flags::{Planned, blame};
use super::progress::watched;
use super::solve_flags::{LimitFlags, TimingFlags};
use crate::error::{Error, Result};
use crate::input::{Reading, Source};
use crate::network::Network;
use crate::plan::to_json;
use crate::render::{survival_report, survival_summary, survival_tables};
use crate::survival::{Question, survive};

/// Find how long the critical load lasts without the grid, from every period
#[derive(clap::Args)]
#[command(after_help = "Example:\n  holonic survive island-clinic.toml --days 28 --storage-share 1 --out survival")]
pub(super) struct Arguments {
    /// The network file
    network: PathBuf,
    /// Study outages of up to H hours
    #[arg(long, value_name = "H", default_value_t = 336.0)]
    hours: f64,
    /// Start each storage at this share of its capacity [default: where the schedule has it]
    #[arg(long, value_name = "X", conflicts_with = "plan")]
    storage_share: Option<f64>,
    /// Start each storage where this plan has it
    #[arg(long)]
    plan: Option<PathBuf>,
    /// Remove the ties and the coupling rule
    #[arg(long)]
    independent: bool,
    /// Close no loop of ties
    #[arg(long)]
    radial: bool,
    /// Write the result here, as JSON, CSV and report.html
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Print JSON instead of the summary. Without --out, it leaves out what the ties add
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    timing: TimingFlags,
    #[command(flatten)]
    limits: LimitFlags,
}

impl Arguments {
    pub fn run(self) -> Result<Exit> {
        let source = Source::open(&self.network)?;
        let mut folder = open_folder(self.out.as_deref())?;
        let watchdog = self.limits.enforce();
        let mut options = self.limits.options().independent(self.independent);
        let (network, question) = self.read(&source)?;
        if self.radial {
            options = options.radial(true);
        }
        let endurance = watched(options, |options| survive(&network, &question, options))?;
        drop(watchdog);

        if let Some(folder) = &mut folder {
            folder.add("survival.json", to_json(&endurance));
            folder.add("report.html", survival_report(&network, &endurance));
            for (name, table) in survival_tables(&network, &endurance) {
                folder.add(format!("{name}.csv"), table.to_csv());
            }
        }
        let printed = if self.json { to_json(&endurance) } else { survival_summary(&network, &endurance) };
        deliver(folder, printed.as_bytes())?;
        Ok(Exit::Done)
    }

    fn read(&self, source: &Source) -> Result<(Network, Question)> {
        let mut question = Question::new().hours(self.hours).compare(!self.json || self.out.is_some());
        if let Some(share) = self.storage_share {
            question = question.storage_share(share);
        }
        let reading = Reading { independent: self.independent, ..self.timing.reading() };
        let Some(path) = &self.plan else { return Ok((Network::read(source, &reading)?, question)) };

        let Planned { network, plan } = Planned::load_fitting(source, path)?;
        if self.timing != TimingFlags::default() {
            let asked = Network::read(source, &reading)?;
            if asked.periods() != network.periods() || reading.timing.start.is_some() && asked.start != network.start {
                let cause = format!("the plan is for {}", network.clock_span(&network.horizon.all()));
                return Err(blame(path)(Error::usage(cause, "drop --start and --days, or optimize for them")));
            }
        }
        Ok((network, question.plan(plan)))
    }
}
