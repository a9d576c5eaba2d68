//! Places for a graph's nodes that depend on the graph alone, so that every picture of it agrees.
//!
//! Lengths are in units of one edge.

use petgraph::algo::dijkstra;
use petgraph::graph::{NodeIndex, UnGraph};
use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::geometry::Point;

/// Up to this many nodes, several layouts are quick to try, and the least cluttered is kept.
const FEW_NODES: usize = 30;
const ATTEMPTS: u64 = 8;
/// Nodes that no path joins are kept this share of the side of a square of all nodes apart.
const UNJOINED_SHARE: f64 = 0.7;

/// The descent's passes over all pairs. Its rate falls exponentially to `LAST_RATE`.
const PASSES: i32 = 30;
const LAST_RATE: f64 = 0.05;
/// Stands in for a length of zero in a division.
const LEAST_LENGTH: f64 = 1e-9;
const LEAST_SQUARED_LENGTH: f64 = 1e-12;

/// The room that a node needs from another node, and from an edge that passes it.
const NODE_ROOM: f64 = 0.9;
const EDGE_ROOM: f64 = 0.45;
/// An edge through a node misleads, so it weighs most; an edge of odd length only looks untidy.
const EDGE_THROUGH_NODE_WEIGHT: f64 = 8.0;
const CROWDING_WEIGHT: f64 = 4.0;
const EDGE_LENGTH_WEIGHT: f64 = 0.15;

/// The nudges shared among all nodes, and the most for one, which bound the time taken.
const MOST_NUDGES: usize = 30_000;
const MOST_ROUNDS: usize = 300;
/// Past this many nodes each nudge is slow to judge, so there are `FEWER_ROUNDS` times fewer.
const MANY_NODES: usize = 300;
const FEWER_ROUNDS: usize = 10;
/// The longest nudge of the first round. Later ones shrink to nothing.
const FIRST_REACH: f64 = 0.5;

/// An edge, between nodes that are numbered from zero.
#[derive(Clone, Copy, Debug)]
pub(super) struct Ends {
    pub from: usize,
    pub to: usize,
}

impl Ends {
    fn include(self, node: usize) -> bool {
        node == self.from || node == self.to
    }
}

/// Two nodes, and how far apart they should be.
struct Spring {
    first: usize,
    second: usize,
    length: f64,
}

struct Attempt {
    places: Vec<Point>,
    clutter: f64,
}

/// Neighbours come out about one apart, and the long side lies along x.
pub(super) fn layout(nodes: usize, edges: &[Ends]) -> Vec<Point> {
    let mut springs = springs(nodes, edges);
    let seeds = if nodes <= FEW_NODES { 0..ATTEMPTS } else { 0..1 };
    let mut attempts = Vec::new();
    for seed in seeds {
        let mut random = ChaCha8Rng::seed_from_u64(seed);
        let mut places = least_stress(nodes, &mut springs, &mut random);
        declutter(&mut places, edges, &mut random);
        let clutter = (0..nodes).map(|node| clutter(&places, edges, node)).sum();
        attempts.push(Attempt { places, clutter });
    }
    let best = attempts.iter().min_by(|a, b| a.clutter.total_cmp(&b.clutter)).expect("there is at least one seed");
    levelled(&best.places)
}

/// One for each pair of nodes, as long as the shortest path between them.
fn springs(nodes: usize, edges: &[Ends]) -> Vec<Spring> {
    let mut graph = UnGraph::<(), ()>::with_capacity(nodes, edges.len());
    for _ in 0..nodes {
        graph.add_node(());
    }
    for edge in edges {
        graph.add_edge(NodeIndex::new(edge.from), NodeIndex::new(edge.to), ());
    }
    let unjoined = (nodes as f64).sqrt() * UNJOINED_SHARE;
    let mut springs = Vec::new();
    for first in 0..nodes {
        let hops = dijkstra(&graph, NodeIndex::new(first), None, |_| 1);
        for second in 0..first {
            let length = hops.get(&NodeIndex::new(second)).map_or(unjoined, |&hops| f64::from(hops));
            springs.push(Spring { first, second, length });
        }
    }
    springs
}

/// Stress minimisation by stochastic gradient descent (Zheng, Pawar and Goodman, 2019).
fn least_stress(nodes: usize, springs: &mut [Spring], random: &mut ChaCha8Rng) -> Vec<Point> {
    let mut places: Vec<Point> = (0..nodes).map(|_| Point::new(random.random(), random.random())).collect();
    let first_rate = springs.iter().map(|spring| spring.length * spring.length).fold(1.0, f64::max);
    for pass in 0..PASSES {
        let progress = f64::from(pass) / f64::from(PASSES - 1);
        let rate = first_rate * (LAST_RATE / first_rate).powf(progress);
        springs.shuffle(random);
        for &Spring { first, second, length } in springs.iter() {
            let distance = places[first].distance(places[second]).max(LEAST_LENGTH);
            let pull = (rate / (length * length)).min(1.0) * (distance - length) / (2.0 * distance);
            let step = (places[first] - places[second]) * pull;
            places[first] = places[first] - step;
            places[second] = places[second] + step;
        }
    }
    places
}

