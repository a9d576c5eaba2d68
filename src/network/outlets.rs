//! Where a feeder's powers are drawn, and the conductors of what its file gives only balanced.

use std::collections::{HashMap, HashSet};

use num_complex::Complex64;
use typed_index_collections::TiVec;

use super::components::components;
use super::feeder::{Branch, Feeder, Infeed, THREE_PHASES};
use super::ids::{BusId, OutletId};
use super::phases::{Connection, GROUND, Hookup, Line, Node, Phases, Terminal};
use crate::square::Square;

pub(crate) struct Outlet {
    pub bus: BusId,
    pub hookup: Hookup,
}

pub(crate) type Outlets = TiVec<OutletId, Outlet>;

impl From<BusId> for OutletId {
    fn from(bus: BusId) -> Self {
        usize::from(bus).into()
    }
}

impl Feeder {
    pub fn outlet_count(&self) -> usize {
        self.buses.len() + if self.phases.is_some() { self.loads.len() + self.units.len() } else { 0 }
    }

    /// By its position among the loads.
    pub fn load_outlet(&self, load: usize) -> OutletId {
        if self.phases.is_some() { (self.buses.len() + load).into() } else { self.loads[load].bus.into() }
    }

    pub fn unit_outlet(&self, unit: usize) -> OutletId {
        if self.phases.is_some() { self.load_outlet(self.loads.len() + unit) } else { self.units[unit].bus.into() }
    }

    pub fn bus_of(&self, outlet: OutletId) -> BusId {
        let Some(load) = usize::from(outlet).checked_sub(self.buses.len()) else { return usize::from(outlet).into() };
        self.loads.get(load).map_or_else(|| self.units[load - self.loads.len()].bus, |load| load.bus)
    }

    /// What has no hookup of its own draws constant power between all the phases of its bus. That suits a system with
    /// no neutral too.
    pub fn outlets(&self, phases: &Phases) -> Outlets {
        let nodes = self.phase_nodes(phases);
        let at_bus = |bus: BusId| {
            let kv = self.buses[bus].kv;
            let connection = match nodes[bus][..] {
                [only] => Connection { phases: 1, delta: false, kv: kv / 3_f64.sqrt(), nodes: vec![only, GROUND] },
                [first, second] => Connection { phases: 1, delta: true, kv, nodes: vec![first, second] },
                _ => Connection { phases: 3, delta: true, kv, nodes: vec![1, 2, 3, GROUND] },
            };
            Hookup::constant_power(self.buses[bus].id.clone(), connection)
        };
        let outlet = |bus, own: Option<&Hookup>| Outlet { bus, hookup: own.cloned().unwrap_or_else(|| at_bus(bus)) };
        let loads = self.loads.iter().map(|load| outlet(load.bus, load.hookup.as_ref()));
        let grounded = self.grounded_buses(phases);
        let units = self.units.iter().map(|unit| {
            let mut outlet = outlet(unit.bus, unit.hookup.as_ref());
            // A star's currents would have no way back through the ground, and its flow no stable solution.
            let connection = &mut outlet.hookup.connection;
            connection.delta |= connection.phases == 3 && !grounded[unit.bus];
            outlet
        });
        self.buses.keys().map(|bus| outlet(bus, None)).chain(loads).chain(units).collect()
    }

    /// Whether lines join each bus to a source, or to a winding in a star.
    fn grounded_buses(&self, phases: &Phases) -> TiVec<BusId, bool> {
        let ids: HashMap<&String, BusId> = self.buses.iter_enumerated().map(|(id, bus)| (&bus.id, id)).collect();
        let windings = phases.transformers.iter().flat_map(|transformer| &transformer.windings);
        let of_stars = windings.filter(|winding| !winding.connection.delta).filter_map(|winding| ids.get(&winding.bus));
        let grounding: HashSet<&BusId> = of_stars.chain(self.sources.iter().map(|source| &source.bus)).collect();
        let lines = phases.lines.iter().filter_map(|line| Some((*ids.get(&line.from.bus)?, *ids.get(&line.to.bus)?)));

        let mut grounded: TiVec<BusId, bool> = vec![false; self.buses.len()].into();
        for group in components(self.buses.len(), lines) {
            let is_grounded = group.iter().any(|bus| grounding.contains(bus));
            for bus in group {
                grounded[bus] = is_grounded;
            }
        }
        grounded
    }

