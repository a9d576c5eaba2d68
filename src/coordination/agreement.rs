//! The coordinator's side of the conversation, from the first message to the last.

use indexmap::IndexMap;
use typed_index_collections::TiVec;

use super::agents::Agents;
use super::coordinator::Coordinator;
use super::layout::Layout;
use super::protocol::{PROTOCOL, Request, Span};
use super::recovery::{self, Matched};
use super::settings::Coordination;
use super::{bids, proximal, subgradient};
use crate::error::Result;
use crate::network::{Arrangement, HolonId, Network, TieId};
use crate::optimize::assemble;
use crate::options::Run;
use crate::plan::{Agreement, Coordinated, Gain, OutagePlan, PLAN_FORMAT, Scheme, Settings, Status, relative_gap};
use crate::text::{counted, grouped, tidy};

/// Each holon's cost, inconvenience and weighted loss.
type Totals = TiVec<HolonId, f64>;

/// Uses only what is public in `network`, to which `settings` are already applied.
pub(crate) fn agree(
    network: &Network,
    settings: &Settings,
    coordination: &Coordination,
    mut agents: Agents,
    run: &Run,
) -> Result<Agreement> {
    let network = &network.coordinated();
    coordination.check()?;
    let layout = Layout::new(network);
    log::info!(
        "coordinating {} over {} in {}",
        counted(network.holon_count(), "holon"),
        counted(network.tie_count(), "tie"),
        counted(network.outages.len(), "outage")
    );
    agents.tell(&layout.holons, |holon| hello(&layout, settings, holon))?;

    // Until a round finds better, the holons stand alone, with ties closed only to meet the coupling rule.
    let alone: Totals = agents.totals(&layout.holons, |_| Request::Alone)?.into();
    let start = recovery::no_flows(&layout, alone.iter().sum(), &run.budget)?;
    agents.tell(&layout.holons, |_| Request::Keep)?;
    log::info!("standing alone, the holons have an objective of {}", grouped(start.objective, 2));

    let mut coordinator = Coordinator::new(&layout, agents, run, coordination.most_rounds(), start);
    match coordination.scheme {
        Scheme::Proximal => proximal::negotiate(&mut coordinator)?,
        Scheme::Subgradient => subgradient::update_prices(&mut coordinator, coordination.step)?,
        Scheme::Bids => bids::exchange(&mut coordinator)?,
    }
    // A plan needs a bound, and prices of zero give one.
    if coordinator.bound.is_infinite() {
        coordinator.commit_on_prices(&layout.filled(0.0))?;
    }
    conclude(coordinator, settings, coordination.scheme, &alone)
}

fn hello(layout: &Layout, settings: &Settings, holon: HolonId) -> Request {
    Request::Hello {
        protocol: PROTOCOL,
        holon: layout.network.holon(holon).id.clone(),
        options: settings.clone(),
        ties: layout.ends[holon].iter().map(|end| layout.tie_name(end.tie).clone()).collect(),
        outages: layout.network.outages.iter().map(Span::of).collect(),
    }
}

/// Has each holon record its schedule under the best flows, and sums up.
fn conclude(mut coordinator: Coordinator, settings: &Settings, scheme: Scheme, alone: &Totals) -> Result<Agreement> {
    let layout = coordinator.layout;
    let imports_mw = layout.net_imports_mw(&coordinator.best.flows_mw);
    let request = |holon: HolonId| Request::Conclude { import_mw: imports_mw[holon].clone() };
    let totals: Totals = coordinator.agents.totals(&layout.holons, request)?.into();

    let outages = tie_outcomes(layout, &coordinator.best);
    let gains = gains(layout.network, &outages, alone, &totals);
    let objective = tidy(totals.iter().sum());
    let bound = tidy(coordinator.bound.min(objective));
    let gap = tidy(relative_gap(objective, bound));
    log::info!(
        "agreed after {}: objective {}, bound {}",
        counted(coordinator.rounds.len(), "round"),
        grouped(objective, 2),
        grouped(bound, 2)
    );
    Ok(Agreement {
        format: PLAN_FORMAT,
        network: layout.network.name.clone(),
        status: Status::of(gap, settings.gap),
        objective,
        bound,
        gap,
        options: settings.clone(),
        coordination: Coordinated { scheme, gains, offers: coordinator.offers },
        iterations: coordinator.rounds,
        outages: outages.into_iter().map(Into::into).collect(),
    })
}

/// Each outage's ties and flows, without the holons' parts.
fn tie_outcomes(layout: &Layout, matched: &Matched) -> Vec<OutagePlan> {
    let mut outcomes = Vec::new();
    for (id, outage) in layout.network.outages.iter_enumerated() {
        let arrangement = Arrangement::closing(matched.closed_ties[id].clone());
        let flow_mw = |tie: TieId| matched.flows_mw[tie][layout.slots[id].clone()].iter().copied().map(tidy).collect();
        outcomes.push(assemble::tie_outcome(layout.network, outage, &arrangement, flow_mw, matched.proven));
    }
    outcomes
}

fn gains(network: &Network, outages: &[OutagePlan], alone: &Totals, agreed: &Totals) -> IndexMap<String, Gain> {
    let settlements = assemble::settlements(network, outages);
    let mut gains = IndexMap::new();
    for (id, holon) in network.holons_enumerated() {
        let gain = tidy(alone[id] - agreed[id] - settlements[id]);
        gains.insert(holon.id.clone(), Gain { alone: alone[id], total: agreed[id], settlement: settlements[id], gain });
    }
    gains
}
