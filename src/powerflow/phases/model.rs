//! What never changes between the flows of one unbalanced feeder: its elements, and the nodes that they lie on.

use std::collections::HashMap;
use std::ops::Range;

use num_complex::Complex64;
use typed_index_collections::{TiVec, ti_vec};

use super::layout::{Layout, Place};
use crate::network::feeder::{End, Ends, Feeder};
use crate::network::phases::{Factors, Hookup, Leg, Node, Phases, Transformer};
use crate::network::{self, BranchId, BusId, OutletId};
use crate::powerflow::result::Positions;

pub(super) const VA_PER_MVA: f64 = 1e6;

/// Each holds its position in its own list.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Kind {
    Line(usize),
    Transformer(usize),
    Shunt(usize),
    Source(usize),
    Outlet(OutletId),
}

pub(super) struct Element {
    pub kind: Kind,
    /// The position of each conductor's node.
    pub nodes: Vec<usize>,
    /// Where its admittances lie among all elements'.
    pub cells: Range<usize>,
    pub branches: Vec<BranchId>,
}

#[derive(Clone, Copy)]
pub(super) struct Conductor {
    pub element: usize,
    /// Among that element's.
    pub position: usize,
}

/// What one element has of one branch.
pub(super) struct Part {
    pub element: usize,
    /// Its conductors at each end of the branch.
    pub conductors: Ends<Vec<usize>>,
    /// The rating of each conductor there; infinite if there is none.
    pub amps: Ends<f64>,
    /// The end that a transformer's further branches share with its first.
    pub shared_end: Option<End>,
}

/// Where power is drawn: a load, a unit, or a whole bus.
pub(super) struct Outlet {
    pub bus: BusId,
    pub hookup: Hookup,
    pub legs: Vec<Leg<usize>>,
    pub leg_volts: f64,
    /// What the matrix holds for each leg.
    pub resting_siemens: Complex64,
}

impl Outlet {
    /// Of each leg, to draw this power in all at the rated voltage.
    pub fn siemens_for(&self, mva: Complex64) -> Complex64 {
        mva.conj() * (VA_PER_MVA / (self.legs.len() as f64 * self.leg_volts * self.leg_volts))
    }

    /// What a leg's admittance at the rated voltage becomes at another.
    pub fn siemens_at(&self, rated: Complex64, volts: Complex64) -> Complex64 {
        let Factors { active, reactive } = self.hookup.factors(volts.norm_sqr().sqrt() / self.leg_volts);
        Complex64::new(rated.re * active, rated.im * reactive)
    }
}

pub(super) struct Model<'a> {
    pub feeder: &'a Feeder,
    pub phases: &'a Phases,
    pub layout: Layout,
    /// The lines, the transformers, the shunts, the sources and the outlets, in that order.
    pub elements: Vec<Element>,
    /// By position.
    pub at_node: Vec<Vec<Conductor>>,
    pub parts: TiVec<BranchId, Vec<Part>>,
    pub at_bus: TiVec<BusId, Vec<BranchId>>,
    pub outlets: TiVec<OutletId, Outlet>,
    /// For each regulator, its transformer's position, and the nodes of its remote bus.
    pub regulated: Vec<usize>,
    pub remote_nodes: Vec<Option<Vec<usize>>>,
    /// For each capacitor control, its shunt's position, and the element that it measures.
    pub switched: Vec<usize>,
    pub measured: Vec<usize>,
}

/// An element before its nodes have positions.
struct Unplaced {
    kind: Kind,
    places: Vec<Place>,
}

