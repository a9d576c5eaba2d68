//! Which ties are closed during an outage: the coupling and radial rules.

use std::collections::{BTreeMap, BTreeSet};

use petgraph::algo::astar;
use petgraph::graphmap::UnGraphMap;

use super::{Model, Owner};
use crate::network::{Area, Coupling, Network, Outage, Tie, TieIndex};
use crate::solver::{Expression, evaluate, weighted};

/// One outage's connection variables, or their values.
#[derive(Clone, Debug)]
pub(crate) struct TieStates {
    pub closed: BTreeMap<TieIndex, Expression>,
    pub dark: Vec<bool>,
}

impl TieStates {
    /// Exactly these of the area's ties are closed.
    pub fn given(network: &Network, outage: &Outage, area: &Area, is_closed: impl Fn(TieIndex) -> bool) -> Self {
        Self {
            closed: area.ties.iter().map(|&tie| (tie, f64::from(is_closed(tie)).into())).collect(),
            dark: network.dark_holons(outage),
        }
    }

    /// Every tie that can carry power is closed. Nothing loses less, and it meets any coupling rule.
    pub fn all_closed(network: &Network, outage: &Outage, area: &Area) -> Self {
        let dark = network.dark_holons(outage);
        Self::given(network, outage, area, |tie| {
            let (from, to) = network.ties[tie].ends();
            outage.allows(tie) && (outage.fixed_ties.is_some() || !dark[from] && !dark[to])
        })
    }

    /// The least that stage one must choose: a tie gets a variable only if it could close a loop.
    pub fn for_least_loss(model: &mut Model, outage: &Outage, area: &Area) -> Self {
        let mut states = Self::all_closed(model.network, outage, area);
        if model.network.islanding.radial && outage.fixed_ties.is_none() {
            let on_loops: BTreeSet<TieIndex> =
                shortest_loops(model.network, outage, &states).into_iter().flatten().collect();
            for tie in on_loops {
                states.closed.insert(tie, connection(model, outage, tie));
            }
            // A tie is never worse closed, so some best forest spans all that it can, which
            // meets `path` coupling by itself.
            if model.network.islanding.coupling == Coupling::Direct {
                states.couple(model, outage, area);
            }
            states.forbid_loops(model, outage);
        }
        states
    }

    /// A variable for every tie that can close, under the coupling and radial rules.
    pub fn free(model: &mut Model, outage: &Outage, area: &Area) -> Self {
        let network = model.network;
        let mut states = Self::all_closed(network, outage, area);
        if outage.fixed_ties.is_none() {
            for &tie in &area.ties {
                // Between two dark holons a tie may stay in its normal state.
                let (from, to) = network.ties[tie].ends();
                if outage.allows(tie) && states.dark[from] == states.dark[to] {
                    states.closed.insert(tie, connection(model, outage, tie));
                }
            }
            states.couple(model, outage, area);
            if network.islanding.radial {
                states.forbid_loops(model, outage);
            }
        }
        states
    }

    /// One where the tie can carry power.
    pub fn live(&self, tie: &Tie, index: TieIndex) -> Expression {
        if self.dark[tie.from] || self.dark[tie.to] { 0.0.into() } else { self.closed[&index].clone() }
    }

    /// The cost of the ties that leave their normal state. A failed tie is not switched.
    pub fn switch_cost(&self, network: &Network, outage: &Outage) -> Expression {
        let working = self.closed.iter().filter(|(index, _)| !outage.failed_ties.contains(index));
        working
            .map(|(&index, closed)| {
                let tie = &network.ties[index];
                (if tie.normally_closed { 1.0 - closed.clone() } else { closed.clone() }) * tie.switch_cost
            })
            .sum()
    }

    pub fn closed_at(&self, values: &[f64]) -> Vec<TieIndex> {
        self.closed.iter().filter(|(_, closed)| evaluate(closed, values) > 0.5).map(|(&tie, _)| tie).collect()
    }

    /// The ties that are closed or may be.
    fn candidates(&self) -> impl Iterator<Item = (TieIndex, &Expression)> {
        self.closed
            .iter()
            .filter(|(_, closed)| crate::solver::constant(closed) != Some(0.0))
            .map(|(&tie, closed)| (tie, closed))
    }

