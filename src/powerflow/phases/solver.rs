//! An unbalanced feeder in one state: its switches, its sources and their admittances.

use std::sync::Arc;

use num_complex::Complex64;
use typed_index_collections::{TiSlice, TiVec};

use super::factor::Factors;
use super::model::{Conductor, Kind, Model};
use super::primitive;
use super::reach::Reach;
use crate::network::feeder::{End, Feeder, Infeed};
use crate::network::phases::{self, Node};
use crate::network::{BranchId, OutletId};
use crate::powerflow::point::Setpoint;
use crate::powerflow::result::Positions;
use crate::square::Square;

/// Nodes from this number on are neutrals, if their voltage in the normal state is below this share of the base.
const FIRST_NEUTRAL: Node = 4;
const NEUTRAL_PU: f64 = 0.3;

/// One phase of a source or of a former, as Norton's equivalent.
#[derive(Clone, Copy)]
pub(super) struct Drive {
    pub node: usize,
    pub amps: Complex64,
}

/// An outlet that draws, or that the matrix takes to.
#[derive(Clone, Copy)]
pub(super) struct Draw {
    pub outlet: OutletId,
    /// Of each leg, at its rated voltage.
    pub siemens: Complex64,
}

/// What the normal state shows of the nodes, by position.
#[derive(Default)]
pub(super) struct Normal {
    pub is_neutral: Vec<bool>,
    /// In sixths of a turn from the first phase of its bus.
    pub sixths: Vec<f64>,
    /// The regulators that hold the side of their source, which their designer must have meant.
    pub backfed: Vec<BranchId>,
}

#[derive(Clone)]
pub(crate) struct Solver<'a> {
    pub(super) model: Arc<Model<'a>>,
    pub(super) normal: Arc<Normal>,
    pub(super) closed: TiVec<BranchId, bool>,
    /// For each of the feeder's sources.
    pub(super) connected: Vec<bool>,
    pub(super) formers: Vec<Setpoint>,
    pub(super) positions: Positions,
    pub(super) reach: Reach,
    pub(super) drives: Vec<Drive>,
    pub(super) draws: Vec<Draw>,
    /// Every element's admittances.
    pub(super) cells: Vec<Complex64>,
    /// The nodes that a former holds.
    pub(super) held_nodes: Vec<usize>,
    pub(super) factors: Factors,
    /// By position, with the ground last.
    pub(super) voltages: Vec<Complex64>,
    pub(super) earlier_voltages: Vec<Complex64>,
    pub(super) iterations: usize,
}

impl<'a> Solver<'a> {
    /// Voltages that change by less than this in an iteration are as exact as a plan states them.
    pub const EXACT_PU: f64 = 1e-8;

    /// In the feeder's normal state. `None` if it is balanced.
    pub fn of(feeder: &'a Feeder) -> Option<Self> {
        let model = Model::new(feeder, feeder.phases.as_ref()?);
        let zeros = vec![Complex64::ZERO; model.layout.ground() + 1];
        let mut solver = Self {
            normal: Arc::new(Normal { is_neutral: vec![false; zeros.len()], ..Normal::default() }),
            closed: feeder.branches.iter().map(|branch| !branch.open).collect(),
            connected: vec![true; feeder.sources.len()],
            formers: Vec::new(),
            positions: model.starting_positions(),
            reach: Reach::default(),
            drives: Vec::new(),
            draws: Vec::new(),
            cells: vec![Complex64::ZERO; model.cell_count()],
            held_nodes: Vec::new(),
            factors: Factors::new(&model.layout.pattern),
            earlier_voltages: zeros.clone(),
            voltages: zeros,
            iterations: 0,
            model: Arc::new(model),
        };
        for element in 0..solver.model.elements.len() {
            solver.restamp(element);
        }
        solver.set_drives();
        solver.reach = Reach::of(&solver);
        solver.start_from_rest();
        solver.normal = Arc::new(solver.as_normal());
        solver.reach = Reach::of(&solver);
        Some(solver)
    }

    pub fn has_regulators(&self) -> bool {
        !self.model.regulated.is_empty()
    }

    /// How many nodes it has, to which the work of a flow is in proportion.
    pub fn size(&self) -> usize {
        self.model.layout.ground()
    }

    fn as_normal(&self) -> Normal {
        let Model { layout, .. } = &*self.model;
        let mut is_neutral = vec![true; self.voltages.len()];
        let mut sixths = vec![0.0; self.voltages.len()];
        for (bus, nodes) in layout.of_bus.iter_enumerated() {
            let is_low = |node: usize| self.voltages[node].norm() < NEUTRAL_PU * self.model.base_volts(bus);
            for &node in nodes {
                let number = layout.places[node].node;
                is_neutral[node] = number >= FIRST_NEUTRAL && is_low(node);
                sixths[node] = if nodes.iter().any(|&other| is_low(other) && layout.places[other].node < FIRST_NEUTRAL)
                {
                    -2.0 * f64::from(number)
                } else {
                    ((self.voltages[node] / self.voltages[nodes[0]]).arg().to_degrees() / 60.0).round()
                };
            }
        }
        Normal { is_neutral, sixths, backfed: self.backfed() }
    }

