//! Checks a plan against its network by arithmetic. It uses no solver and nothing from `model`.

mod accounts;
mod days;
mod feeder;
mod findings;
mod power;
mod relief;
mod reserve;
mod shape;
mod states;
mod topology;
mod uncertainty;

pub(crate) use days::day_by_day;
use findings::Findings;
pub use findings::{Rule, Violation};
use indexmap::IndexMap;

use crate::error::Result;
use crate::network::Network;
use crate::plan::{HolonPlan, OutagePlan, Plan, ScenarioPlan};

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

fn as_studied(network: &Network, plan: &Plan) -> Result<Network> {
    if network.timing != plan.timing() {
        return Err(crate::Error::usage(
            "the network was read for another start or number of days than the plan",
            "read it with `Network::load_for` and the plan's `timing`",
        ));
    }
    plan.options.apply(network)
}

/// [`verify`], for a network to which the plan's options are already applied.
pub(crate) fn violations(network: &Network, plan: &Plan) -> Vec<Violation> {
    Findings::collect(|findings| {
        if let Some(robust) = &network.robust {
            uncertainty::check_worst_case(network, robust, plan, findings);
        } else if !network.forecasts.is_empty() {
            uncertainty::check_scenarios(network, plan, findings);
        } else {
            let operation = Operation::of(plan);
            shape::check(network, &operation, findings);
            // The other checks index the plan freely.
            if !findings.any() {
                check_schedule(network, &operation, findings);
                check_outages(network, &operation, findings);
                feeder::check_summary(network, plan, findings);
            }
        }
        accounts::check_summary(network, plan, findings);
    })
}

/// The deterministic network that a plan shows. It is bad input unless the plan has its ids and lengths.
pub(crate) fn planned_network(network: &Network, plan: &Plan) -> Result<Network> {
    let network = plan.shown_network(&as_studied(network, plan)?);
    match Findings::collect(|findings| shape::check(&network, &Operation::of(plan), findings)).first() {
        None => Ok(network),
        Some(first) => Err(crate::Error::usage(
            format!("the plan is not for this network: {first}"),
            "give the network that was optimized",
        )),
    }
}

/// A deterministic plan, or one scenario of a stochastic one.
struct Operation<'a> {
    objective: f64,
    cost: f64,
    inconvenience: f64,
    shed_mwh: f64,
    holons: &'a IndexMap<String, HolonPlan>,
    flow_mw: &'a IndexMap<String, Vec<f64>>,
    outages: &'a [OutagePlan],
}

impl<'a> Operation<'a> {
    fn of(plan: &'a Plan) -> Self {
        let Plan { objective, cost, inconvenience, shed_mwh, .. } = *plan;
        Self {
            objective,
            cost,
            inconvenience,
            shed_mwh,
            holons: &plan.holons,
            flow_mw: &plan.flow_mw,
            outages: &plan.outages,
        }
    }

    fn of_scenario(plan: &'a Plan, scenario: &'a ScenarioPlan) -> Self {
        let ScenarioPlan { objective, cost, shed_mwh, .. } = *scenario;
        Self {
            objective,
            cost,
            shed_mwh,
            holons: &scenario.holons,
            flow_mw: &scenario.flow_mw,
            outages: &scenario.outages,
            ..Self::of(plan)
        }
    }
}

fn check_schedule(network: &Network, plan: &Operation, findings: Findings) {
    for holon in network.holons() {
        let (planned, findings) = (&plan.holons[&holon.id], findings.holon(&holon.id));
        states::check(holon, &network.horizon, &planned.dispatch, findings);
        reserve::check(holon, &network.horizon, planned, findings);
    }
    power::check(network, plan, None, findings);
    power::check_ramp_limits(network, plan, findings);
    accounts::check_costs(network, plan, findings);
}

fn check_outages(network: &Network, plan: &Operation, findings: Findings) {
    if network.horizon.is_rolling() {
        network
            .horizon
            .cycles()
            .for_each(|day| days::check(network, plan, &day, &plan.outages[network.outages_of(&day)], findings));
    } else {
        check_each_outage(network, plan, findings);
    }
    accounts::check_totals(network, plan, findings);
}

fn check_each_outage(network: &Network, plan: &Operation, findings: Findings) {
    for (outage, planned) in network.outages.iter().zip(plan.outages) {
        let findings = findings.outage(&outage.id);
        let dark = topology::check(network, outage, planned, findings);
        power::check(network, plan, Some(power::Event { outage, planned, dark: &dark }), findings);
        accounts::check_outage(network, plan, outage, planned, findings);
        feeder::check_outage(network, outage, planned, findings);
    }
}
