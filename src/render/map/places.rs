//! Where each bus of a feeder is drawn.

use std::collections::VecDeque;

use typed_index_collections::{TiVec, ti_vec};

use crate::network::BusId;
use crate::network::feeder::Feeder;
use crate::render::geometry::{Extent, Point, Size};
use crate::render::layout::{Ends, layout};

/// In pixels, to fit a report's page.
pub(super) const WIDTH: f64 = 860.0;
const MARGIN: f64 = 40.0;
/// The general layout's time grows with the square of the buses. Past this many, a feeder is drawn as a tree.
const MOST_LAID_OUT: usize = 700;
/// Stands in for the extent of a single bus in a division.
const LEAST_EXTENT: f64 = 1e-12;

/// The buses' places in pixels, and the size that holds them.
pub(super) struct Places {
    pub buses: TiVec<BusId, Point>,
    pub size: Size,
}

/// A bus, and the one that a search first reaches it from.
#[derive(Debug, PartialEq)]
struct Visit {
    bus: BusId,
    parent: Option<BusId>,
}

impl Places {
    pub fn of(feeder: &Feeder) -> Self {
        let places = if has_useful_coordinates(feeder) {
            on_coordinates(feeder)
        } else if feeder.buses.len() <= MOST_LAID_OUT {
            laid_out(feeder)
        } else {
            as_tree(feeder)
        };
        Self::fitted(&places)
    }

    /// Scales both axes alike, so that the longer one spans the width.
    fn fitted(places: &TiVec<BusId, Point>) -> Self {
        let across = Extent::of(places.iter().map(|place| place.x)).unwrap_or_default();
        let down = Extent::of(places.iter().map(|place| place.y)).unwrap_or_default();
        let scale = (WIDTH - 2.0 * MARGIN) / across.length().max(down.length()).max(LEAST_EXTENT);
        let old_corner = Point::new(across.low, down.low);
        let new_corner = Point::new((WIDTH - scale * across.length()) / 2.0, MARGIN);
        Self {
            buses: places.iter().map(|&place| new_corner + (place - old_corner) * scale).collect(),
            size: Size { width: WIDTH, height: 2.0 * MARGIN + scale * down.length() },
        }
    }
}

/// At least half of the buses have coordinates, and not all the same.
fn has_useful_coordinates(feeder: &Feeder) -> bool {
    let known: Vec<_> = feeder.buses.iter().filter_map(|bus| bus.xy).collect();
    2 * known.len() >= feeder.buses.len() && known.iter().any(|&xy| xy != known[0])
}

/// A bus with no coordinates goes where the nearest one with coordinates is.
fn on_coordinates(feeder: &Feeder) -> TiVec<BusId, Point> {
    let known: Vec<BusId> = feeder.buses.keys().filter(|&bus| feeder.buses[bus].xy.is_some()).collect();
    let mut places: TiVec<BusId, Point> = ti_vec![Point::default(); feeder.buses.len()];
    for Visit { bus, parent } in breadth_first(&neighbours(feeder), &known) {
        places[bus] = match feeder.buses[bus].xy {
            // North is up.
            Some((x, y)) => Point::new(x, -y),
            None => places[parent.unwrap_or(known[0])],
        };
    }
    places
}

fn laid_out(feeder: &Feeder) -> TiVec<BusId, Point> {
    let branches = feeder.branches.iter();
    let edges: Vec<Ends> =
        branches.map(|branch| Ends { from: usize::from(branch.from), to: usize::from(branch.to) }).collect();
    layout(feeder.buses.len(), &edges).into()
}

fn as_tree(feeder: &Feeder) -> TiVec<BusId, Point> {
    let sources: Vec<BusId> = feeder.sources.iter().map(|source| source.bus).collect();
    tree_places(&breadth_first(&neighbours(feeder), &sources))
}

