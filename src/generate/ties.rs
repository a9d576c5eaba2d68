//! The ties between synthetic holons, which are scattered over a unit square.

use std::collections::BTreeSet;

use petgraph::unionfind::UnionFind;

use super::recipe::{holon_id, is_microgrid};
use super::writer::Writer;

/// Above the cost of every unit, so that a microgrid gains by selling.
const PRICE_PER_MWH: u32 = 100;

struct Place {
    x: f64,
    y: f64,
}

impl Place {
    fn squared_distance(&self, other: &Self) -> f64 {
        (self.x - other.x).powi(2) + (self.y - other.y).powi(2)
    }
}

/// The holons that a tie joins, the lower first.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Ends {
    from: usize,
    to: usize,
}

impl Ends {
    fn new(a: usize, b: usize) -> Self {
        Self { from: a.min(b), to: a.max(b) }
    }
}

pub(super) fn write(file: &mut Writer, holons: usize) {
    let places: Vec<Place> = (0..holons).map(|_| Place { x: file.draw(0.0..1.0), y: file.draw(0.0..1.0) }).collect();
    let mut ties = ties_to_neighbours(&places);
    connect_parts(&places, &mut ties);
    for Ends { from, to } in ties {
        let limit_mw = f64::from(file.draw_whole(3..=6)) / 2.0;
        file.table("[[tie]]");
        file.text("from", &holon_id(from));
        file.text("to", &holon_id(to));
        file.key("limit_mw", limit_mw);
        file.key("price_per_mwh", PRICE_PER_MWH);
    }
}

/// Ties each holon to its two nearest neighbours and its nearest microgrid.
fn ties_to_neighbours(places: &[Place]) -> BTreeSet<Ends> {
    let mut ties = BTreeSet::new();
    for holon in 0..places.len() {
        let first = nearest(places, holon, |_| true);
        let second = nearest(places, holon, |other| Some(other) != first);
        let microgrid = nearest(places, holon, is_microgrid);
        for other in [first, second, microgrid].into_iter().flatten() {
            ties.insert(Ends::new(holon, other));
        }
    }
    ties
}

/// Adds a tie for each part that is apart from the first holon's.
fn connect_parts(places: &[Place], ties: &mut BTreeSet<Ends>) {
    let mut parts = UnionFind::<usize>::new(places.len());
    for tie in ties.iter() {
        parts.union(tie.from, tie.to);
    }
    for holon in 0..places.len() {
        if !parts.equiv(holon, 0)
            && let Some(other) = nearest(places, holon, |other| parts.equiv(other, 0))
        {
            ties.insert(Ends::new(holon, other));
            parts.union(holon, other);
        }
    }
}

fn nearest(places: &[Place], holon: usize, accepts: impl Fn(usize) -> bool) -> Option<usize> {
    let distance = |other: usize| places[holon].squared_distance(&places[other]);
    let candidates = (0..places.len()).filter(|&other| other != holon && accepts(other));
    candidates.min_by(|&a, &b| distance(a).total_cmp(&distance(b)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn two_clusters_are_joined_by_one_more_tie() {
        // Holons 0 and 3 are the microgrids nearest to their clusters, but 0 has no other, and so reaches 3.
        // With that tie left out, holon 3 is the first that is apart, and holon 2 is nearest to it.
        let places = [0.0, 0.1, 0.2, 0.8, 0.9, 1.0].map(|x| Place { x, y: 0.0 });
        let mut ties = ties_to_neighbours(&places);
        assert!(ties.remove(&Ends::new(0, 3)));
        assert_eq!(ties.len(), 6);
        connect_parts(&places, &mut ties);
        assert_eq!(ties.len(), 7);
        assert!(ties.contains(&Ends::new(2, 3)));
    }
}
