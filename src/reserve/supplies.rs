//! Who supplies whom: splits the flows into paths from reserve to deficit.

use std::collections::BTreeMap;

use petgraph::graph::{DiGraph, EdgeIndex, NodeIndex};
use petgraph::visit::EdgeRef;

use super::matching::{Exchange, NOISE_MW};
use crate::network::{HolonId, Snapshot};
use crate::plan::reserve::Supply;
use crate::text::tidy;

/// The MW that are not yet traced: at each holon its import, and on each closed tie its flow, in the way that it runs.
type Untraced = DiGraph<f64, f64>;

/// A way along the flows from a supplier.
struct Path {
    ties: Vec<EdgeIndex>,
    end: NodeIndex,
    /// The most that the supplier and these ties have left.
    mw: f64,
}

/// Follows each supplier's power along the flows, which have no loops, to the nearest need.
pub(super) fn supplies(snapshot: &Snapshot, exchange: &Exchange) -> Vec<Supply> {
    let mut untraced = flow_graph(snapshot, exchange);
    let mut supplies = Vec::new();
    for supplier in untraced.node_indices() {
        for (receiver, mw) in trace(&mut untraced, supplier) {
            let id = |node: NodeIndex| snapshot.holons[HolonId::from(node.index())].id.clone();
            supplies.push(Supply { from: id(supplier), to: id(receiver), mw: tidy(mw) });
        }
    }
    supplies
}

fn flow_graph(snapshot: &Snapshot, exchange: &Exchange) -> Untraced {
    let mut graph = Untraced::new();
    for holon in snapshot.holons.keys() {
        graph.add_node(exchange.imports_mw[&holon]);
    }
    for (&tie, &mw) in &exchange.flows_mw {
        let from = NodeIndex::new(snapshot.ties[tie].from.into());
        let to = NodeIndex::new(snapshot.ties[tie].to.into());
        if mw > 0.0 {
            graph.add_edge(from, to, mw);
        } else {
            graph.add_edge(to, from, mw.abs());
        }
    }
    graph
}

/// Takes all of a holon's export out of the graph, and returns the MW that each other holon receives of it.
fn trace(untraced: &mut Untraced, supplier: NodeIndex) -> BTreeMap<NodeIndex, f64> {
    let mut received_mw = BTreeMap::new();
    while untraced[supplier] < -NOISE_MW {
        let Path { ties, end, mut mw } = path_to_need(untraced, supplier);
        // A path that ends at no need carries only what rounding has left over.
        if untraced[end] > NOISE_MW {
            mw = mw.min(untraced[end]);
            untraced[end] -= mw;
            *received_mw.entry(end).or_default() += mw;
        }
        for tie in ties {
            untraced[tie] -= mw;
        }
        untraced[supplier] += mw;
    }
    received_mw
}

/// Leaves each holon by its first tie with flow left, until a holon has an import left or there is no way on.
fn path_to_need(untraced: &Untraced, supplier: NodeIndex) -> Path {
    let mut path = Path { ties: Vec::new(), end: supplier, mw: -untraced[supplier] };
    while untraced[path.end] <= NOISE_MW && path.ties.len() < untraced.node_count() {
        let onward = untraced.edges(path.end).filter(|tie| *tie.weight() > NOISE_MW);
        let Some(tie) = onward.min_by_key(|tie| tie.id()) else { break };
        path.ties.push(tie.id());
        path.end = tie.target();
        path.mw = path.mw.min(*tie.weight());
    }
    path
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::network::TieId;
    use crate::reserve::fixtures::snapshot;

    #[test]
    fn power_serves_the_nearest_need_and_passes_on_the_rest() {
        // A's 3 MW reach B, which needs 1. The rest runs on against the tie's direction, with 1 MW of C's, to D.
        let snapshot = snapshot(&[3.0, -1.0, 1.0, -3.0], &["AB", "CB", "CD"]);
        let exchange = Exchange {
            flows_mw: (0_usize..).map(TieId::from).zip([3.0, -2.0, 3.0]).collect(),
            imports_mw: (0_usize..).map(HolonId::from).zip([-3.0, 1.0, -1.0, 3.0]).collect(),
        };
        let supply = |from: &str, to: &str, mw| Supply { from: from.into(), to: to.into(), mw };
        let expected = [supply("A", "B", 1.0), supply("A", "D", 2.0), supply("C", "D", 1.0)];
        assert_eq!(supplies(&snapshot, &exchange), expected);
    }
}
