//! A coordination whose agents all run in this process.

use super::agent::Agent;
use super::agents::Agents;
use super::agreement::agree;
use super::link::Link;
use super::merge::merge;
use super::settings::Coordination;
use super::support::check_supported;
use crate::error::Result;
use crate::network::{Network, Units};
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
    let units = Units::of(&studied);
    let scaled = units.express(network);
    let scaled_study = units.express(&studied);
    options.run(|run| {
        let run = &run.in_units(units);
        // Each agent applies the settings itself, as it would in a process of its own.
        let mut local_agents: Vec<Agent> = network.holon_keys().map(|holon| Agent::new(&scaled, holon, run)).collect();
        let links = local_agents.iter_mut().map(|agent| Box::new(agent) as Box<dyn Link>).collect();
        let agents = Agents::new(&scaled_study, links, transcript);
        let agreed = agree(&scaled_study, &options.settings, coordination, agents, run);
        let mut agreement = agreed.map_err(|error| units.restore_error(error))?;
        units.restore_agreement(&mut agreement);

        let mut schedules: Vec<_> = local_agents.iter_mut().filter_map(Agent::take_schedule).collect();
        for schedule in &mut schedules {
            units.restore_operation(&mut schedule.operation);
        }
        verified(&studied, merge(&studied, agreement, schedules)?)
    })
}
