//! Checks a plan against its network by arithmetic. It uses no solver and nothing from `model`.

mod accounts;
mod findings;
mod power;
mod reserve;
mod shape;
mod states;
mod topology;

use findings::Findings;
pub use findings::{Rule, Violation};

use crate::error::Result;
use crate::network::Network;
use crate::plan::Plan;

/// Lists every rule that a plan breaks. The list is empty for a valid plan.
///
/// It covers each constraint in each scenario, the super-holons and all costs. It cannot re-prove
/// the bound, but checks that the gap and status follow from it.
///
/// # Errors
/// [`Error::Input`](crate::Error::Input) if the plan's options do not fit the network.
pub fn verify(network: &Network, plan: &Plan) -> Result<Vec<Violation>> {
    Ok(violations(&plan.options.apply(network)?, plan))
}

/// [`verify`], for a network to which the plan's options are already applied.
pub(crate) fn violations(network: &Network, plan: &Plan) -> Vec<Violation> {
    let mut found = shape::mismatches(network, plan);
    // Everything below indexes the plan freely.
    if found.is_empty() {
        let list = std::cell::RefCell::new(Vec::new());
        check(network, plan, Findings::new(&list));
        found = list.into_inner();
    }
    found
}

/// The network as a plan saw it. It is bad input unless the plan has its ids and lengths.
pub(crate) fn planned_network(network: &Network, plan: &Plan) -> Result<Network> {
    let network = plan.options.apply(network)?;
    match shape::mismatches(&network, plan).first() {
        None => Ok(network),
        Some(first) => Err(crate::Error::usage(
            format!("the plan is not for this network: {first}"),
            "give the network that was optimized",
        )),
    }
}

fn check(network: &Network, plan: &Plan, findings: Findings) {
    for holon in &network.holons {
        let (planned, findings) = (&plan.holons[&holon.id], findings.holon(&holon.id));
        states::check(holon, &network.horizon, &planned.dispatch, findings);
        reserve::check(holon, &network.horizon, planned, findings);
    }
    power::check(network, plan, None, findings);
    for (outage, planned) in network.outages.iter().zip(&plan.outages) {
        let findings = findings.outage(&outage.id);
        let dark = topology::check(network, outage, planned, findings);
        power::check(network, plan, Some(power::Event { outage, planned, dark: &dark }), findings);
    }
    accounts::check(network, plan, findings);
}
