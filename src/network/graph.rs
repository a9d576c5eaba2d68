//! Holons as the nodes of a graph and ties as its edges, and the parts into which ties join them.

use std::collections::VecDeque;

use petgraph::graph::{EdgeIndex, NodeIndex, UnGraph};
use petgraph::visit::EdgeRef;
use typed_index_collections::{TiVec, ti_vec};

use super::Network;
use super::components::components;
use super::holon::Holon;
use super::ids::{HolonId, TieId};
use super::tie::Tie;

/// Some holons and some ties among them, both sorted.
#[derive(Clone, Debug, Default)]
pub(crate) struct Area {
    pub holons: Vec<HolonId>,
    pub ties: Vec<TieId>,
}

/// Nodes and edges are numbered as the holons and ties are given. Every tie's ends must be among the holons.
pub(crate) fn holon_graph(
    holons: impl IntoIterator<Item = Holon>,
    ties: impl IntoIterator<Item = Tie>,
) -> UnGraph<Holon, Tie> {
    let mut graph = UnGraph::default();
    for holon in holons {
        graph.add_node(holon);
    }
    for tie in ties {
        graph.add_edge(node(tie.from), node(tie.to), tie);
    }
    graph
}

fn node(holon: HolonId) -> NodeIndex {
    NodeIndex::new(holon.into())
}

impl Network {
    pub(crate) fn holon(&self, holon: HolonId) -> &Holon {
        &self.graph[node(holon)]
    }

    pub(crate) fn holons(&self) -> impl ExactSizeIterator<Item = &Holon> + Clone {
        self.graph.raw_nodes().iter().map(|node| &node.weight)
    }

    pub(crate) fn holons_mut(&mut self) -> impl Iterator<Item = &mut Holon> {
        self.graph.node_weights_mut()
    }

    pub(crate) fn holons_enumerated(&self) -> impl Iterator<Item = (HolonId, &Holon)> + Clone {
        self.holon_keys().zip(self.holons())
    }

    pub(crate) fn holon_keys(&self) -> impl Iterator<Item = HolonId> + Clone + use<> {
        (0..self.holon_count()).map(HolonId::from)
    }

    pub(crate) fn holon_count(&self) -> usize {
        self.graph.node_count()
    }

    pub(crate) fn tie(&self, tie: TieId) -> &Tie {
        &self.graph[EdgeIndex::new(tie.into())]
    }

    pub(crate) fn ties(&self) -> impl ExactSizeIterator<Item = &Tie> + Clone {
        self.graph.raw_edges().iter().map(|edge| &edge.weight)
    }

    pub(crate) fn ties_enumerated(&self) -> impl Iterator<Item = (TieId, &Tie)> + Clone {
        self.tie_keys().zip(self.ties())
    }

    pub(crate) fn tie_keys(&self) -> impl Iterator<Item = TieId> + Clone + use<> {
        (0..self.tie_count()).map(TieId::from)
    }

    pub(crate) fn tie_count(&self) -> usize {
        self.graph.edge_count()
    }

    /// The ties that end at a holon, sorted.
    pub(crate) fn ties_at(&self, holon: HolonId) -> Vec<TieId> {
        let mut ties: Vec<TieId> = self.graph.edges(node(holon)).map(|edge| edge.id().index().into()).collect();
        ties.sort_unstable();
        ties
    }

    /// The same network with other data for each of its holons.
    pub(crate) fn with_holons(&self, holons: impl IntoIterator<Item = Holon>) -> Self {
        self.with(holon_graph(holons, self.ties().cloned()), self.outages.clone())
    }

    /// The groups of holons that these ties join. A holon that none of them reaches is a group of its own.
    pub(crate) fn joined_by(&self, ties: impl IntoIterator<Item = TieId>) -> Vec<Vec<HolonId>> {
        components(self.holon_count(), ties.into_iter().map(|tie| self.tie(tie).ends()))
    }

    pub(crate) fn whole_area(&self) -> Area {
        Area { holons: self.holon_keys().collect(), ties: self.tie_keys().collect() }
    }

    /// Splits an area into the parts that the chosen ties join; the other ties are left out.
    pub(crate) fn split(&self, area: &Area, joins: impl Fn(TieId) -> bool) -> Vec<Area> {
        let joining: Vec<TieId> = area.ties.iter().copied().filter(|&tie| joins(tie)).collect();
        let mut part_of: TiVec<HolonId, usize> = ti_vec![0; self.holon_count()];
        let mut parts = Vec::new();
        for holons in self.joined_by(joining.iter().copied()) {
            if area.holons.binary_search(&holons[0]).is_err() {
                continue;
            }
            for &holon in &holons {
                part_of[holon] = parts.len();
            }
            parts.push(Area { holons, ties: Vec::new() });
        }
        for tie in joining {
            parts[part_of[self.tie(tie).from]].ties.push(tie);
        }
        parts
    }

    /// Partitions `seeds` into sorted, connected regions of about `size`, grown breadth-first from each in turn.
    pub(crate) fn regions(&self, seeds: &[HolonId], size: usize) -> Vec<Vec<HolonId>> {
        let mut is_free: TiVec<HolonId, bool> = ti_vec![false; self.holon_count()];
        for &seed in seeds {
            is_free[seed] = true;
        }
        let mut regions = Vec::new();
        for &seed in seeds {
            let mut region = Vec::new();
            let mut frontier = VecDeque::from([seed]);
            while region.len() < size
                && let Some(holon) = frontier.pop_front()
            {
                if is_free[holon] {
                    is_free[holon] = false;
                    region.push(holon);
                    frontier.extend(self.graph.neighbors(node(holon)).map(|next| HolonId::from(next.index())));
                }
            }
            if !region.is_empty() {
                region.sort_unstable();
                regions.push(region);
            }
        }
        self.without_scraps(regions, size / 2)
    }

    /// Joins each region of fewer than `least` holons to its smallest neighbour. Alone, it would be all border.
    fn without_scraps(&self, mut regions: Vec<Vec<HolonId>>, least: usize) -> Vec<Vec<HolonId>> {
        let mut region_of: TiVec<HolonId, Option<usize>> = ti_vec![None; self.holon_count()];
        for (position, region) in regions.iter().enumerate() {
            for &holon in region {
                region_of[holon] = Some(position);
            }
        }
        for scrap in 0..regions.len() {
            let neighbours = regions[scrap].iter().flat_map(|&holon| self.graph.neighbors(node(holon)));
            let beside = neighbours.filter_map(|next| region_of[HolonId::from(next.index())]);
            let smallest = beside.filter(|&other| other != scrap).min_by_key(|&other| regions[other].len());
            let Some(host) = smallest.filter(|_| regions[scrap].len() < least) else { continue };
            for holon in std::mem::take(&mut regions[scrap]) {
                region_of[holon] = Some(host);
                regions[host].push(holon);
            }
            regions[host].sort_unstable();
        }
        regions.retain(|region| !region.is_empty());
        regions
    }
}
