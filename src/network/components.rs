//! The connected components of any graph whose nodes are numbered.

use indexmap::IndexMap;
use petgraph::unionfind::UnionFind;

/// Each component is sorted, and they come in the order of their first nodes.
pub(crate) fn components<Node>(nodes: usize, edges: impl IntoIterator<Item = (Node, Node)>) -> Vec<Vec<Node>>
where
    Node: From<usize> + Into<usize>,
{
    let mut sets = UnionFind::<usize>::new(nodes);
    for (from, to) in edges {
        sets.union(from.into(), to.into());
    }
    let mut members: IndexMap<usize, Vec<Node>> = IndexMap::new();
    for node in 0..nodes {
        members.entry(sets.find_mut(node)).or_default().push(node.into());
    }
    members.into_values().collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn components_are_sorted_and_include_lone_nodes() {
        assert_eq!(components::<usize>(5, [(4, 1), (3, 0)]), [vec![0, 3], vec![1, 4], vec![2]]);
    }
}
