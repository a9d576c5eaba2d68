//! The rules on one set of closed ties: coupling, and no loops.

use std::collections::{BTreeMap, BTreeSet};

use petgraph::algo::astar;
use petgraph::graphmap::UnGraphMap;

use super::{Model, Owner};
use crate::network::{Area, Coupling, Network, Outage, TieIndex};
use crate::solver::{Expression, weighted};

/// The ties' states for a whole outage, or with re-switching for one of its periods.
#[derive(Clone, Debug)]
pub(crate) struct Stage {
    pub closed: BTreeMap<TieIndex, Expression>,
}

impl Stage {
    /// The ties that are closed or may be.
    fn candidates(&self) -> impl Iterator<Item = (TieIndex, &Expression)> {
        self.closed
            .iter()
            .filter(|(_, closed)| crate::solver::constant(closed) != Some(0.0))
            .map(|(&tie, closed)| (tie, closed))
    }

    pub(super) fn couple(&self, model: &mut Model, outage: &Outage, area: &Area, dark: &[bool]) {
        let network = model.network;
        let dependent =
            area.holons.iter().copied().filter(|&holon| network.needs_coupling(outage, holon) && !dark[holon]);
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
                    links.get_mut(&holon).filter(|_| !direct || network.forms_grid(outage, neighbour))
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
    pub(super) fn forbid_loops(&self, model: &mut Model, outage: &Outage) {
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

pub(super) fn connection(model: &mut Model, outage: &Outage, tie: TieIndex) -> Expression {
    model.own(Owner::Tie(tie));
    model.program.binary(format_args!("closed({},{})", outage.id, model.network.ties[tie].id))
}

/// For each candidate tie that lies on a loop, a shortest such loop.
pub(super) fn shortest_loops(network: &Network, outage: &Outage, states: &Stage) -> BTreeSet<Vec<TieIndex>> {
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
