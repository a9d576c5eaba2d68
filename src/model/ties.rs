//! Which ties are closed during an outage, and which holons are live.

use std::collections::{BTreeMap, BTreeSet};

use typed_index_collections::TiVec;

use super::builder::{Model, Owner, Place};
use super::commitment::{Commitment, Commitments};
use super::tie_set::TieSet;
use crate::network::{Area, Arrangement, Coupling, HolonId, Network, Outage, Shedding, TieId};
use crate::solver::{Column, Expression, Matrix, constant, evaluate, terms};

/// One outage's yes-or-no decisions, as variables or as values: its ties, its dark holons, and any devices that
/// leave the schedule.
#[derive(Clone, Debug)]
pub(crate) struct TieStates {
    /// One for the whole outage, or with re-switching one for each of its periods.
    pub sets: Vec<TieSet>,
    first_period: usize,
    /// The changes from one set to the next. Exact when minimised.
    changes: Vec<Switching>,
    /// Whether each holon is dark for certain.
    pub dark: TiVec<HolonId, bool>,
    /// For the holons that may be either, one where they are live.
    pub live_by_choice: BTreeMap<HolonId, Expression>,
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
    /// The area exactly as arranged.
    pub fn given(network: &Network, outage: &Outage, area: &Area, arrangement: &Arrangement) -> Self {
        let mut dark = network.dark_holons(outage);
        for &holon in &arrangement.dark {
            dark[holon] = true;
        }
        let set = |closed: &Vec<TieId>| TieSet {
            closed: area.ties.iter().map(|&tie| (tie, f64::from(closed.binary_search(&tie).is_ok()).into())).collect(),
        };
        Self {
            sets: arrangement.closed.iter().map(set).collect(),
            first_period: outage.periods.start,
            changes: Vec::new(),
            dark,
            live_by_choice: BTreeMap::new(),
            devices: None,
        }
    }

    /// Every tie that can carry power is closed. It meets any coupling rule, and without blocks nothing loses less.
    pub fn all_closed(network: &Network, outage: &Outage, area: &Area) -> Self {
        let dark = network.dark_holons(outage);
        let closed = area.ties.iter().copied().filter(|&tie| {
            let (from, to) = network.tie(tie).ends();
            outage.allows(tie) && (outage.fixed_ties.is_some() || !dark[from] && !dark[to])
        });
        Self::given(network, outage, area, &Arrangement::closing(closed.collect()))
    }

