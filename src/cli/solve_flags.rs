//! The flags of every subcommand that schedules a network.

use std::path::PathBuf;

use clap::builder::{PossibleValuesParser, TypedValueParser};

use super::watchdog::Watchdog;
use crate::error::Result;
use crate::input::{Reading, Source, read_topology};
use crate::network::{Network, Timing};
use crate::options::Options;
use crate::plan::Method;
use crate::text::counted;

/// A network as it was read, and the options that the flags give for it.
pub(super) struct Loaded {
    pub network: Network,
    pub options: Options,
}

/// Which stretch of time the network is read for.
#[derive(clap::Args, Default, PartialEq)]
#[command(next_help_heading = "Horizon")]
pub(super) struct TimingFlags {
    /// Start at this date or time instead of the file's, such as 2024-06-03
    #[arg(long, value_name = "TIME")]
    start: Option<String>,
    /// Schedule N days, one after another
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    days: Option<u32>,
}

impl TimingFlags {
    pub fn reading(&self) -> Reading {
        let timing = Timing { start: self.start.clone(), days: self.days.map(|days| days as usize) };
        Reading { timing, ..Reading::default() }
    }
}

/// What is studied.
#[derive(clap::Args, Default, PartialEq)]
#[command(next_help_heading = "Study")]
pub(super) struct StudyFlags {
    /// Start an outage of H hours in every period; 0 keeps only the listed outages
    #[arg(long, value_name = "H")]
    outage_hours: Option<f64>,
    /// Let each outage be prepared for from the first period, as in the papers
    #[arg(long, conflicts_with = "no_foresight")]
    foresight: bool,
    /// Follow the grid-connected dispatch until each outage starts
    #[arg(long)]
    no_foresight: bool,
    /// Close no loop of ties
    #[arg(long)]
    radial: bool,
    /// Remove the ties and the coupling rule
    #[arg(long, conflicts_with = "topology")]
    independent: bool,
    /// Fix the closed ties: a JSON object from outage id to tie ids
    #[arg(long, value_name = "FILE")]
    topology: Option<PathBuf>,
}

/// How far the search goes.
#[derive(clap::Args)]
#[command(next_help_heading = "Search")]
pub(super) struct LimitFlags {
    /// Stop once the objective is proven within this fraction of the best
    #[arg(long, default_value_t = 1e-4)]
    gap: f64,
    /// Keep the best result found within S seconds
    #[arg(long, value_name = "S")]
    time_limit: Option<f64>,
    /// Use N threads [default: one a core]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    threads: Option<u16>,
}

#[derive(clap::Args)]
pub(super) struct SolveFlags {
    #[command(flatten)]
    pub timing: TimingFlags,
    /// With --days, plan each day this many hours past its end [default: 12]
    #[arg(long, value_name = "H", requires = "days")]
    look_ahead: Option<f64>,
    #[command(flatten)]
    pub study: StudyFlags,
    #[command(flatten)]
    pub limits: LimitFlags,
    /// How the schedule is found; all reach the same optimum
    #[arg(long, value_name = "M", default_value = "compact", ignore_case = true, value_parser = method_parser())]
    method: Method,
}

fn method_parser() -> impl TypedValueParser<Value = Method> {
    PossibleValuesParser::new(["compact", "benders", "integrated"]).map(|name| match name.to_lowercase().as_str() {
        "benders" => Method::Benders,
        "integrated" => Method::Integrated,
        _ => Method::Compact,
    })
}

impl LimitFlags {
    /// Holds the command to its time limit and to Ctrl-C, from now until the result is dropped.
    pub fn enforce(&self) -> Watchdog {
        Watchdog::start(self.options().limit())
    }

    /// The time limit begins here, so reading the network counts.
    pub fn options(&self) -> Options {
        let mut options = Options::new().gap(self.gap).threads(self.threads.map_or(0, usize::from));
        options.settings.time_limit = self.time_limit;
        options.started()
    }
}

impl StudyFlags {
    /// Reads the network, and adds these flags to `options`.
    pub fn load(&self, source: &Source, reading: Reading, mut options: Options) -> Result<Loaded> {
        let network = Network::read(source, &Reading { independent: self.independent, ..reading })?;
        log::info!("read {}: {}", source.name, sizes(&network));

        let settings = &mut options.settings;
        settings.outage_hours = self.outage_hours;
        settings.independent = self.independent;
        if self.foresight || self.no_foresight {
            settings.foresight = Some(self.foresight);
        }
        if self.radial {
            settings.radial = Some(true);
        }
        if let Some(path) = &self.topology {
            settings.topology = read_topology(&Source::open(path)?, &settings.apply(&network)?)?;
        }
        Ok(Loaded { network, options })
    }
}

impl SolveFlags {
    pub fn load(&self, source: &Source) -> Result<Loaded> {
        let mut options = self.limits.options().method(self.method);
        options.settings.look_ahead_hours = self.look_ahead;
        self.study.load(source, self.timing.reading(), options)
    }
}

/// Such as "5 holons, 7 ties, 24 outages, 24 periods".
pub(super) fn sizes(network: &Network) -> String {
    let holons = counted(network.holon_count(), "holon");
    let ties = counted(network.tie_count(), "tie");
    let outages = counted(network.outages.len(), "outage");
    let periods = counted(network.periods(), "period");
    format!("{holons}, {ties}, {outages}, {periods}")
}
