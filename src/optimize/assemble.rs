//! Turns fixed scenarios into a [`Plan`].

use good_lp::IntoAffineExpression;
use indexmap::IndexMap;

use crate::model::{self, Commitment, FirstStage, Scenario, Track};
use crate::network::{Holon, Network, Outage, TieIndex, components};
use crate::plan::{
    AcSummary, DevicePlan, Dispatch, HolonPlan, Mode, OutageDispatch, OutagePlan, PLAN_FORMAT, Plan, Reliability,
    Reswitching, Risk, ScenarioPlan, Settings, Status, StoragePlan, likeliest, relative_gap,
};
use crate::text::tidy;
use crate::topology::Topology;

fn values(track: &Track) -> Vec<f64> {
    track.periods().map(|period| tidy(track.value(period))).collect()
}

/// A track over the whole horizon, following `past` until it begins.
fn continued(track: &Track, past: &Track) -> Vec<f64> {
    (0..track.periods().start).map(|period| tidy(past.value(period))).chain(values(track)).collect()
}

fn dispatch(holon: &Holon, own: &model::Dispatch, past: &model::Dispatch) -> Dispatch {
    let device = |id: &String, own, past| (id.clone(), DevicePlan { on: Vec::new(), mw: continued(own, past) });
    let storage = holon.storage.iter().zip(own.storage.iter().zip(&past.storage)).map(|(store, (own, past))| {
        (
            store.id.clone(),
            StoragePlan { mode: Vec::new(), mw: continued(&own.mw, &past.mw), mwh: continued(&own.mwh, &past.mwh) },
        )
    });
    let (units, loads) = (holon.generators.iter().enumerate(), holon.flexible_loads.iter().enumerate());
    let steps = holon.demand_response.iter().zip(own.relief.demand_response.iter().zip(&past.relief.demand_response));
    Dispatch {
        grid_mw: continued(&own.grid, &past.grid),
        spill_mw: continued(&own.spill, &past.spill),
        neighbour_mw: continued(&own.neighbour, &past.neighbour),
        demand_response_mw: steps.map(|(step, (own, past))| (step.id.clone(), continued(own, past))).collect(),
        unserved_mw: Vec::new(),
        surplus_mw: Vec::new(),
        generators: units.map(|(k, unit)| device(&unit.id, &own.generators[k], &past.generators[k])).collect(),
        storage: storage.collect(),
        flexible_loads: loads
            .map(|(k, load)| device(&load.id, &own.flexible_loads[k], &past.flexible_loads[k]))
            .collect(),
    }
}

fn with_states(mut dispatch: Dispatch, commitment: &Commitment) -> Dispatch {
    let periods = 0..dispatch.grid_mw.len();
    let devices = dispatch.generators.values_mut().chain(dispatch.flexible_loads.values_mut());
    for (device, state) in
        devices.zip(commitment.generators.iter().chain(commitment.flexible_loads.iter().map(|load| &load.state)))
    {
        device.on = periods.clone().map(|t| state.is_on(t)).collect();
    }
    for (storage, modes) in dispatch.storage.values_mut().zip(&commitment.storage) {
        let mode = |t| match (modes.charge.is_on(t), modes.discharge.is_on(t)) {
            (true, _) => Mode::Charge,
            (_, true) => Mode::Discharge,
            _ => Mode::Idle,
        };
        storage.mode = periods.clone().map(mode).collect();
    }
    dispatch
}

/// The flows of the normally closed ties, which are the grid-connected scenario's only ones.
fn normal_flows(network: &Network, scenario: &Scenario, past: &Scenario) -> IndexMap<String, Vec<f64>> {
    let normally_closed = scenario.flows.iter().filter(|&(&tie, _)| network.ties[tie].normally_closed);
    normally_closed.map(|(tie, flow)| (network.ties[*tie].id.clone(), continued(flow, &past.flows[tie]))).collect()
}

