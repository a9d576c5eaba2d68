//! One solved outage as a plan's entry.

use std::collections::BTreeSet;

use good_lp::IntoAffineExpression;
use indexmap::IndexMap;

use super::dispatch::{in_outage, normal_flows};
use crate::model::{self, FirstStage, Track};
use crate::network::{Arrangement, Holon, HolonId, Network, Outage, TieId};
use crate::plan::{OutageDispatch, OutagePlan, Reswitching};
use crate::text::tidy;
use crate::topology::Topology;

/// Its `shed_mwh` is filled in with the other totals.
pub(crate) fn outage(network: &Network, first: &FirstStage, outage: &Outage, topology: &Topology) -> OutagePlan {
    let scenario = &topology.scenario;
    let schedule = &first.grid_connected;
    let mut holons = IndexMap::with_capacity(scenario.holons.len());
    for (&id, solved) in &scenario.holons {
        let holon = network.holon(id);
        holons.insert(holon.id.clone(), holon_outcome(network, holon, outage, solved, &schedule.holons[&id]));
    }
    let flow_mw = |tie| during(outage, &scenario.flows[&tie]);
    OutagePlan {
        loss: tidy(scenario.loss(network).constant()),
        cost: network.islanding.expected.then(|| tidy(first.scenario_cost(network, scenario).constant())),
        horizon_flow_mw: normal_flows(network, scenario, schedule),
        holons,
        ..tie_outcome(network, outage, &topology.arrangement, flow_mw, topology.proven)
    }
}

fn during(outage: &Outage, track: &Track) -> Vec<f64> {
    outage.periods.clone().map(|period| tidy(track.value(period))).collect()
}

fn holon_outcome(
    network: &Network,
    holon: &Holon,
    outage: &Outage,
    solved: &model::Dispatch,
    schedule: &model::Dispatch,
) -> OutageDispatch {
    let dispatch = in_outage(holon, solved, schedule);
    let shed_mw = during(outage, &solved.relief.shed);
    let mut tier_totals_mw = vec![0.0; holon.tiers.len()];
    for (period, &mw) in outage.periods.clone().zip(&shed_mw) {
        let by_tier_mw = holon.shed_by_tier(holon.shedding, period, dispatch.load_mw(holon, period), mw);
        for (total_mw, tier_mw) in tier_totals_mw.iter_mut().zip(by_tier_mw) {
            *total_mw += tier_mw;
        }
    }
    let tiers = holon.tiers.iter().zip(tier_totals_mw);
    let shed_by_tier_mwh = tiers.map(|(tier, mw)| (tier.id.clone(), tidy(mw * network.horizon.step_hours()))).collect();
    OutageDispatch { shed_mw, dump_mw: during(outage, &solved.relief.dump), shed_by_tier_mwh, dispatch }
}

/// An outage's ties and flows, with nothing yet of its holons.
pub(crate) fn tie_outcome(
    network: &Network,
    outage: &Outage,
    arrangement: &Arrangement,
    flow_mw: impl Fn(TieId) -> Vec<f64>,
    proven: bool,
) -> OutagePlan {
    let closed = &arrangement.closed;
    let holon_id = |holon: HolonId| network.holon(holon).id.clone();
    let tie_id = |tie: TieId| network.tie(tie).id.clone();
    let ties_after = |periods: usize| {
        let groups = network.joined_by(closed[periods].iter().copied());
        Reswitching {
            after_hours: tidy(network.horizon.hour(periods)),
            closed_ties: closed[periods].iter().copied().map(tie_id).collect(),
            super_holons: groups.into_iter().map(|group| group.into_iter().map(holon_id).collect()).collect(),
        }
    };
    let at_first = ties_after(0);
    let changes = (1..closed.len()).filter(|&periods| closed[periods] != closed[periods - 1]);
    let ever_closed: BTreeSet<TieId> = closed.iter().flatten().copied().collect();
    let dark = network.dark_holons(outage);
    OutagePlan {
        id: outage.id.clone(),
        start_hour: tidy(network.horizon.hour(outage.periods.start)),
        hours: tidy(network.horizon.hour(outage.periods.len())),
        loss: 0.0,
        loss_bound: None,
        cost: None,
        shed_mwh: 0.0,
        closed_ties: at_first.closed_ties,
        super_holons: at_first.super_holons,
        reswitched: changes.map(ties_after).collect(),
        dark_holons: dark.keys().filter(|&holon| dark[holon] || arrangement.is_dark(holon)).map(holon_id).collect(),
        topology_proven: proven,
        switching: Vec::new(),
        limited_by: Vec::new(),
        ac: None,
        flow_mw: ever_closed.into_iter().map(|tie| (tie_id(tie), flow_mw(tie))).collect(),
        dispatch_start_hour: 0.0,
        horizon_flow_mw: IndexMap::new(),
        holons: IndexMap::new(),
        changes: None,
    }
}