    /// The least that stage one must choose: a tie gets a variable only if it could close a loop.
    pub fn for_least_loss(model: &mut Model, outage: &Outage, area: &Area) -> Self {
        let rules = model.network.islanding;
        if rules.max_switches.is_some() || model.network.has_blocks() {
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

    /// A variable for every tie that can close and every holon that may go dark, under the coupling and radial rules and the cap on switching.
    pub fn free(model: &mut Model, outage: &Outage, area: &Area) -> Self {
        let network = model.network;
        let mut states = Self::all_closed(network, outage, area);
        states.choose_live_holons(model, outage, area);
        if outage.fixed_ties.is_some() {
            states.sets[0].part_live_from_dark(model, outage, &|holon| states.holon_live(holon));
            return states;
        }
        // Between two dark holons a tie may stay in its normal state.
        let can_close = |&tie: &TieId| {
            let (from, to) = network.tie(tie).ends();
            let may_be_dark = |holon: HolonId| states.dark[holon] || states.live_by_choice.contains_key(&holon);
            let may_match = |near: HolonId, far: HolonId| !states.dark[near] || may_be_dark(far);
            outage.allows(tie) && may_match(from, to) && may_match(to, from)
        };
        let free: BTreeSet<TieId> = area.ties.iter().copied().filter(can_close).collect();
        states.make_choices(model, outage, area, &free, true);
        states.count_changes(model, outage, &free);
        if let Some(most) = network.most_switches(outage) {
            states.cap_operations(model, outage, area, most);
        }
        states
    }

    /// A holon that can be live is so, unless blocks or a cap on switching may stand in the way, or it is empty.
    fn choose_live_holons(&mut self, model: &mut Model, outage: &Outage, area: &Area) {
        let network = model.network;
        let has_blocks = network.has_blocks();
        let has_cap = network.islanding.max_switches.is_some();
        for &id in area.holons.iter().filter(|&&holon| !self.dark[holon]) {
            let holon = network.holon(id);
            let may_go_dark = if network.keeps_grid(outage, id) {
                let peak_mw = outage.periods.clone().map(|period| holon.load_mw[period]).fold(0.0, f64::max);
                holon.shedding == Shedding::Blocks && peak_mw + holon.most_flexible_mw() > holon.grid_limit_mw
            } else {
                let is_dependent = network.needs_coupling(outage, id);
                let hangs_on_others = || network.ties_at(id).into_iter().any(|tie| network.tie(tie).normally_closed);
                let is_empty_stub = network.wiring.is_some() && is_dependent && holon.is_empty_in(&outage.periods);
                has_blocks || is_empty_stub || has_cap && (is_dependent || hangs_on_others())
            };
            if may_go_dark {
                model.assign_columns_to(Owner::Holon(id));
                self.live_by_choice.insert(id, model.program.binary(format_args!("live({},{})", outage.id, holon.id)));
            }
        }
    }

    /// Gives the `free` ties a variable in each set.
    fn make_choices(&mut self, model: &mut Model, outage: &Outage, area: &Area, free: &BTreeSet<TieId>, couple: bool) {
        let network = model.network;
        let count = if network.islanding.reswitching { outage.periods.len() } else { 1 };
        let mut sets = vec![self.sets[0].clone(); count];
        let live = |holon| self.holon_live(holon);
        for set in &mut sets {
            for &tie in free {
                model.assign_columns_to(Owner::Tie(tie));
                set.closed
                    .insert(tie, model.program.binary(format_args!("closed({},{})", outage.id, network.tie(tie).id)));
            }
            set.part_live_from_dark(model, outage, &live);
            if couple {
                set.couple(model, outage, area, &live);
            }
            if network.islanding.radial {
                set.forbid_loops(model, outage);
            }
        }
        self.sets = sets;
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

    /// One unless the holon is dark.
    pub fn holon_live(&self, holon: HolonId) -> Expression {
        self.live_by_choice.get(&holon).cloned().unwrap_or_else(|| f64::from(!self.dark[holon]).into())
    }

    /// Whether anything of the ties or the holons is still to be decided.
    pub fn has_choices(&self) -> bool {
        !self.live_by_choice.is_empty() || self.sets[0].closed.values().any(|closed| constant(closed).is_none())
    }

    /// How many holons are dark by choice.
    pub fn dark_count(&self) -> Expression {
        self.live_by_choice.values().map(|live| 1.0 - live.clone()).sum()
    }

    /// One where the tie can carry power in a period of the outage. Between holons that are chosen to be dark,
    /// it has none to carry.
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

    /// The binaries of the ties and of the holons that may be dark, sorted.
    pub fn choices(&self, matrix: &Matrix) -> Vec<Column> {
        let states = self.sets.iter().flat_map(|set| set.closed.values()).chain(self.live_by_choice.values());
        let columns: BTreeSet<Column> = states.flat_map(terms).map(|(column, _)| column).collect();
        columns.into_iter().filter(|&column| matrix.integer[column]).collect()
    }

    /// The closed ties at a solution's values, and the holons that it chooses to be dark.
    pub fn arrangement_at(&self, values: &[f64]) -> Arrangement {
        let closed_in = |set: &TieSet| {
            set.closed.iter().filter(|(_, closed)| evaluate(closed, values) > 0.5).map(|(&tie, _)| tie).collect()
        };
        let dark = self.live_by_choice.iter().filter(|(_, live)| evaluate(live, values) < 0.5);
        Arrangement { closed: self.sets.iter().map(closed_in).collect(), dark: dark.map(|(&holon, _)| holon).collect() }
    }
}
