//! Coordinates holons that keep their data to themselves (Albaker, chapters 4 and 5).
//!
//! An agent knows one holon. The coordinator knows only the ties and the outages, and the two
//! exchange the messages in `protocol`, whether they share a process or not.

mod agent;
mod agents;
mod bids;
mod coordinator;
mod merge;
mod negotiation;
mod outage;
mod process;
mod protocol;
mod recovery;

pub(crate) use agent::{Agent, OwnSchedule};
pub(crate) use agents::{Agents, Link};
pub(crate) use coordinator::agree;
pub(crate) use merge::merge;
pub(crate) use process::Process;

use crate::error::{Error, Problem, Result};
use crate::network::{Feature, Network};
use crate::options::Options;
use crate::plan::{Plan, Scheme};

/// How [`coordinate`] proceeds.
#[derive(Clone, Debug)]
#[must_use]
pub struct Coordination {
    scheme: Scheme,
    rounds: Option<usize>,
    step: f64,
}

impl Default for Coordination {
    fn default() -> Self {
        Self::new(Scheme::default())
    }
}

impl Coordination {
    /// The defaults for a scheme.
    pub fn new(scheme: Scheme) -> Self {
        Self { scheme, rounds: None, step: 20.0 }
    }

    /// Stops after this many rounds, with the best plan agreed so far.
    pub fn rounds(mut self, rounds: usize) -> Self {
        self.rounds = Some(rounds);
        self
    }

    /// Sets γ, by which [`Scheme::Subgradient`] moves a price for each MW of mismatch (20).
    pub fn step(mut self, step: f64) -> Self {
        self.step = step;
        self
    }
}

/// Schedules each holon on its own, and agrees every outage's tie flows by prices.
///
/// The plan has passed [`verify`](crate::verify()), and is no worse than the holons' standing alone.
///
/// # Errors
/// [`Error::Input`] for a network with a feature that cannot be coordinated, and otherwise as
/// [`optimize`](crate::optimize()).
pub fn coordinate(network: &Network, coordination: &Coordination, options: &Options) -> Result<Plan> {
    in_process(network, coordination, options, &mut None)
}

/// [`coordinate`], adding every message to `transcript` if there is one.
pub(crate) fn in_process(
    network: &Network,
    coordination: &Coordination,
    options: &Options,
    transcript: &mut Option<String>,
) -> Result<Plan> {
    let studied = options.settings.apply(network)?;
    check_supported(&studied)?;
    options.run(|run| {
        let mut own: Vec<Agent> = network.holon_keys().map(|holon| Agent::new(network, holon, run)).collect();
        let links = own.iter_mut().map(|agent| Box::new(agent) as Box<dyn Link>).collect();
        let agreement =
            agree(&studied, &options.settings, coordination, Agents::new(&studied, links, transcript), run)?;
        let schedules: Vec<OwnSchedule> = own.into_iter().filter_map(|agent| agent.settled).collect();
        crate::optimize::verified(&studied, merge(&studied, agreement, schedules)?)
    })
}

/// Refuses what would couple holons other than by an outage's tie flows.
pub(crate) fn check_supported(network: &Network) -> Result<()> {
    let problems: Vec<Problem> =
        network.conflicts(&[Feature::Coordination]).iter().map(|conflict| conflict.problem()).collect();
    if problems.is_empty() { Ok(()) } else { Err(Error::Input(problems)) }
}
