//! Which ties are closed during an outage.

use std::collections::{BTreeMap, BTreeSet};

use typed_index_collections::TiVec;

use super::builder::{Model, Owner, Place};
use super::commitment::{Commitment, Commitments};
use super::tie_set::TieSet;
use crate::network::{Area, ClosedTies, Coupling, HolonId, Network, Outage, TieId};
use crate::solver::{Expression, evaluate};

/// One outage's yes-or-no decisions, as variables or as values: its ties, and any devices that leave the schedule.
#[derive(Clone, Debug)]
pub(crate) struct TieStates {
    /// One for the whole outage, or with re-switching one for each of its periods.
    pub sets: Vec<TieSet>,
    first_period: usize,
    /// The changes from one set to the next. Exact when minimised.
    changes: Vec<Switching>,
    pub dark: TiVec<HolonId, bool>,
    /// The devices' own states in the outage, where they are chosen ahead of its dispatch.
    pub devices: Option<BTreeMap<HolonId, Commitment>>,
}

/// An opening or a closing that may take place.
#[derive(Clone, Debug)]
struct Switching {
    tie: TieId,
    happens: Expression,
}

impl TieStates {
    /// Exactly these of the area's ties are closed.
    pub fn given(network: &Network, outage: &Outage, area: &Area, closed: &[Vec<TieId>]) -> Self {
        let set = |closed: &Vec<TieId>| TieSet {
            closed: area.ties.iter().map(|&tie| (tie, f64::from(closed.binary_search(&tie).is_ok()).into())).collect(),
        };
        Self {
            sets: closed.iter().map(set).collect(),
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
            let (from, to) = network.tie(tie).ends();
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
            let on_loops = states.sets[0].possible_loops(model.network, outage).into_iter().flatten().collect();
            // A tie is never worse closed, so some best forest spans all that it can, which
            // meets `path` coupling by itself.
            let needs_coupling_rows = rules.coupling == Coupling::Direct;
            states.make_choices(model, outage, area, &on_loops, needs_coupling_rows);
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
        let can_close = |&tie: &TieId| {
            let (from, to) = network.tie(tie).ends();
            outage.allows(tie) && states.dark[from] == states.dark[to]
        };
        let free: BTreeSet<TieId> = area.ties.iter().copied().filter(can_close).collect();
        states.make_choices(model, outage, area, &free, true);
        states.count_changes(model, outage, &free);
        if let Some(most) = network.islanding.max_switches {
            states.cap_operations(model, outage, area, most);
        }
        states
    }

    /// Gives the `free` ties a variable in each set.
    fn make_choices(&mut self, model: &mut Model, outage: &Outage, area: &Area, free: &BTreeSet<TieId>, couple: bool) {
        let network = model.network;
        let count = if network.islanding.reswitching { outage.periods.len() } else { 1 };
        self.sets = vec![self.sets[0].clone(); count];
        for set in &mut self.sets {
            for &tie in free {
                model.assign_columns_to(Owner::Tie(tie));
                set.closed
                    .insert(tie, model.program.binary(format_args!("closed({},{})", outage.id, network.tie(tie).id)));
            }
            if couple {
                set.couple(model, outage, area, &self.dark);
            }
            if network.islanding.radial {
                set.forbid_loops(model, outage);
            }
        }
    }

    fn count_changes(&mut self, model: &mut Model, outage: &Outage, free: &BTreeSet<TieId>) {
        let network = model.network;
        for (before, after) in self.sets.iter().zip(&self.sets[1..]) {
            for &tie in free {
                model.assign_columns_to(Owner::Tie(tie));
                let closing = after.closed[&tie].clone() - &before.closed[&tie];
                let happens =
                    model.program.continuous(0.0, 1.0, format_args!("switched({},{})", outage.id, network.tie(tie).id));
                model.program.at_least(happens.clone(), &closing, format_args!("switches"));
                model.program.at_least(happens.clone(), -closing, format_args!("switches"));
                self.changes.push(Switching { tie, happens });
            }
        }
    }

    fn cap_operations(&self, model: &mut Model, outage: &Outage, area: &Area, most: usize) {
        let network = model.network;
        let dependent = area.holons.iter().copied().find(|&holon| network.needs_coupling(outage, holon));
        let place = Place { holon: dependent.unwrap_or_default(), outage: Some(outage), period: outage.periods.start };
        let more = model.slack(place, "switching operations", || {
            "more are needed to couple or isolate holons; raise max_switches".into()
        });
        let count: Expression = self.operations(network, outage).map(|operation| operation.happens).sum();
        model.program.at_most(count, more + most as f64, format_args!("max_switches({})", outage.id));
    }

    /// Adds the devices' own states, so that every model of the outage shares them.
    pub fn with_device_states(self, model: &mut Model, outage: &Outage, commitment: &Commitments) -> Self {
        let mut devices = BTreeMap::new();
        for (holon, scheduled) in commitment.iter_enumerated() {
            if let Some(states) = scheduled.in_outage(model, holon, outage, self.dark[holon]) {
                devices.insert(holon, states);
            }
        }
        Self { devices: Some(devices), ..self }
    }

    /// One where the tie can carry power in a period of the outage.
    pub fn live(&self, network: &Network, tie: TieId, period: usize) -> Expression {
        let (from, to) = network.tie(tie).ends();
        if self.dark[from] || self.dark[to] {
            return 0.0.into();
        }
        let set = &self.sets[(period - self.first_period).min(self.sets.len() - 1)];
        set.closed[&tie].clone()
    }

    /// From the normal state to the first set, and then from set to set. A failed tie is not switched.
    fn operations(&self, network: &Network, outage: &Outage) -> impl Iterator<Item = Switching> {
        let working = self.sets[0].closed.iter().filter(|(tie, _)| !outage.failed_ties.contains(tie));
        let from_normal = working.map(|(&tie, closed)| {
            let happens = if network.tie(tie).normally_closed { 1.0 - closed.clone() } else { closed.clone() };
            Switching { tie, happens }
        });
        from_normal.chain(self.changes.iter().cloned())
    }

    pub fn switch_cost(&self, network: &Network, outage: &Outage) -> Expression {
        self.operations(network, outage)
            .map(|operation| operation.happens * network.tie(operation.tie).switch_cost)
            .sum()
    }

    /// The closed ties at a solution's values.
    pub fn closed_at(&self, values: &[f64]) -> ClosedTies {
        let closed_in = |set: &TieSet| {
            set.closed.iter().filter(|(_, closed)| evaluate(closed, values) > 0.5).map(|(&tie, _)| tie).collect()
        };
        self.sets.iter().map(closed_in).collect()
    }
}