    /// Sets the switches, and what holds the voltages, for the flows that follow. Each former has an island of its own.
    pub fn arrange(&mut self, closed: &TiSlice<BranchId, bool>, sources: &[Infeed], formers: &[Setpoint]) {
        let model = Arc::clone(&self.model);
        let mut changed = Vec::new();
        for (branch, parts) in model.parts.iter_enumerated() {
            if std::mem::replace(&mut self.closed[branch], closed[branch]) != closed[branch] {
                changed.extend(parts.iter().map(|part| part.element));
            }
        }
        for (position, source) in model.feeder.sources.iter().enumerate() {
            let is_connected = sources.iter().any(|given| given.bus == source.bus);
            if std::mem::replace(&mut self.connected[position], is_connected) != is_connected {
                changed.push(model.source_element(position));
            }
        }
        if changed.is_empty() && self.formers == formers {
            return;
        }
        for element in changed {
            self.restamp(element);
        }
        self.formers = formers.to_vec();
        self.set_drives();
        self.reach = Reach::of(self);
    }

    fn set_drives(&mut self) {
        let model = Arc::clone(&self.model);
        self.drives.clear();
        for (position, source) in model.feeder.sources.iter().enumerate().filter(|&(at, _)| self.connected[at]) {
            let element = &model.elements[model.source_element(position)];
            let count = element.nodes.len();
            let volts = |phase: usize| {
                let degrees = source.va_degree - 360.0 * phase as f64 / count as f64;
                Complex64::from_polar(source.vm_pu * model.base_volts(source.bus), degrees.to_radians())
            };
            for (row, &node) in self.cells[element.cells.clone()].chunks(count).zip(&element.nodes) {
                let amps = row.iter().enumerate().map(|(phase, siemens)| siemens * volts(phase)).sum();
                self.drives.push(Drive { node, amps });
            }
        }
        let released = std::mem::take(&mut self.held_nodes);
        for former in &self.formers {
            for node in self.phase_nodes(former.outlet) {
                let radians = (60.0 * self.normal.sixths[node]).to_radians();
                let volts = Complex64::from_polar(former.vm_pu * model.base_volts(former.bus), radians);
                self.drives.push(Drive { node, amps: volts / primitive::LEAST_OHMS });
                self.held_nodes.push(node);
            }
        }
        for &node in released.iter().chain(&self.held_nodes) {
            self.factors.outdate(node);
        }
    }

    /// The nodes of an outlet that are neither neutral nor ground.
    pub(super) fn phase_nodes(&self, outlet: OutletId) -> Vec<usize> {
        let ends = self.model.outlets[outlet].legs.iter().flat_map(|leg| [leg.from, leg.to]);
        let mut nodes: Vec<usize> = ends.filter(|&node| !self.normal.is_neutral[node]).collect();
        nodes.sort_unstable();
        nodes.dedup();
        nodes
    }

    /// Works out an element's admittances for the present switches, taps and steps.
    pub(super) fn restamp(&mut self, position: usize) {
        let model = Arc::clone(&self.model);
        let element = &model.elements[position];
        let mut siemens = match element.kind {
            Kind::Line(line) => primitive::of_line(&model.phases.lines[line]),
            Kind::Transformer(at) => primitive::of_transformer(&model.phases.transformers[at], &self.taps_of(at)),
            Kind::Shunt(shunt) => {
                let phases::Shunt { legs, steps, .. } = &model.phases.shunts[shunt];
                let switched_on = steps.iter().zip(&self.positions.steps[shunt]).filter(|&(_, &is_on)| is_on);
                primitive::of_legs(legs.len(), switched_on.map(|(step, _)| step.siemens()).sum())
            }
            Kind::Source(source) if self.connected[source] => {
                primitive::inverse_of(&model.feeder.source_ohms(&model.feeder.sources[source]))
            }
            Kind::Source(_) => Square::zero(element.nodes.len()),
            Kind::Outlet(id) => primitive::of_legs(model.outlets[id].legs.len(), model.outlets[id].resting_siemens),
        };
        let open: Vec<usize> =
            (0..siemens.size()).filter(|&at| self.is_open(Conductor { element: position, position: at })).collect();
        if open.len() == siemens.size() {
            siemens = Square::zero(siemens.size());
        } else {
            for conductor in open {
                siemens.eliminate(conductor);
            }
        }
        self.cells[element.cells.clone()].copy_from_slice(siemens.cells());
        for &node in element.nodes.iter().filter(|&&node| node != model.layout.ground()) {
            self.factors.outdate(node);
        }
    }

    /// Of each winding.
    pub(super) fn taps_of(&self, transformer: usize) -> Vec<f64> {
        let Model { phases, regulated, .. } = &*self.model;
        let mut taps: Vec<f64> = phases.transformers[transformer].windings.iter().map(|winding| winding.tap).collect();
        for (regulator, _) in regulated.iter().enumerate().filter(|&(_, &moved)| moved == transformer) {
            taps[phases.regulators[regulator].tap_winding] = self.positions.taps[regulator];
        }
        taps
    }

    /// Whether a conductor is parted from its node, by itself or with its branch.
    pub(super) fn is_open(&self, Conductor { element, position }: Conductor) -> bool {
        let Model { feeder, phases, elements, parts, .. } = &*self.model;
        let branches = &elements[element].branches;
        let stays_open = match elements[element].kind {
            Kind::Line(line) => &phases.lines[line].open,
            Kind::Transformer(transformer) => &phases.transformers[transformer].open,
            _ => return false,
        };
        if stays_open.contains(&position) {
            return true;
        }
        // A transformer's first winding stays while any of its branches does.
        let parts_it = |&branch: &BranchId| {
            let part = parts[branch].iter().find(|part| part.element == element)?;
            let end =
                [End::From, End::To].into_iter().find(|&end| part.conductors.as_ref().at(end).contains(&position))?;
            Some(!self.closed[branch] && feeder.branches[branch].hangs_on() != Some(end))
        };
        branches.iter().any(|&branch| !self.closed[branch])
            && branches.iter().filter_map(parts_it).all(|is_parted| is_parted)
    }
}