/// In the unit square: depth runs along x, each leaf has a row, and a bus is in the row of its first leaf.
fn tree_places(visits: &[Visit]) -> TiVec<BusId, Point> {
    let mut leaves: TiVec<BusId, usize> = ti_vec![0; visits.len()];
    let mut all_leaves = 0;
    for &Visit { bus, parent } in visits.iter().rev() {
        let count = leaves[bus].max(1);
        leaves[bus] = count;
        match parent {
            Some(parent) => leaves[parent] += count,
            None => all_leaves += count,
        }
    }

    let mut places: TiVec<BusId, Point> = ti_vec![Point::default(); visits.len()];
    let mut next_child_row: TiVec<BusId, usize> = ti_vec![0; visits.len()];
    let mut next_root_row = 0;
    for &Visit { bus, parent } in visits {
        let next_row = match parent {
            Some(parent) => &mut next_child_row[parent],
            None => &mut next_root_row,
        };
        let row = *next_row;
        *next_row += leaves[bus];
        next_child_row[bus] = row;
        let depth = parent.map_or(0.0, |parent| places[parent].x + 1.0);
        places[bus] = Point::new(depth, row as f64 / all_leaves as f64);
    }

    let deepest = places.iter().map(|place| place.x).fold(1.0, f64::max);
    for place in &mut places {
        place.x /= deepest;
    }
    places
}

fn neighbours(feeder: &Feeder) -> TiVec<BusId, Vec<BusId>> {
    let mut neighbours: TiVec<BusId, Vec<BusId>> = ti_vec![Vec::new(); feeder.buses.len()];
    for branch in &feeder.branches {
        neighbours[branch.from].push(branch.to);
        neighbours[branch.to].push(branch.from);
    }
    neighbours
}

/// Every bus once: from all of `roots` at the same time, and then from each bus that they do not reach.
/// petgraph's search would give no parents.
fn breadth_first(neighbours: &TiVec<BusId, Vec<BusId>>, roots: &[BusId]) -> Vec<Visit> {
    let root = |bus| Visit { bus, parent: None };
    let mut queue: VecDeque<Visit> = roots.iter().copied().map(root).collect();
    let mut further_roots = neighbours.keys().map(root);
    let mut is_visited: TiVec<BusId, bool> = ti_vec![false; neighbours.len()];
    let mut visits = Vec::new();
    while let Some(visit) = queue.pop_front().or_else(|| further_roots.next()) {
        if !is_visited[visit.bus] {
            is_visited[visit.bus] = true;
            queue.extend(neighbours[visit.bus].iter().map(|&bus| Visit { bus, parent: Some(visit.bus) }));
            visits.push(visit);
        }
    }
    visits
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_tree_gives_each_leaf_a_row_and_an_island_a_root() {
        // Bus 1 feeds 0 and 2, 2 feeds 3, and 4 is on its own.
        let lists: [&[usize]; 5] = [&[1], &[0, 2], &[1, 3], &[2], &[]];
        let neighbours = lists.iter().map(|list| list.iter().map(|&bus| BusId::from(bus)).collect()).collect();
        let places = tree_places(&breadth_first(&neighbours, &[BusId::from(1_usize)]));
        let third = 1.0 / 3.0;
        assert_eq!(places.iter().map(|place| place.x).collect::<Vec<_>>(), [0.5, 0.0, 0.5, 1.0, 0.0]);
        assert_eq!(places.iter().map(|place| place.y).collect::<Vec<_>>(), [0.0, 0.0, third, third, 2.0 * third]);
    }

    #[test]
    fn a_tall_feeder_is_centred_and_keeps_its_proportions() {
        let places = Places::fitted(&ti_vec![Point::new(5.0, 5.0), Point::new(6.0, 7.0)]);
        assert_eq!(places.buses.raw, [Point::new(235.0, 40.0), Point::new(625.0, 820.0)]);
        assert_eq!(places.size, Size { width: 860.0, height: 860.0 });
    }
}