/// Nudges each node at random, and keeps the nudges that lessen its clutter.
fn declutter(places: &mut [Point], edges: &[Ends], random: &mut ChaCha8Rng) {
    let mut rounds = (MOST_NUDGES / places.len().max(1)).min(MOST_ROUNDS);
    if places.len() > MANY_NODES {
        rounds /= FEWER_ROUNDS;
    }
    for round in 0..rounds {
        let reach = FIRST_REACH * (1.0 - round as f64 / rounds as f64);
        for node in 0..places.len() {
            let old_clutter = clutter(places, edges, node);
            let old_place = places[node];
            places[node] = old_place.shifted(random.random_range(-reach..reach), random.random_range(-reach..reach));
            if clutter(places, edges, node) >= old_clutter {
                places[node] = old_place;
            }
        }
    }
}

/// The part of the picture's clutter that depends on where this node is.
fn clutter(places: &[Point], edges: &[Ends], node: usize) -> f64 {
    let others = (0..places.len()).filter(|&other| other != node);
    let crowding = others.map(|other| CROWDING_WEIGHT * lack_of_room(places[node].distance(places[other]), NODE_ROOM));
    let mut total: f64 = crowding.sum();
    for &edge in edges {
        if edge.include(node) {
            let length = places[edge.from].distance(places[edge.to]);
            let through_others: f64 = (0..places.len()).map(|other| edge_through_node(places, edge, other)).sum();
            total += EDGE_LENGTH_WEIGHT * (length - 1.0).powi(2) + through_others;
        } else {
            total += edge_through_node(places, edge, node);
        }
    }
    total
}

fn edge_through_node(places: &[Point], edge: Ends, node: usize) -> f64 {
    if edge.include(node) {
        return 0.0;
    }
    let distance = distance_to_segment(places[node], places[edge.from], places[edge.to]);
    EDGE_THROUGH_NODE_WEIGHT * lack_of_room(distance, EDGE_ROOM)
}

fn lack_of_room(distance: f64, room: f64) -> f64 {
    (room - distance).max(0.0).powi(2)
}

fn distance_to_segment(point: Point, from: Point, to: Point) -> f64 {
    let along = (point - from).dot(to - from) / from.distance(to).powi(2).max(LEAST_SQUARED_LENGTH);
    point.distance(from + (to - from) * along.clamp(0.0, 1.0))
}

/// Turns the principal axis onto x.
fn levelled(places: &[Point]) -> Vec<Point> {
    let centre = Point::centre(places);
    let offsets: Vec<Point> = places.iter().map(|&place| place - centre).collect();
    let count = places.len() as f64;
    let variance_gap = offsets.iter().map(|offset| offset.x.powi(2) - offset.y.powi(2)).sum::<f64>() / count;
    let covariance = offsets.iter().map(|offset| offset.x * offset.y).sum::<f64>() / count;
    let angle = 0.5 * (2.0 * covariance).atan2(variance_gap);
    let (sin, cos) = angle.sin_cos();
    places.iter().map(|&Point { x, y }| Point::new(x * cos + y * sin, y * cos - x * sin)).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_nearest_point_of_a_segment_may_be_its_end() {
        let end = Point::new(4.0, 0.0);
        assert_eq!(distance_to_segment(Point::new(1.0, 2.0), Point::default(), end), 2.0);
        assert_eq!(distance_to_segment(Point::new(7.0, 4.0), Point::default(), end), 5.0);
    }

    #[test]
    fn a_diagonal_is_turned_onto_x() {
        let places = levelled(&[Point::default(), Point::new(3.0, 4.0)]);
        assert!(places[1].distance(Point::new(5.0, 0.0)) < 1e-9);
    }

    #[test]
    fn a_chain_lies_along_x_with_its_neighbours_one_apart() {
        let edges = [0, 1, 2].map(|from| Ends { from, to: from + 1 });
        let places = layout(4, &edges);
        for edge in edges {
            assert!((places[edge.from].distance(places[edge.to]) - 1.0).abs() < 0.1);
        }
        assert!((places[0].x - places[3].x).abs() > 2.5);
        assert_eq!(places, layout(4, &edges));
    }
}
