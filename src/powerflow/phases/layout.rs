//! The feeder's nodes, numbered in their order of elimination.

use std::collections::HashMap;

use typed_index_collections::{TiVec, ti_vec};

use super::factor::{Pattern, elimination_order};
use crate::network::BusId;
use crate::network::feeder::Feeder;
use crate::network::phases::{GROUND, Node};

/// A node of one bus.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Place {
    pub bus: BusId,
    pub node: Node,
}

pub(super) struct Layout {
    /// By position. The ground's position is one past the last.
    pub places: Vec<Place>,
    /// The positions of each bus's nodes, by their numbers.
    pub of_bus: TiVec<BusId, Vec<usize>>,
    pub pattern: Pattern,
}

impl Layout {
    /// `elements` has the nodes that each one couples.
    pub fn new<'e>(feeder: &Feeder, elements: impl Iterator<Item = &'e [Place]>) -> Self {
        let mut numbers: HashMap<Place, usize> = HashMap::new();
        let mut met: Vec<Place> = Vec::new();
        let mut neighbours: Vec<Vec<usize>> = Vec::new();
        for places in elements {
            let mut coupled = Vec::new();
            for &place in places.iter().filter(|place| place.node != GROUND) {
                coupled.push(*numbers.entry(place).or_insert_with(|| {
                    met.push(place);
                    met.len() - 1
                }));
            }
            neighbours.resize(met.len(), Vec::new());
            for &number in &coupled {
                neighbours[number].extend(&coupled);
            }
        }
        for list in &mut neighbours {
            list.sort_unstable();
            list.dedup();
        }

        let positions = elimination_order(&neighbours);
        let mut places = met.clone();
        let mut below = vec![Vec::new(); met.len()];
        let mut of_bus: TiVec<BusId, Vec<usize>> = ti_vec![Vec::new(); feeder.buses.len()];
        for (number, &position) in positions.iter().enumerate() {
            places[position] = met[number];
            below[position] = neighbours[number].iter().map(|&other| positions[other]).collect();
            below[position].retain(|&other| other > position);
            of_bus[met[number].bus].push(position);
        }
        for nodes in &mut of_bus {
            nodes.sort_by_key(|&position| places[position].node);
        }
        Self { places, of_bus, pattern: Pattern::new(below) }
    }

    pub fn ground(&self) -> usize {
        self.places.len()
    }

    /// The ground's for a node that no element has.
    pub fn position(&self, Place { bus, node }: Place) -> usize {
        let mut positions = self.of_bus[bus].iter().copied();
        positions.find(|&position| self.places[position].node == node).unwrap_or(self.ground())
    }
}
