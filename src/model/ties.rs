//! Which ties are closed during an outage.

use std::collections::{BTreeMap, BTreeSet};

use super::stage::{Stage, connection, shortest_loops};
use super::{Commitment, Model, Owner, Place};
use crate::network::{Area, Closed, Coupling, HolonIndex, Network, Outage, Tie, TieIndex};
use crate::solver::{Expression, evaluate};

/// One outage's connection variables, or their values.
#[derive(Clone, Debug)]
pub(crate) struct TieStates {
    pub stages: Vec<Stage>,
    first_period: usize,
    /// One for each time that a tie changes between two stages. Exact when minimised.
    changes: Vec<(TieIndex, Expression)>,
    pub dark: Vec<bool>,
    /// The devices' own states in the outage, where they are chosen ahead of its dispatch.
    pub devices: Option<BTreeMap<HolonIndex, Commitment>>,
}

impl TieStates {
    /// Exactly these of the area's ties are closed.
    pub fn given(network: &Network, outage: &Outage, area: &Area, closed: &[Vec<TieIndex>]) -> Self {
        let stage = |closed: &Vec<TieIndex>| Stage {
            closed: area.ties.iter().map(|&tie| (tie, f64::from(closed.binary_search(&tie).is_ok()).into())).collect(),
        };
        Self {
            stages: closed.iter().map(stage).collect(),
            first_period: outage.periods.start,
            changes: Vec::new(),
            dark: network.dark_holons(outage),
            devices: None,
        }
    }

    /// Every tie that can carry power is closed. Nothing loses less, and it meets any coupling rule.
    pub fn all_closed(network: &Network, outage: &Outage, area: &Area) -> Self {
        let dark = network.dark_holons(outage);
        let closed = area.ties.iter().copied().filter(|&tie| {
            let (from, to) = network.ties[tie].ends();
            outage.allows(tie) && (outage.fixed_ties.is_some() || !dark[from] && !dark[to])
        });
        Self::given(network, outage, area, &[closed.collect()])
    }

    /// The least that stage one must choose: a tie gets a variable only if it could close a loop.
    pub fn for_least_loss(model: &mut Model, outage: &Outage, area: &Area) -> Self {
        let rules = model.network.islanding;
        if rules.max_switches.is_some() {
            return Self::free(model, outage, area);
        }
        let mut states = Self::all_closed(model.network, outage, area);
        if rules.radial && outage.fixed_ties.is_none() {
            let on_loops: BTreeSet<TieIndex> =
                shortest_loops(model.network, outage, &states.stages[0]).into_iter().flatten().collect();
            // A tie is never worse closed, so some best forest spans all that it can, which
            // meets `path` coupling by itself.
            states.choose(model, outage, area, &on_loops, rules.coupling == Coupling::Direct);
        }
        states
    }

    /// A variable for every tie that can close, under the coupling and radial rules and the cap on switching.
    pub fn free(model: &mut Model, outage: &Outage, area: &Area) -> Self {
        let network = model.network;
        let mut states = Self::all_closed(network, outage, area);
        if outage.fixed_ties.is_some() {
            return states;
        }
        // Between two dark holons a tie may stay in its normal state.
        let can_close = |&tie: &TieIndex| {
            outage.allows(tie) && states.dark[network.ties[tie].from] == states.dark[network.ties[tie].to]
        };
        let free: BTreeSet<TieIndex> = area.ties.iter().copied().filter(can_close).collect();
        states.choose(model, outage, area, &free, true);
        for (pair, &tie) in states.stages.windows(2).flat_map(|pair| free.iter().map(move |tie| (pair, tie))) {
            model.own(Owner::Tie(tie));
            let step = pair[1].closed[&tie].clone() - &pair[0].closed[&tie];
            let change =
                model.program.continuous(0.0, 1.0, format_args!("switched({},{})", outage.id, network.ties[tie].id));
            [step.clone(), -step]
                .into_iter()
                .for_each(|step| model.program.at_least(change.clone(), step, format_args!("switches")));
            states.changes.push((tie, change));
        }
        if let Some(most) = network.islanding.max_switches {
            let holon = area.holons.iter().copied().find(|&holon| network.needs_coupling(outage, holon)).unwrap_or(0);
            let place = Place { holon, outage: Some(outage), period: outage.periods.start };
            let more = model.slack(place, "switching operations", || {
                "more are needed to couple or isolate holons; raise max_switches".into()
            });
            let count: Expression = states.operations(network, outage).map(|(_, operation)| operation).sum();
            model.program.at_most(count, more + most as f64, format_args!("max_switches({})", outage.id));
        }
        states
    }

    /// Gives these ties a variable in each stage.
    fn choose(&mut self, model: &mut Model, outage: &Outage, area: &Area, free: &BTreeSet<TieIndex>, couple: bool) {
        let rules = model.network.islanding;
        self.stages = vec![self.stages[0].clone(); if rules.reswitching { outage.periods.len() } else { 1 }];
        for stage in &mut self.stages {
            stage.closed.extend(free.iter().map(|&tie| (tie, connection(model, outage, tie))));
            if couple {
                stage.couple(model, outage, area, &self.dark);
            }
            if rules.radial {
                stage.forbid_loops(model, outage);
            }
        }
    }

    /// Adds the devices' own states, so that every model of the outage shares them.
    pub fn with_devices(self, model: &mut Model, outage: &Outage, commitment: &[Commitment]) -> Self {
        let own = commitment
            .iter()
            .enumerate()
            .filter_map(|(holon, states)| Some((holon, states.in_outage(model, holon, outage, self.dark[holon])?)));
        Self { devices: Some(own.collect()), ..self }
    }

    /// One where the tie can carry power in a period of the outage.
    pub fn live(&self, tie: &Tie, index: TieIndex, period: usize) -> Expression {
        let stage = &self.stages[(period - self.first_period).min(self.stages.len() - 1)];
        if self.dark[tie.from] || self.dark[tie.to] { 0.0.into() } else { stage.closed[&index].clone() }
    }

    /// One for each time that a tie is opened or closed. A failed tie is not switched.
    fn operations(&self, network: &Network, outage: &Outage) -> impl Iterator<Item = (TieIndex, Expression)> {
        let working = self.stages[0].closed.iter().filter(|(tie, _)| !outage.failed_ties.contains(tie));
        let first = working.map(|(&tie, closed)| {
            (tie, if network.ties[tie].normally_closed { 1.0 - closed.clone() } else { closed.clone() })
        });
        first.chain(self.changes.iter().cloned())
    }

    pub fn switch_cost(&self, network: &Network, outage: &Outage) -> Expression {
        self.operations(network, outage).map(|(tie, operation)| operation * network.ties[tie].switch_cost).sum()
    }

    pub fn closed_at(&self, values: &[f64]) -> Closed {
        let closed = |stage: &Stage| {
            stage.closed.iter().filter(|(_, closed)| evaluate(closed, values) > 0.5).map(|(&tie, _)| tie).collect()
        };
        self.stages.iter().map(closed).collect()
    }
}
