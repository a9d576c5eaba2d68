//! The sums of one scenario, and of a whole plan.

use good_lp::IntoAffineExpression;
use indexmap::IndexMap;
use typed_index_collections::{TiVec, ti_vec};

use super::dispatch::{normal_flows, scheduled, values};
use crate::model::FirstStage;
use crate::network::{HolonId, Network};
use crate::plan::{
    AcSummary, HolonPlan, OutageDispatch, OutagePlan, PLAN_FORMAT, Plan, Reliability, Risk, ScenarioPlan, Settings,
    Status, likeliest, relative_gap,
};
use crate::powerflow::check_schedule;
use crate::text::tidy;

/// Probabilities that differ by less than this are equal.
const EQUAL_PROBABILITY: f64 = 1e-9;

/// One forecast's schedule with its outages.
pub(crate) fn scenario_plan(network: &Network, first: &FirstStage, outages: Vec<OutagePlan>) -> ScenarioPlan {
    let mut holons = IndexMap::new();
    for (id, holon) in network.holons_enumerated() {
        let commitment = &first.commitment[id];
        let planned = HolonPlan {
            cost: tidy(first.holon_cost(network, id).constant()),
            inconvenience: tidy(commitment.inconvenience(holon, &network.horizon).constant()),
            settlement: 0.0,
            shed_mwh: 0.0,
            reserve_mw: values(&first.reserve_mw[id]),
            dispatch: scheduled(holon, &first.grid_connected.holons[&id], commitment),
        };
        holons.insert(holon.id.clone(), planned);
    }
    let flow_mw = normal_flows(network, &first.grid_connected, &first.grid_connected);
    totalled(network, holons, flow_mw, outages)
}

/// Fills in the shed and the settlements, and sums up: a scenario that is certain and has no id.
pub(crate) fn totalled(
    network: &Network,
    mut holons: IndexMap<String, HolonPlan>,
    flow_mw: IndexMap<String, Vec<f64>>,
    mut outages: Vec<OutagePlan>,
) -> ScenarioPlan {
    let shed_mwh = |holon: &OutageDispatch| holon.shed_mw.iter().sum::<f64>() * network.horizon.step_hours();
    for outage in &mut outages {
        outage.loss = tidy(outage.loss);
        outage.shed_mwh = tidy(outage.holons.values().map(shed_mwh).sum());
    }
    for (position, (holon, settlement)) in holons.values_mut().zip(settlements(network, &outages)).enumerate() {
        holon.settlement = settlement;
        holon.shed_mwh = tidy(outages.iter().map(|outage| shed_mwh(&outage.holons[position])).sum());
    }
    let cost = tidy(holons.values().map(|holon| holon.cost).sum());
    let inconvenience: f64 = holons.values().map(|holon| holon.inconvenience).sum();
    let weighted = network.outages.iter().zip(&outages);
    let burden: f64 =
        weighted.map(|(outage, planned)| outage.weight * (planned.loss + planned.cost.unwrap_or(0.0))).sum();
    ScenarioPlan {
        id: String::new(),
        probability: 1.0,
        objective: tidy(network.normal_weight() * cost + inconvenience + burden),
        cost,
        shed_mwh: tidy(outages.iter().map(|outage| outage.shed_mwh).sum()),
        ac: None,
        holons,
        flow_mw,
        outages,
    }
}

/// What each holon pays for energy over ties.
pub(crate) fn settlements(network: &Network, outages: &[OutagePlan]) -> TiVec<HolonId, f64> {
    let mut settlements: TiVec<HolonId, f64> = ti_vec![0.0; network.holon_count()];
    for (outage, planned) in network.outages.iter().zip(outages) {
        for tie in network.ties() {
            let Some(flow_mw) = planned.flow_mw.get(&tie.id) else { continue };
            let energy_mwh = flow_mw.iter().sum::<f64>() * network.horizon.step_hours();
            let payment = outage.weight * tie.price_per_mwh * energy_mwh;
            settlements[tie.to] += payment;
            settlements[tie.from] -= payment;
        }
    }
    settlements.into_iter().map(tidy).collect()
}

