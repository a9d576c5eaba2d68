//! Places for a graph's nodes that depend on the graph alone, so that every picture of it agrees.

use petgraph::algo::dijkstra;
use petgraph::graph::{NodeIndex, UnGraph};
use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

pub(crate) type Point = (f64, f64);

/// Up to this many nodes, several layouts are tried and tidied.
const FEW_NODES: usize = 30;

fn distance(a: Point, b: Point) -> f64 {
    (a.0 - b.0).hypot(a.1 - b.1)
}

/// Neighbours come out about one apart, and the long side lies along x.
pub(crate) fn layout(nodes: usize, edges: &[(usize, usize)]) -> Vec<Point> {
    let mut graph = UnGraph::<(), ()>::from_edges(edges.iter().map(|&(from, to)| (from as u32, to as u32)));
    while graph.node_count() < nodes {
        graph.add_node(());
    }
    let mut pairs = Vec::new();
    for from in 0..nodes {
        let hops = dijkstra(&graph, NodeIndex::new(from), None, |_| 1);
        // Nodes that no path joins are kept about as far apart as a square of them would be.
        let apart = |to| hops.get(&NodeIndex::new(to)).map_or((nodes as f64).sqrt() * 0.7, |&hops| f64::from(hops));
        pairs.extend((0..from).map(|to| (from, to, apart(to))));
    }
    let attempts = (0..if nodes <= FEW_NODES { 8 } else { 1 }).map(|seed| {
        let random = &mut ChaCha8Rng::seed_from_u64(seed);
        let mut places = least_stress(nodes, &mut pairs, random);
        let clutter = declutter(&mut places, edges, random);
        (places, clutter)
    });
    level(attempts.min_by(|a, b| a.1.total_cmp(&b.1)).map(|(places, _)| places).unwrap_or_default())
}

/// Stress minimisation by stochastic gradient descent (Zheng, Pawar and Goodman, 2019).
fn least_stress(nodes: usize, pairs: &mut [(usize, usize, f64)], random: &mut ChaCha8Rng) -> Vec<Point> {
    const PASSES: i32 = 30;
    let mut places: Vec<Point> = (0..nodes).map(|_| (random.random(), random.random())).collect();
    let first_rate = pairs.iter().map(|pair| pair.2 * pair.2).fold(1.0, f64::max);
    for pass in 0..PASSES {
        let rate = first_rate * (0.05 / first_rate).powf(f64::from(pass) / f64::from(PASSES - 1));
        pairs.shuffle(random);
        for &(a, b, wanted) in pairs.iter() {
            let length = distance(places[a], places[b]).max(1e-9);
            let pull = (rate / (wanted * wanted)).min(1.0) * (length - wanted) / (2.0 * length);
            let step = (pull * (places[a].0 - places[b].0), pull * (places[a].1 - places[b].1));
            places[a] = (places[a].0 - step.0, places[a].1 - step.1);
            places[b] = (places[b].0 + step.0, places[b].1 + step.1);
        }
    }
    places
}

fn distance_to_segment(point: Point, from: Point, to: Point) -> f64 {
    let along = ((point.0 - from.0) * (to.0 - from.0) + (point.1 - from.1) * (to.1 - from.1))
        / distance(from, to).powi(2).max(1e-12);
    let along = along.clamp(0.0, 1.0);
    distance(point, (from.0 + along * (to.0 - from.0), from.1 + along * (to.1 - from.1)))
}

/// Nudges nodes off each other and off the edges that pass by, and returns the clutter left.
fn declutter(places: &mut [Point], edges: &[(usize, usize)], random: &mut ChaCha8Rng) -> f64 {
    let too_near = |gap: f64, wanted: f64| (wanted - gap).max(0.0).powi(2);
    let clutter = |places: &[Point], node: usize| {
        let mut total: f64 = (0..places.len())
            .filter(|&other| other != node)
            .map(|other| 4.0 * too_near(distance(places[node], places[other]), 0.9))
            .sum();
        for &(from, to) in edges {
            let covers = |other: usize| {
                if other == from || other == to {
                    0.0
                } else {
                    8.0 * too_near(distance_to_segment(places[other], places[from], places[to]), 0.45)
                }
            };
            total += if node == from || node == to {
                0.15 * (distance(places[from], places[to]) - 1.0).powi(2) + (0..places.len()).map(covers).sum::<f64>()
            } else {
                covers(node)
            };
        }
        total
    };
    let rounds = (30_000 / places.len().max(1)).min(300) / if places.len() > 300 { 10 } else { 1 };
    for round in 0..rounds {
        let reach = 0.5 * (1.0 - round as f64 / rounds as f64);
        for node in 0..places.len() {
            let (before, old) = (clutter(places, node), places[node]);
            places[node] = (old.0 + random.random_range(-reach..reach), old.1 + random.random_range(-reach..reach));
            if clutter(places, node) >= before {
                places[node] = old;
            }
        }
    }
    (0..places.len()).map(|node| clutter(places, node)).sum()
}

/// Turns the principal axis onto x.
fn level(places: Vec<Point>) -> Vec<Point> {
    let mean = |of: &dyn Fn(&Point) -> f64| places.iter().map(of).sum::<f64>() / places.len() as f64;
    let centre = (mean(&|place| place.0), mean(&|place| place.1));
    let spread = mean(&|place| (place.0 - centre.0).powi(2) - (place.1 - centre.1).powi(2));
    let (sin, cos) = (0.5 * (2.0 * mean(&|place| (place.0 - centre.0) * (place.1 - centre.1))).atan2(spread)).sin_cos();
    places.iter().map(|&(x, y)| (x * cos + y * sin, y * cos - x * sin)).collect()
}