impl<'a> Model<'a> {
    /// The feeder must have no [flaw](Feeder::flaw).
    pub fn new(feeder: &'a Feeder, phases: &'a Phases) -> Self {
        let buses: HashMap<&str, BusId> = feeder.buses.iter_enumerated().map(|(id, bus)| (&*bus.id, id)).collect();
        let hookups = feeder.outlets(phases);
        let mut unplaced = conducting_elements(feeder, phases, &buses);
        for (outlet, network::Outlet { bus, hookup }) in hookups.iter_enumerated() {
            let ends: Vec<Node> = hookup.connection.node_legs().flat_map(|leg| [leg.from, leg.to]).collect();
            unplaced.push(Unplaced { kind: Kind::Outlet(outlet), places: places(*bus, &ends) });
        }
        let layout = Layout::new(feeder, unplaced.iter().map(|element| element.places.as_slice()));

        let outlet = |network::Outlet { bus, hookup }| Outlet {
            legs: hookup
                .connection
                .node_legs()
                .map(|leg| leg.map(|node| layout.position(Place { bus, node })))
                .collect(),
            leg_volts: hookup.connection.leg_volts(),
            resting_siemens: Complex64::ZERO,
            bus,
            hookup,
        };
        let mut outlets: TiVec<OutletId, Outlet> = hookups.into_iter().map(outlet).collect();
        for (position, load) in feeder.loads.iter().enumerate().filter(|(_, load)| load.p_mw > 0.0) {
            let outlet = &mut outlets[feeder.load_outlet(position)];
            outlet.resting_siemens = outlet.siemens_for(Complex64::new(load.p_mw, load.q_mvar));
        }
        unplaced.retain(|element| !matches!(element.kind, Kind::Outlet(id) if outlets[id].resting_siemens.re == 0.0));

        let positions =
            |bus: &str, nodes| places(buses[bus], nodes).into_iter().map(|at| layout.position(at)).collect();
        let remotes = phases.regulators.iter().map(|regulator| regulator.remote.as_ref());
        let mut model = Self {
            remote_nodes: remotes.map(|remote| remote.map(|remote| positions(&remote.bus, &remote.nodes))).collect(),
            at_node: vec![Vec::new(); layout.ground()],
            parts: feeder.branches.iter().map(|_| Vec::new()).collect(),
            at_bus: ti_vec![Vec::new(); feeder.buses.len()],
            elements: Vec::new(),
            regulated: Vec::new(),
            switched: Vec::new(),
            measured: Vec::new(),
            feeder,
            phases,
            layout,
            outlets,
        };
        for element in unplaced {
            model.place(element);
        }
        model.join_branches();
        model.join_controls();
        model
    }

    fn place(&mut self, Unplaced { kind, places }: Unplaced) {
        let nodes: Vec<usize> = places.into_iter().map(|place| self.layout.position(place)).collect();
        for (position, &node) in nodes.iter().enumerate() {
            if let Some(conductors) = self.at_node.get_mut(node) {
                conductors.push(Conductor { element: self.elements.len(), position });
            }
        }
        let start = self.cell_count();
        self.elements.push(Element { kind, cells: start..start + nodes.len().pow(2), nodes, branches: Vec::new() });
    }

    fn join_branches(&mut self) {
        let Self { feeder, phases, .. } = *self;
        let ids: HashMap<&str, BranchId> = feeder.branches.iter_enumerated().map(|(id, it)| (&*it.id, id)).collect();
        for (id, branch) in feeder.branches.iter_enumerated() {
            self.at_bus[branch.from].push(id);
            self.at_bus[branch.to].push(id);
        }
        for (element, line) in phases.lines.iter().enumerate() {
            let Some(branch) = line.branch.as_deref() else { continue };
            let count = line.conductors();
            let amps = line.amps.unwrap_or(f64::INFINITY);
            let conductors = Ends { from: (0..count).collect(), to: (count..2 * count).collect() };
            let part = Part { element, conductors, amps: Ends { from: amps, to: amps }, shared_end: None };
            self.add_part(ids[branch], &line.from.bus, part);
        }
        for (position, transformer) in phases.transformers.iter().enumerate() {
            let element = self.transformer_element(position);
            for branch in transformer.windings.iter().filter_map(|winding| winding.branch.as_deref()) {
                if !self.elements[element].branches.contains(&ids[branch]) {
                    self.add_part(ids[branch], &transformer.windings[0].bus, part_of(transformer, element, branch));
                }
            }
        }
    }

    /// The part's `from` end lies at `first_bus`, which may be either end of the branch.
    fn add_part(&mut self, branch: BranchId, first_bus: &str, mut part: Part) {
        if self.feeder.buses[self.feeder.branches[branch].from].id != first_bus {
            std::mem::swap(&mut part.conductors.from, &mut part.conductors.to);
            std::mem::swap(&mut part.amps.from, &mut part.amps.to);
            part.shared_end = part.shared_end.map(End::other);
        }
        self.elements[part.element].branches.push(branch);
        self.parts[branch].push(part);
    }

    fn join_controls(&mut self) {
        let phases = self.phases;
        let transformer = |id: &str| phases.transformers.iter().position(|transformer| transformer.id == id);
        let shunt = |id: &str| phases.shunts.iter().position(|shunt| shunt.id == id);
        self.regulated = phases.regulators.iter().filter_map(|control| transformer(&control.transformer)).collect();
        self.switched = phases.capacitor_controls.iter().filter_map(|control| shunt(&control.shunt)).collect();
        self.measured = phases.capacitor_controls.iter().filter_map(|control| self.named(&control.element)).collect();
    }

    /// An element such as `line.a`.
    pub fn named(&self, element: &str) -> Option<usize> {
        let Phases { lines, transformers, shunts, .. } = self.phases;
        match element.split_once('.')? {
            ("line", id) => lines.iter().position(|line| line.id == id),
            ("transformer", id) => Some(self.transformer_element(transformers.iter().position(|it| it.id == id)?)),
            ("shunt", id) => Some(self.shunt_element(shunts.iter().position(|shunt| shunt.id == id)?)),
            _ => None,
        }
    }

