//! Where a command gets its plan: from a file, or by optimizing the network.

use std::path::{Path, PathBuf};

use super::progress::watched;
use super::solve_flags::{Loaded, SolveFlags, StudyFlags, TimingFlags};
use crate::error::{Error, Result};
use crate::input::{Reading, Source};
use crate::network::Network;
use crate::plan::Plan;
use crate::verify::planned_network;

/// Where a study of a plan gets that plan.
#[derive(clap::Args)]
pub(super) struct PlanFlags {
    /// Use this plan instead of optimizing the network
    #[arg(long, conflicts_with_all = ["StudyFlags", "TimingFlags", "method"])]
    plan: Option<PathBuf>,
    #[command(flatten)]
    pub solve: SolveFlags,
}

impl PlanFlags {
    /// Whether any flag was given that only a network can honour.
    pub fn shapes_a_plan(&self) -> bool {
        self.plan.is_some() || self.solve.study != StudyFlags::default() || self.solve.timing != TimingFlags::default()
    }

    /// Reads the plan, or finds one within this share of the time limit.
    pub fn plan(&self, source: &Source, time_share: f64) -> Result<Planned> {
        if let Some(path) = &self.plan {
            return Planned::load(source, path);
        }
        let _watchdog = self.solve.limits.enforce();
        let Loaded { network, options } = self.solve.load(source)?;
        let plan = watched(options.with_time_share(time_share), |options| crate::optimize(&network, options))?;
        Ok(Planned { network, plan })
    }
}

pub(super) struct Planned {
    pub network: Network,
    pub plan: Plan,
}

impl Planned {
    /// Reads a plan, and its network for the plan's start and days.
    pub fn load(source: &Source, plan_path: &Path) -> Result<Self> {
        let plan = Plan::load(plan_path)?;
        let reading = Reading { independent: plan.options.independent, timing: plan.timing(), ..Reading::default() };
        Ok(Self { network: Network::read(source, &reading)?, plan })
    }

    /// The same, with an error that names the plan's file if it is not for this network.
    pub fn load_fitting(source: &Source, plan_path: &Path) -> Result<Self> {
        let planned = Self::load(source, plan_path)?;
        planned_network(&planned.network, &planned.plan).map_err(blame(plan_path))?;
        Ok(planned)
    }

    /// The same, with the plan's options applied to the network, whose holons, ties and outages must be the plan's.
    pub fn load_matched(source: &Source, plan_path: &Path) -> Result<Self> {
        let Self { network, plan } = Self::load(source, plan_path)?;
        let network = planned_network(&network, &plan).map_err(blame(plan_path))?;
        Ok(Self { network, plan })
    }
}

/// Names this plan's file in an error that names none.
pub(super) fn blame(plan_path: &Path) -> impl FnOnce(Error) -> Error {
    move |error| error.in_file(&plan_path.display().to_string())
}
