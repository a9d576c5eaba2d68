//! The network as a graph: connected parts, loops and neighbourhoods.

use indexmap::IndexMap;
use petgraph::graph::{NodeIndex, UnGraph};
use petgraph::unionfind::UnionFind;

use super::{HolonIndex, Network, Outage, TieIndex};

/// The connected components of a graph, each sorted, in the order of their first nodes.
pub(crate) fn components(nodes: usize, edges: impl IntoIterator<Item = (usize, usize)>) -> Vec<Vec<usize>> {
    let mut sets = UnionFind::<usize>::new(nodes);
    for (from, to) in edges {
        sets.union(from, to);
    }
    let mut groups: IndexMap<usize, Vec<usize>> = IndexMap::new();
    for node in 0..nodes {
        groups.entry(sets.find_mut(node)).or_default().push(node);
    }
    groups.into_values().collect()
}

/// Some holons and some ties among them, both sorted.
#[derive(Clone, Debug, Default)]
pub(crate) struct Area {
    pub holons: Vec<HolonIndex>,
    pub ties: Vec<TieIndex>,
}

impl Network {
    /// Nodes and edges are numbered as the holons and ties are.
    fn graph(&self) -> UnGraph<(), ()> {
        let mut graph = UnGraph::with_capacity(self.holons.len(), self.ties.len());
        for _ in &self.holons {
            graph.add_node(());
        }
        for tie in &self.ties {
            graph.add_edge(NodeIndex::new(tie.from), NodeIndex::new(tie.to), ());
        }
        graph
    }

    /// Partitions `seeds` into sorted, connected regions of at most `size`, grown from each in turn.
    pub(crate) fn regions(&self, seeds: &[HolonIndex], size: usize) -> Vec<Vec<HolonIndex>> {
        let (graph, mut free, mut regions) = (self.graph(), vec![false; self.holons.len()], Vec::new());
        seeds.iter().for_each(|&seed| free[seed] = true);
        for &seed in seeds {
            let (mut region, mut frontier) = (Vec::new(), std::collections::VecDeque::from([seed]));
            while let Some(holon) = frontier.pop_front().filter(|_| region.len() < size) {
                if std::mem::take(&mut free[holon]) {
                    region.push(holon);
                    frontier.extend(graph.neighbors(NodeIndex::new(holon)).map(NodeIndex::index));
                }
            }
            region.sort_unstable();
            regions.extend((!region.is_empty()).then_some(region));
        }
        regions
    }

    pub(crate) fn whole_area(&self) -> Area {
        Area { holons: (0..self.holons.len()).collect(), ties: (0..self.ties.len()).collect() }
    }

    /// Splits an area into the parts that the chosen ties join; the other ties are left out.
    pub(crate) fn split(&self, area: &Area, joins: impl Fn(TieIndex) -> bool) -> Vec<Area> {
        let ties: Vec<TieIndex> = area.ties.iter().copied().filter(|&tie| joins(tie)).collect();
        let mut part_of = vec![0; self.holons.len()];
        let mut parts = Vec::new();
        for holons in components(self.holons.len(), ties.iter().map(|&tie| self.ties[tie].ends())) {
            if area.holons.binary_search(&holons[0]).is_ok() {
                holons.iter().for_each(|&holon| part_of[holon] = parts.len());
                parts.push(Area { holons, ties: Vec::new() });
            }
        }
        for tie in ties {
            parts[part_of[self.ties[tie].from]].ties.push(tie);
        }
        parts
    }

    /// A tie's ends with every grid-connected holon merged into one node, numbered after the holons.
    pub(crate) fn radial_ends(&self, outage: &Outage, tie: TieIndex) -> (usize, usize) {
        let node = |holon| if self.keeps_grid(outage, holon) { self.holons.len() } else { holon };
        (node(self.ties[tie].from), node(self.ties[tie].to))
    }

    /// The first of `ties` that closes a loop with the earlier ones, the grid counting as one node.
    pub(crate) fn first_loop(&self, outage: &Outage, ties: &[TieIndex]) -> Option<TieIndex> {
        let mut sets = UnionFind::<usize>::new(self.holons.len() + 1);
        ties.iter().copied().find(|&tie| {
            let (from, to) = self.radial_ends(outage, tie);
            !sets.union(from, to)
        })
    }
}