    /// Those of the usual three that a line, a winding or a source has at each bus.
    fn phase_nodes(&self, phases: &Phases) -> TiVec<BusId, Vec<Node>> {
        let lines = phases.lines.iter().flat_map(|line| [&line.from, &line.to]).map(|end| (&end.bus, &end.nodes[..]));
        let windings = phases.transformers.iter().flat_map(|transformer| &transformer.windings);
        let windings = windings.map(|winding| (&winding.bus, &winding.connection.nodes[..]));
        let sources = self.sources.iter().map(|source| (&self.buses[source.bus].id, source.nodes()));
        let mut used: HashMap<&String, Vec<Node>> = HashMap::new();
        for (bus, nodes) in lines.chain(windings).chain(sources) {
            used.entry(bus).or_default().extend(nodes);
        }
        let has = |bus: &String, node: &Node| used.get(bus).is_none_or(|nodes| nodes.contains(node));
        self.buses.iter().map(|bus| THREE_PHASES.into_iter().filter(|node| has(&bus.id, node)).collect()).collect()
    }

    /// Gives each branch that no line or transformer is part of a line, on the phases that its two buses share.
    pub fn add_missing_lines(&mut self) {
        let Some(phases) = &self.phases else { return };
        let windings = phases.transformers.iter().flat_map(|transformer| &transformer.windings);
        let of_windings = windings.map(|winding| &winding.branch);
        let given: HashSet<&String> =
            phases.lines.iter().map(|line| &line.branch).chain(of_windings).flatten().collect();
        let nodes = self.phase_nodes(phases);
        let line = |branch: &Branch| {
            let shared = nodes[branch.from].iter().copied().filter(|node| nodes[branch.to].contains(node));
            self.line_for(branch, &shared.collect::<Vec<_>>())
        };
        let missing: Vec<Line> = self.branches.iter().filter(|branch| !given.contains(&branch.id)).map(line).collect();
        if let Some(phases) = &mut self.phases {
            phases.lines.extend(missing);
        }
    }

    /// Conductors that are not coupled, each with the branch's impedance and its rated current.
    pub fn line_for(&self, branch: &Branch, nodes: &[Node]) -> Line {
        let kv = self.buses[branch.from].kv;
        let diagonal = |value: f64| -> Vec<f64> {
            Square::of_sequences(nodes.len(), value.into(), value.into()).triangle().map(|cell| cell.re).collect()
        };
        let terminal = |bus: BusId| Terminal { bus: self.buses[bus].id.clone(), nodes: nodes.to_vec() };
        Line {
            id: branch.id.clone(),
            branch: Some(branch.id.clone()),
            from: terminal(branch.from),
            to: terminal(branch.to),
            r_ohms: diagonal(branch.r_pu * kv * kv),
            x_ohms: diagonal(branch.x_pu * kv * kv),
            b_microsiemens: diagonal(1e6 * branch.b_pu / (kv * kv)),
            amps: branch.rating_mva.map(|mva| 1e3 * mva / kv / 3_f64.sqrt()),
            open: Vec::new(),
        }
    }

    /// Among its phases.
    pub fn source_ohms(&self, source: &Infeed) -> Square {
        let ohms = |(r_pu, x_pu)| Complex64::new(r_pu, x_pu) * self.buses[source.bus].kv.powi(2);
        let positive = (source.r_pu, source.x_pu);
        Square::of_sequences(source.nodes().len(), ohms(positive), ohms(source.zero_sequence_pu.unwrap_or(positive)))
    }
}