    pub fn transformer_element(&self, position: usize) -> usize {
        self.phases.lines.len() + position
    }

    pub fn shunt_element(&self, position: usize) -> usize {
        self.transformer_element(self.phases.transformers.len()) + position
    }

    pub fn source_element(&self, position: usize) -> usize {
        self.shunt_element(self.phases.shunts.len()) + position
    }

    /// As the feeder has them.
    pub fn starting_positions(&self) -> Positions {
        let Self { phases, regulated, .. } = self;
        let regulators = phases.regulators.iter().zip(regulated);
        Positions {
            taps: regulators.map(|(control, &at)| phases.transformers[at].windings[control.tap_winding].tap).collect(),
            steps: phases.shunts.iter().map(|shunt| shunt.steps.iter().map(|step| step.on).collect()).collect(),
        }
    }

    pub fn cell_count(&self) -> usize {
        self.elements.last().map_or(0, |element| element.cells.end)
    }

    /// To ground, at 1 pu.
    pub fn base_volts(&self, bus: BusId) -> f64 {
        1e3 * self.feeder.buses[bus].kv / 3_f64.sqrt()
    }

    /// The conductors that carry a terminal's phases, and then any other that it has.
    pub fn terminal(&self, element: usize, terminal: usize) -> TerminalConductors {
        let run = |start: usize, count: usize| (start..start + count).collect::<Vec<_>>();
        match self.elements[element].kind {
            Kind::Line(line) => {
                let count = self.phases.lines[line].conductors();
                TerminalConductors { phases: run(terminal * count, count), neutral: None }
            }
            Kind::Transformer(transformer) => {
                let count = self.phases.transformers[transformer].phases();
                let start = terminal * (count + 1);
                TerminalConductors { phases: run(start, count), neutral: Some(start + count) }
            }
            _ => TerminalConductors {
                phases: (0..self.elements[element].nodes.len()).step_by(2).collect(),
                neutral: None,
            },
        }
    }
}

pub(super) struct TerminalConductors {
    pub phases: Vec<usize>,
    pub neutral: Option<usize>,
}

fn places(bus: BusId, nodes: &[Node]) -> Vec<Place> {
    nodes.iter().map(|&node| Place { bus, node }).collect()
}

fn conducting_elements(feeder: &Feeder, phases: &Phases, buses: &HashMap<&str, BusId>) -> Vec<Unplaced> {
    let at = |bus: &str, nodes: &[Node]| places(buses[bus], nodes);
    let mut elements = Vec::new();
    for (position, line) in phases.lines.iter().enumerate() {
        let places = [at(&line.from.bus, &line.from.nodes), at(&line.to.bus, &line.to.nodes)].concat();
        elements.push(Unplaced { kind: Kind::Line(position), places });
    }
    for (position, transformer) in phases.transformers.iter().enumerate() {
        let places = transformer.windings.iter().flat_map(|winding| at(&winding.bus, &winding.connection.nodes));
        elements.push(Unplaced { kind: Kind::Transformer(position), places: places.collect() });
    }
    for (position, shunt) in phases.shunts.iter().enumerate() {
        let places = shunt.legs.iter().flat_map(|leg| at(&shunt.bus, &[leg.from, leg.to]));
        elements.push(Unplaced { kind: Kind::Shunt(position), places: places.collect() });
    }
    for (position, source) in feeder.sources.iter().enumerate() {
        elements.push(Unplaced { kind: Kind::Source(position), places: places(source.bus, source.nodes()) });
    }
    elements
}

/// The first branch is rated at the first winding, as in OpenDSS, and each further one at its own.
fn part_of(transformer: &Transformer, element: usize, branch: &str) -> Part {
    let Transformer { windings, rated_kva, .. } = transformer;
    let per_winding = transformer.phases() + 1;
    let on = |wanted: Option<&str>| -> Vec<usize> {
        let conductors = 0..windings.len() * per_winding;
        conductors.filter(|conductor| windings[conductor / per_winding].branch.as_deref() == wanted).collect()
    };
    let conductors = Ends { from: on(None), to: on(Some(branch)) };
    let winding = conductors.to[0] / per_winding;
    let own_amps = transformer.amps_at(winding, rated_kva * windings[winding].kva / windings[0].kva);
    let is_alone = conductors.from.len() + conductors.to.len() == windings.len() * per_winding;
    let is_first = transformer.branch() == Some(branch);
    let amps = Ends {
        from: if is_first { transformer.amps_at(0, *rated_kva) } else { f64::INFINITY },
        to: if is_alone { f64::INFINITY } else { own_amps },
    };
    Part { element, conductors, amps, shared_end: (!is_first).then_some(End::From) }
}