pub(crate) fn outage(network: &Network, first: &FirstStage, outage: &Outage, topology: &Topology) -> OutagePlan {
    let (scenario, past) = (&topology.scenario, &first.grid_connected);
    let during = |track: &Track| outage.periods.clone().map(|t| tidy(track.value(t))).collect();
    let own_dispatch = |(&index, own): (&usize, &model::Dispatch)| {
        let holon = &network.holons[index];
        let mut dispatch = dispatch(holon, own, &past.holons[&index]);
        if let Some(states) = &own.states {
            dispatch = with_states(dispatch, states);
            holon
                .generators
                .iter()
                .zip(dispatch.generators.values_mut())
                .filter(|(unit, _)| !unit.quick_start)
                .for_each(|(_, own)| own.on.clear());
            holon
                .storage
                .iter()
                .zip(dispatch.storage.values_mut())
                .filter(|(store, _)| !store.free_in_outage)
                .for_each(|(_, own)| own.mode.clear());
            dispatch.flexible_loads.values_mut().for_each(|own| own.on.clear());
        }
        let shed_mw: Vec<f64> = during(&own.relief.shed);
        let by_tier = outage
            .periods
            .clone()
            .zip(&shed_mw)
            .map(|(t, &mw)| holon.shed_by_tier(t, dispatch.load_mw(holon, t), mw))
            .collect::<Vec<_>>();
        let energy = |tier: usize| tidy(by_tier.iter().map(|mw| mw[tier]).sum::<f64>() * network.horizon.step_hours());
        let shed_by_tier_mwh =
            holon.tiers.iter().enumerate().map(|(position, tier)| (tier.id.clone(), energy(position))).collect();
        (holon.id.clone(), OutageDispatch { shed_mw, dump_mw: during(&own.relief.dump), shed_by_tier_mwh, dispatch })
    };
    OutagePlan {
        loss: tidy(scenario.loss(network).constant()),
        cost: network.islanding.expected.then(|| tidy(first.scenario_cost(network, scenario).constant())),
        horizon_flow_mw: normal_flows(network, scenario, past),
        holons: scenario.holons.iter().map(own_dispatch).collect(),
        ..tie_outcome(network, outage, &topology.closed, |tie| during(&scenario.flows[&tie]), topology.proven)
    }
}

/// An outage's ties and flows, with nothing yet of its holons.
pub(crate) fn tie_outcome(
    network: &Network,
    outage: &Outage,
    closed: &[Vec<TieIndex>],
    flow: impl Fn(TieIndex) -> Vec<f64>,
    proven: bool,
) -> OutagePlan {
    let (holon_id, dark) = (|holon: usize| network.holons[holon].id.clone(), network.dark_holons(outage));
    let stage = |offset: usize| {
        let groups = components(network.holons.len(), closed[offset].iter().map(|&tie| network.ties[tie].ends()));
        Reswitching {
            after_hours: tidy(network.horizon.hour(offset)),
            closed_ties: closed[offset].iter().map(|&tie| network.ties[tie].id.clone()).collect(),
            super_holons: groups.into_iter().map(|group| group.into_iter().map(holon_id).collect()).collect(),
        }
    };
    let Reswitching { closed_ties, super_holons, .. } = stage(0);
    let used: std::collections::BTreeSet<TieIndex> = closed.iter().flatten().copied().collect();
    OutagePlan {
        id: outage.id.clone(),
        start_hour: tidy(network.horizon.hour(outage.periods.start)),
        hours: tidy(network.horizon.hour(outage.periods.len())),
        loss: 0.0,
        cost: None,
        shed_mwh: 0.0,
        closed_ties,
        super_holons,
        reswitched: (1..closed.len()).filter(|&offset| closed[offset] != closed[offset - 1]).map(stage).collect(),
        dark_holons: (0..dark.len()).filter(|&holon| dark[holon]).map(holon_id).collect(),
        topology_proven: proven,
        switching: Vec::new(),
        ac: None,
        flow_mw: used.into_iter().map(|tie| (network.ties[tie].id.clone(), flow(tie))).collect(),
        dispatch_start_hour: 0.0,
        horizon_flow_mw: IndexMap::new(),
        holons: IndexMap::new(),
    }
}

/// What each holon pays for energy over ties.
pub(crate) fn settlements(network: &Network, outages: &[OutagePlan]) -> Vec<f64> {
    let mut settlements = vec![0.0; network.holons.len()];
    for (outage, planned) in network.outages.iter().zip(outages) {
        for tie in &network.ties {
            let energy = planned
                .flow_mw
                .get(&tie.id)
                .map_or(0.0, |flow| flow.iter().sum::<f64>() * network.horizon.step_hours());
            settlements[tie.to] += outage.weight * tie.price_per_mwh * energy;
            settlements[tie.from] -= outage.weight * tie.price_per_mwh * energy;
        }
    }
    settlements.into_iter().map(tidy).collect()
}

/// One world's operation.
pub(crate) fn operation(network: &Network, first: &FirstStage, outages: Vec<OutagePlan>) -> ScenarioPlan {
    let holon_plan = |(index, holon): (usize, &Holon)| {
        let own = &first.grid_connected.holons[&index];
        let planned = HolonPlan {
            cost: tidy(first.holon_cost(network, index).constant()),
            settlement: 0.0,
            shed_mwh: 0.0,
            reserve_mw: values(&first.reserve_mw[index]),
            inconvenience: tidy(first.commitment[index].inconvenience(holon, &network.horizon).constant()),
            dispatch: Dispatch {
                unserved_mw: values(&own.relief.shed),
                surplus_mw: values(&own.relief.dump),
                ..with_states(dispatch(holon, own, own), &first.commitment[index])
            },
        };
        (holon.id.clone(), planned)
    };
    let flows = normal_flows(network, &first.grid_connected, &first.grid_connected);
    totalled(network, network.holons.iter().enumerate().map(holon_plan).collect(), flows, outages)
}

