//! Checks a plan against its network by arithmetic. It uses no solver and nothing from `model`.
//!
//! The plan's shape is checked first, so that all other checks can index it freely.

mod accounts;
mod arrays;
mod costs;
mod coupling;
mod days;
mod deterministic;
mod device;
mod feeder;
mod findings;
mod flows;
mod formers;
mod fuel;
mod operation;
mod power;
mod ramp_limits;
mod relief;
mod reserve;
mod risk;
mod robust;
mod scenarios;
mod shape;
mod summary;
mod switching;
mod topology;
mod violation;

use findings::Findings;
use operation::Operation;
pub use violation::{Rule, Violation};

use crate::error::{Error, Result};
use crate::network::{Network, Units};
use crate::plan::Plan;

/// Lists every rule that a plan breaks. The list is empty for a valid plan.
///
/// It covers each constraint in each scenario, the super-holons and all costs. It cannot re-prove
/// the bound or that a worst case is the worst, but checks what follows from them.
///
/// # Errors
/// [`Error::Input`](crate::Error::Input) if the plan's options do not fit the network.
pub fn verify(network: &Network, plan: &Plan) -> Result<Vec<Violation>> {
    Ok(violations(&as_studied(network, plan)?, plan))
}

/// The network as the plan's options change it.
fn as_studied(network: &Network, plan: &Plan) -> Result<Network> {
    if network.timing != plan.timing() {
        return Err(Error::usage(
            "the network was read for another start or number of days than the plan",
            "read it with `Network::load_for` and the plan's `timing`",
        ));
    }
    plan.options.apply(network)
}

/// [`verify`], for a network to which the plan's options are already applied.
pub(crate) fn violations(network: &Network, plan: &Plan) -> Vec<Violation> {
    let coordinated = plan.coordination.as_ref().map(|_| network.coordinated());
    let network = coordinated.as_ref().unwrap_or(network);
    Findings::collect(|findings| {
        let findings = findings.in_units(units_of(network, plan));
        let has_stray_scenarios = network.forecasts.is_empty() && !plan.scenarios.is_empty();
        findings.require(Rule::Shape, !has_stray_scenarios, "the plan has scenarios, and the network has none");
        if let Some(uncertainty_set) = &network.robust {
            robust::check(network, uncertainty_set, plan, findings);
        } else if network.forecasts.is_empty() {
            deterministic::check(network, plan, findings);
        } else {
            scenarios::check(network, plan, findings);
        }
        summary::check(network, plan, findings);
    })
}

/// Agents that are processes solve in the file's own units, since none knows the size of the others.
fn units_of(network: &Network, plan: &Plan) -> Units {
    let units = Units::of(network);
    if plan.coordination.is_some() { Units { mw: units.mw.max(1.0), price: units.price.max(1.0) } } else { units }
}

/// The deterministic network that a plan shows. It is bad input unless the plan has its ids and lengths.
pub(crate) fn planned_network(network: &Network, plan: &Plan) -> Result<Network> {
    let network = plan.shown_network(&as_studied(network, plan)?);
    let mismatches = Findings::collect(|findings| shape::check(&network, &Operation::of(plan), findings));
    match mismatches.first() {
        None => Ok(network),
        Some(first) => Err(Error::usage(
            format!("the plan is not for this network: {first}"),
            "give the network that was optimized",
        )),
    }
}
