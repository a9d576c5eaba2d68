//! What the sources and the formers reach: bus by bus, and phase by phase.

use std::collections::VecDeque;

use typed_index_collections::{TiVec, ti_vec};

use super::model::{Conductor, Kind};
use super::solver::Solver;
use crate::network::BusId;
use crate::network::phases::{Leg, Transformer};

const UNREACHED: usize = usize::MAX;

#[derive(Clone, Default)]
pub(super) struct Reach {
    /// The branches on the way from the nearest source.
    pub hops: TiVec<BusId, usize>,
    /// The balanced equivalent's impedance on that way.
    pub distance_pu: TiVec<BusId, f64>,
    /// By position, whether conductors and coils lead to a phase. A load that feeds back into an open one does not.
    pub is_live: Vec<bool>,
    /// The live ones that only a transformer further out keeps so, from its other phases. Sorted.
    fed_back: Vec<usize>,
}

/// The nodes that are yet to be followed.
#[derive(Default)]
struct Frontier {
    onward: Vec<usize>,
    /// Those that a transformer reaches on the side of its source.
    backward: Vec<usize>,
}

impl Reach {
    pub fn of(solver: &Solver) -> Self {
        let buses = solver.model.feeder.buses.len();
        let mut reach = Self {
            hops: ti_vec![UNREACHED; buses],
            distance_pu: ti_vec![0.0; buses],
            is_live: vec![false; solver.voltages.len()],
            fed_back: Vec::new(),
        };
        reach.follow_branches(solver);
        reach.follow_conductors(solver);
        reach
    }

    pub fn has(&self, bus: BusId) -> bool {
        self.hops[bus] != UNREACHED
    }

    /// Whether a phase can carry a load.
    pub fn is_fed(&self, node: usize) -> bool {
        self.is_live[node] && self.fed_back.binary_search(&node).is_err()
    }

    fn follow_branches(&mut self, solver: &Solver) {
        let feeder = solver.model.feeder;
        let mut pending = VecDeque::new();
        for (source, _) in feeder.sources.iter().zip(&solver.connected).filter(|&(_, &is_connected)| is_connected) {
            self.distance_pu[source.bus] = source.r_pu.hypot(source.x_pu);
            pending.push_back(source.bus);
        }
        pending.extend(solver.formers.iter().map(|former| former.bus));
        for &bus in &pending {
            self.hops[bus] = 0;
        }
        while let Some(bus) = pending.pop_front() {
            for &id in solver.model.at_bus[bus].iter().filter(|&&id| solver.closed[id]) {
                let branch = &feeder.branches[id];
                let far = if branch.from == bus { branch.to } else { branch.from };
                if !self.has(far) {
                    self.hops[far] = self.hops[bus] + 1;
                    self.distance_pu[far] = self.distance_pu[bus] + (branch.r_pu.powi(2) + branch.x_pu.powi(2)).sqrt();
                    pending.push_back(far);
                }
            }
        }
    }

    fn follow_conductors(&mut self, solver: &Solver) {
        let mut frontier =
            Frontier { onward: solver.drives.iter().map(|drive| drive.node).collect(), ..Frontier::default() };
        self.follow_onward(solver, &mut frontier);
        if frontier.backward.is_empty() {
            return;
        }
        let is_fed = self.is_live.clone();
        while !frontier.backward.is_empty() {
            frontier.onward = std::mem::take(&mut frontier.backward);
            self.follow_onward(solver, &mut frontier);
        }
        self.fed_back = (0..is_fed.len()).filter(|&node| self.is_live[node] && !is_fed[node]).collect();
    }

    fn follow_onward(&mut self, solver: &Solver, frontier: &mut Frontier) {
        let model = &solver.model;
        while let Some(node) = frontier.onward.pop() {
            let is_phase = node != model.layout.ground() && !solver.normal.is_neutral[node];
            if !is_phase || std::mem::replace(&mut self.is_live[node], true) {
                continue;
            }
            for &conductor in model.at_node[node].iter().filter(|&&conductor| !solver.is_open(conductor)) {
                let nodes = &model.elements[conductor.element].nodes;
                match model.elements[conductor.element].kind {
                    Kind::Line(_) => {
                        let position = (conductor.position + nodes.len() / 2) % nodes.len();
                        if !solver.is_open(Conductor { position, ..conductor }) {
                            frontier.onward.push(nodes[position]);
                        }
                    }
                    Kind::Transformer(at) => {
                        self.follow_coils(solver, &model.phases.transformers[at], conductor, frontier);
                    }
                    _ => {}
                }
            }
        }
    }

    /// A coil that has a voltage at both ends gives one to the other coils of its phase.
    fn follow_coils(&self, solver: &Solver, transformer: &Transformer, from: Conductor, frontier: &mut Frontier) {
        let nodes = &solver.model.elements[from.element].nodes;
        let is_joined = |position| !solver.is_open(Conductor { position, ..from });
        let layout = &solver.model.layout;
        let is_settled = |node: usize| self.is_live[node] || solver.normal.is_neutral[node] || node == layout.ground();
        let is_fixed = |position: usize| is_joined(position) && is_settled(nodes[position]);
        let hops_to = |node: usize| self.hops[layout.places[node].bus];
        let driving = from.position / (transformer.phases() + 1);
        for phase in 0..transformer.phases() {
            let Leg { from: start, to: end } = transformer.coil(driving, phase);
            if ![start, end].contains(&from.position) || !is_fixed(start) || !is_fixed(end) {
                continue;
            }
            for winding in (0..transformer.windings.len()).filter(|&winding| winding != driving) {
                let coil = transformer.coil(winding, phase);
                if !is_joined(coil.from) || !is_joined(coil.to) {
                    continue;
                }
                for node in [nodes[coil.from], nodes[coil.to]].into_iter().filter(|&node| !is_settled(node)) {
                    let is_backward = hops_to(node) < hops_to(nodes[from.position]);
                    if is_backward { frontier.backward.push(node) } else { frontier.onward.push(node) }
                }
            }
        }
    }
}