/// The plan of one operation for each of the network's forecasts, or of the only one.
pub(crate) fn plan(network: &Network, settings: &Settings, mut scenarios: Vec<ScenarioPlan>, bound: f64) -> Plan {
    for (scenario, forecast) in scenarios.iter_mut().zip(network.forecasts.iter()) {
        scenario.id = forecast.id.clone();
        scenario.probability = forecast.probability;
    }
    let mean =
        |of: fn(&ScenarioPlan) -> f64| tidy(scenarios.iter().map(|scenario| scenario.probability * of(scenario)).sum());
    let objective = mean(|scenario| scenario.objective);
    let cost = mean(|scenario| scenario.cost);
    let shed_mwh = mean(|scenario| scenario.shed_mwh);
    let risk = network.risk.map(|risk| tail_costs(&scenarios, risk.alpha, cost));
    // Within the solver's tolerance a bound can pass the objective.
    let bound = tidy(bound.min(objective));
    let gap = tidy(relative_gap(objective, bound));

    let shown = likeliest(scenarios.iter().map(|scenario| scenario.probability));
    let ac = check_feeder(network, &mut scenarios, shown);
    // A deterministic plan lists no scenarios.
    let shown = if network.forecasts.is_empty() { scenarios.remove(0) } else { scenarios[shown].clone() };
    let mut plan = Plan {
        format: PLAN_FORMAT,
        network: network.name.clone(),
        status: Status::of(gap, settings.gap),
        stalled: false,
        objective,
        bound,
        gap,
        cost,
        inconvenience: tidy(shown.holons.values().map(|holon| holon.inconvenience).sum()),
        shed_mwh,
        risk,
        baseline: None,
        flexibility_cost: None,
        reliability: None,
        ac,
        days: Vec::new(),
        options: Settings { start: network.timing.start.clone(), days: network.timing.days, ..settings.clone() },
        iterations: Vec::new(),
        coordination: None,
        worst_case: None,
        holons: shown.holons,
        flow_mw: shown.flow_mw,
        outages: shown.outages,
        scenarios,
    };
    plan.reliability = Reliability::of(network, &plan.outages_by_scenario());
    plan
}

/// On a feeder, runs each scenario's schedule through the AC flow, and sums that up with the outages' checks.
fn check_feeder(network: &Network, scenarios: &mut [ScenarioPlan], shown: usize) -> Option<AcSummary> {
    let wiring = network.wiring.as_ref()?;
    for (scenario, world) in scenarios.iter_mut().zip(network.worlds()) {
        scenario.ac = check_schedule(&world.network, &scenario.holons);
    }
    Some(AcSummary {
        feasible: scenarios.iter().flat_map(ScenarioPlan::ac_checks).all(|check| check.feasible),
        balanced_equivalent: wiring.feeder.balanced_equivalent,
        schedule: scenarios[shown].ac.clone()?,
    })
}

/// VaR and CVaR, from the costliest scenario down.
fn tail_costs(scenarios: &[ScenarioPlan], alpha: f64, expected_cost: f64) -> Risk {
    let mut costliest_first: Vec<&ScenarioPlan> = scenarios.iter().collect();
    costliest_first.sort_by(|a, b| b.cost.total_cmp(&a.cost));
    let tail = 1.0 - alpha;
    let mut probability_above = 0.0;
    let mut var = 0.0;
    let mut tail_total = 0.0;
    for scenario in costliest_first {
        if probability_above <= tail + EQUAL_PROBABILITY {
            var = scenario.cost;
        }
        let probability_in_tail = scenario.probability.min(tail - probability_above).max(0.0);
        tail_total += scenario.cost * probability_in_tail;
        probability_above += scenario.probability;
    }
    Risk { alpha, expected_cost, var, cvar: tidy(tail_total / tail) }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_tail_takes_a_part_of_the_scenario_on_its_edge() {
        let scenario = |probability, cost| ScenarioPlan {
            id: String::new(),
            probability,
            objective: cost,
            cost,
            shed_mwh: 0.0,
            ac: None,
            holons: IndexMap::new(),
            flow_mw: IndexMap::new(),
            outages: Vec::new(),
        };
        let risk = tail_costs(&[scenario(0.6, 10.0), scenario(0.1, 50.0), scenario(0.3, 20.0)], 0.8, 17.0);
        // The worst fifth is half 50 and half 20.
        assert_eq!((risk.var, risk.cvar), (20.0, 35.0));
    }
}