/// Fills in the shed and the settlements, and sums up: a scenario that is certain and has no id.
pub(crate) fn totalled(
    network: &Network,
    mut holons: IndexMap<String, HolonPlan>,
    flow_mw: IndexMap<String, Vec<f64>>,
    mut outages: Vec<OutagePlan>,
) -> ScenarioPlan {
    let shed_mwh = |own: &OutageDispatch| own.shed_mw.iter().sum::<f64>() * network.horizon.step_hours();
    for outage in &mut outages {
        (outage.loss, outage.shed_mwh) = (tidy(outage.loss), tidy(outage.holons.values().map(shed_mwh).sum()));
    }
    for (index, (holon, settlement)) in holons.values_mut().zip(settlements(network, &outages)).enumerate() {
        (holon.settlement, holon.shed_mwh) =
            (settlement, tidy(outages.iter().map(|outage| shed_mwh(&outage.holons[index])).sum()));
    }
    let cost = tidy(holons.values().map(|holon| holon.cost).sum());
    let loss: f64 = network
        .outages
        .iter()
        .zip(&outages)
        .map(|(outage, planned)| outage.weight * (planned.loss + planned.cost.unwrap_or(0.0)))
        .sum();
    ScenarioPlan {
        id: String::new(),
        probability: 1.0,
        objective: tidy(
            network.normal_weight() * cost + holons.values().map(|holon| holon.inconvenience).sum::<f64>() + loss,
        ),
        cost,
        shed_mwh: tidy(outages.iter().map(|outage| outage.shed_mwh).sum()),
        holons,
        flow_mw,
        outages,
    }
}

/// The plan of one operation for each of the network's forecasts, or of the only one.
pub(crate) fn plan(network: &Network, settings: &Settings, mut scenarios: Vec<ScenarioPlan>, bound: f64) -> Plan {
    for (scenario, forecast) in scenarios.iter_mut().zip(network.forecasts.iter()) {
        (scenario.id, scenario.probability) = (forecast.id.clone(), forecast.probability);
    }
    let expected =
        |of: fn(&ScenarioPlan) -> f64| tidy(scenarios.iter().map(|scenario| scenario.probability * of(scenario)).sum());
    let (objective, cost, shed_mwh) =
        (expected(|own| own.objective), expected(|own| own.cost), expected(|own| own.shed_mwh));
    let risk = network.risk.map(|risk| tail(&scenarios, risk.alpha, cost));
    let shown = likeliest(scenarios.iter().map(|scenario| scenario.probability));
    let ScenarioPlan { holons, flow_mw, outages, .. } =
        if risk.is_some() { scenarios[shown].clone() } else { scenarios.remove(0) };
    // Within the solver's tolerance a bound can pass the objective.
    let bound = tidy(bound.min(objective));
    let gap = tidy(relative_gap(objective, bound));
    let ac =
        network.wiring.as_ref().zip(crate::powerflow::check_schedule(network, &holons)).map(|(wiring, schedule)| {
            AcSummary {
                feasible: schedule.feasible && outages.iter().flat_map(|outage| &outage.ac).all(|check| check.feasible),
                balanced_equivalent: wiring.feeder.balanced_equivalent,
                schedule,
            }
        });
    let plan = Plan {
        format: PLAN_FORMAT,
        network: network.name.clone(),
        status: Status::of(gap, settings.gap),
        objective,
        bound,
        gap,
        cost,
        inconvenience: tidy(holons.values().map(|holon| holon.inconvenience).sum()),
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
        holons,
        flow_mw,
        outages,
        scenarios,
    };
    Plan { reliability: Reliability::of(network, &plan), ..plan }
}

/// VaR and CVaR, from the costs in order.
fn tail(scenarios: &[ScenarioPlan], alpha: f64, expected_cost: f64) -> Risk {
    let mut sorted: Vec<&ScenarioPlan> = scenarios.iter().collect();
    sorted.sort_by(|a, b| b.cost.total_cmp(&a.cost));
    let (mut above, mut var, mut total) = (0.0, 0.0, 0.0);
    for scenario in sorted {
        if above <= 1.0 - alpha + 1e-9 {
            var = scenario.cost;
        }
        total += scenario.cost * scenario.probability.min(1.0 - alpha - above).max(0.0);
        above += scenario.probability;
    }
    Risk { alpha, expected_cost, var, cvar: tidy(total / (1.0 - alpha)) }
}