    fn couple(&self, model: &mut Model, outage: &Outage, area: &Area) {
        let network = model.network;
        let dependent =
            area.holons.iter().copied().filter(|&holon| network.needs_coupling(outage, holon) && !self.dark[holon]);
        // For each such holon: the ties that could couple it, and under `path` a flow of tokens.
        let mut links: BTreeMap<usize, (Expression, Expression)> =
            dependent.map(|holon| (holon, Default::default())).collect();
        let (direct, tokens) = (network.islanding.coupling == Coupling::Direct, links.len() as f64);
        for (index, closed) in self.candidates() {
            let tie = &network.ties[index];
            let carries = !direct && (links.contains_key(&tie.from) || links.contains_key(&tie.to));
            let flow = model.program.gated(
                if carries { tokens } else { 0.0 },
                closed,
                format_args!("couples({},{})", outage.id, tie.id),
            );
            for (holon, neighbour, sign) in [(tie.from, tie.to, -1.0), (tie.to, tie.from, 1.0)] {
                if let Some((ties, received)) =
                    links.get_mut(&holon).filter(|_| !direct || network.holons[neighbour].forms_grid())
                {
                    *ties += closed;
                    received.add_mul(sign, &flow);
                }
            }
        }
        for (holon, (ties, received)) in links {
            let at = format!("{},{}", outage.id, network.holons[holon].id);
            // Eq. 6.21.
            model.program.at_least(ties, 1.0, format_args!("coupling({at})"));
            if !direct {
                model.program.equal(received, 1.0, format_args!("path({at})"));
            }
        }
    }

    /// Each closed tie points from a parent to a child, and no node has two parents. That leaves
    /// loops without a root, which a flow of one token a node from the roots rules out.
    fn forbid_loops(&self, model: &mut Model, outage: &Outage) {
        let network = model.network;
        let loops = shortest_loops(network, outage, self);
        for ties in &loops {
            let closed = weighted(ties.iter().map(|tie| (1.0, &self.closed[tie])));
            model.program.at_most(
                closed,
                (ties.len() - 1) as f64,
                format_args!("no_loop({},{})", outage.id, network.ties[ties[0]].id),
            );
        }
        let on_loops: BTreeSet<TieIndex> = loops.into_iter().flatten().collect();
        let ends = |tie: TieIndex| network.radial_ends(outage, tie);
        let mut nodes: BTreeMap<usize, (Expression, Expression)> = on_loops
            .iter()
            .flat_map(|&tie| <[usize; 2]>::from(ends(tie)))
            .map(|node| (node, Default::default()))
            .collect();
        let tokens = nodes.len() as f64;
        for tie in on_loops.into_iter().filter(|&tie| ends(tie).0 != ends(tie).1) {
            let (closed, at) = (&self.closed[&tie], format!("{},{}", outage.id, network.ties[tie].id));
            model.own(Owner::Tie(tie));
            let forward = model.program.limited(1.0, std::slice::from_ref(closed), format_args!("forward({at})"));
            let flow = model.program.gated(tokens, closed, format_args!("tokens({at})"));
            for (node, parent, sign) in [(ends(tie).0, closed.clone() - &forward, -1.0), (ends(tie).1, forward, 1.0)] {
                let (parents, received) = nodes.entry(node).or_default();
                *parents += parent;
                received.add_mul(sign, &flow);
            }
        }
        for (node, (parents, received)) in nodes {
            let at = format!("{},{}", outage.id, network.holons.get(node).map_or("grid", |holon| &holon.id));
            model.program.at_most(parents.clone(), 1.0, format_args!("one_parent({at})"));
            model.program.at_least(received + (1.0 - parents) * tokens, 1.0, format_args!("rooted({at})"));
        }
    }
}

fn connection(model: &mut Model, outage: &Outage, tie: TieIndex) -> Expression {
    model.own(Owner::Tie(tie));
    model.program.binary(format_args!("closed({},{})", outage.id, model.network.ties[tie].id))
}

/// For each candidate tie that lies on a loop, a shortest such loop.
fn shortest_loops(network: &Network, outage: &Outage, states: &TieStates) -> BTreeSet<Vec<TieIndex>> {
    let mut graph: UnGraphMap<usize, Vec<TieIndex>> = UnGraphMap::new();
    for (tie, _) in states.candidates() {
        let (from, to) = network.radial_ends(outage, tie);
        match graph.edge_weight_mut(from, to) {
            Some(parallel) => parallel.push(tie),
            None => drop(graph.add_edge(from, to, vec![tie])),
        }
    }
    let mut loops = BTreeSet::new();
    for (tie, _) in states.candidates() {
        let (from, to) = network.radial_ends(outage, tie);
        let other = |ties: &[TieIndex]| ties.iter().copied().find(|&other| other != tie);
        let without = petgraph::visit::EdgeFiltered::from_fn(&graph, |(_, _, ties)| other(ties).is_some());
        if let Some((_, path)) = astar(&without, from, |node| node == to, |_| 1, |_| 0) {
            let mut ties: Vec<TieIndex> =
                path.windows(2).filter_map(|pair| other(&graph[(pair[0], pair[1])])).chain([tie]).collect();
            ties.sort_unstable();
            loops.insert(ties);
        }
    }
    loops
}
