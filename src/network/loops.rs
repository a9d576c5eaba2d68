//! The loops that closed ties make in an outage, the utility grid being one node.

use std::collections::BTreeSet;

use petgraph::algo::astar;
use petgraph::graphmap::UnGraphMap;
use petgraph::unionfind::UnionFind;
use petgraph::visit::EdgeFiltered;

use super::Network;
use super::ids::{HolonId, TieId};
use super::outage::Outage;

/// A node of the graph that must be a forest in radial operation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum RadialNode {
    Island(HolonId),
    /// All holons that keep their grid connection.
    Grid,
}

/// Ties that are closed one by one, and make no loop.
pub(crate) struct Forest<'a> {
    network: &'a Network,
    outage: &'a Outage,
    /// The holons, and then the grid.
    trees: UnionFind<usize>,
}

impl<'a> Forest<'a> {
    pub fn new(network: &'a Network, outage: &'a Outage) -> Self {
        Self { network, outage, trees: UnionFind::new(network.holon_count() + 1) }
    }

    /// Adds a tie unless it would close a loop, and says whether it did.
    pub fn join(&mut self, tie: TieId) -> bool {
        let number = |node| match node {
            RadialNode::Island(holon) => usize::from(holon),
            RadialNode::Grid => self.network.holon_count(),
        };
        let (from, to) = self.network.radial_ends(self.outage, tie);
        self.trees.union(number(from), number(to))
    }
}

impl Network {
    /// A tie's `from` and `to`.
    pub(crate) fn radial_ends(&self, outage: &Outage, tie: TieId) -> (RadialNode, RadialNode) {
        let node = |holon| if self.keeps_grid(outage, holon) { RadialNode::Grid } else { RadialNode::Island(holon) };
        (node(self.tie(tie).from), node(self.tie(tie).to))
    }

    /// The first of `ties` that closes a loop with the earlier ones.
    pub(crate) fn first_loop(&self, outage: &Outage, ties: &[TieId]) -> Option<TieId> {
        let mut forest = Forest::new(self, outage);
        ties.iter().copied().find(|&tie| !forest.join(tie))
    }

    /// For each of `ties` that lies on a loop of them, a shortest such loop, sorted.
    pub(crate) fn shortest_loops(&self, outage: &Outage, ties: &[TieId]) -> BTreeSet<Vec<TieId>> {
        // Parallel ties share an edge.
        let mut graph: UnGraphMap<RadialNode, Vec<TieId>> = UnGraphMap::new();
        for &tie in ties {
            let (from, to) = self.radial_ends(outage, tie);
            if let Some(parallel) = graph.edge_weight_mut(from, to) {
                parallel.push(tie);
            } else {
                graph.add_edge(from, to, vec![tie]);
            }
        }
        let mut loops = BTreeSet::new();
        for &tie in ties {
            let (from, to) = self.radial_ends(outage, tie);
            let another = |parallel: &[TieId]| parallel.iter().copied().find(|&other| other != tie);
            let without_it = EdgeFiltered::from_fn(&graph, |(_, _, parallel)| another(parallel).is_some());
            let Some((_, way_round)) = astar(&without_it, from, |node| node == to, |_| 1, |_| 0) else { continue };
            let mut on_loop: Vec<TieId> =
                way_round.windows(2).filter_map(|step| another(&graph[(step[0], step[1])])).collect();
            on_loop.push(tie);
            on_loop.sort_unstable();
            loops.insert(on_loop);
        }
        loops
    }
}
