//! A coordination whose agents all run in this process.

use super::agent::Agent;
use super::agents::Agents;
use super::agreement::agree;
use super::link::Link;
use super::merge::merge;
use super::settings::Coordination;
use super::support::check_supported;
use crate::error::Result;
use crate::network::Network;
use crate::optimize::verified;
use crate::options::Options;
use crate::plan::Plan;

/// Schedules each holon on its own, and agrees every outage's tie flows by prices.
///
/// The plan has passed [`verify`](crate::verify()), and is no worse than the holons' standing alone.
///
/// # Errors
/// [`Error::Input`](crate::Error::Input) for a network with a feature that cannot be coordinated, and otherwise as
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
        // Each agent applies the settings itself, as it would in a process of its own.
        let mut local_agents: Vec<Agent> = network.holon_keys().map(|holon| Agent::new(network, holon, run)).collect();
        let links = local_agents.iter_mut().map(|agent| Box::new(agent) as Box<dyn Link>).collect();
        let agents = Agents::new(&studied, links, transcript);
        let agreement = agree(&studied, &options.settings, coordination, agents, run)?;

        let schedules = local_agents.iter_mut().filter_map(Agent::take_schedule).collect();
        verified(&studied, merge(&studied, agreement, schedules)?)
    })
}
