//! The feeder while it is read. OpenDSS lists no buses: each exists once an element names it.

use std::collections::HashMap;

use num_complex::Complex64;

use super::element::Element;
use super::script::Object;
use crate::input::import::draft::Draft;
use crate::network::BusId;
use crate::network::phases::{Connection, GROUND, Leg, Node, Phases, Shunt, Step, Terminal};

/// That of an element that gives none.
pub(super) const DEFAULT_KV: f64 = 12.47;
/// What OpenDSS gives a neutral that is grounded with no impedance.
const SOLID_SIEMENS: f64 = 1e6;

pub(super) struct Circuit {
    pub draft: Draft,
    pub phases: Phases,
    /// What will become the branches.
    pub elements: Vec<Element>,
    /// By name in lower case.
    buses: HashMap<String, BusId>,
}

/// Where a load or a unit lies.
pub(super) struct Connected {
    pub bus: BusId,
    pub connection: Connection,
}

impl Circuit {
    pub fn new(hertz: f64) -> Self {
        let phases = Phases { hertz, ..Phases::default() };
        Self { draft: Draft::default(), phases, elements: Vec::new(), buses: HashMap::new() }
    }

    pub fn find_bus(&self, name: &str) -> Option<BusId> {
        self.buses.get(name).copied()
    }

    /// A new one's voltage is NaN until all branches are known.
    pub fn bus(&mut self, name: &str) -> BusId {
        self.find_bus(name).unwrap_or_else(|| {
            let bus = self.draft.add_bus(name.to_owned(), f64::NAN);
            self.buses.insert(name.to_owned(), bus);
            bus
        })
    }

    /// `None`, with a note, if the object is left out.
    pub fn reached_bus(&mut self, object: &Object) -> Option<BusId> {
        let name = object.get("bus1").map(|bus| bus.terminal(1, 1).bus).unwrap_or_default();
        let bus = self.find_bus(&name);
        let notes = &mut self.draft.notes;
        if object.is_off() {
            notes.ignore("what is disabled", &object.title());
            return None;
        }
        if bus.is_none() {
            notes.ignore("what is at a bus that no branch reaches", &object.title());
        } else if (0..object.phases()).any(|conductor| object.is_open(0, conductor)) {
            notes.ignore("an open phase of what is no line or transformer", &object.title());
        }
        bus
    }

    /// Likewise.
    pub fn connected(&mut self, object: &Object) -> Option<Connected> {
        let bus = self.reached_bus(object)?;
        let phases = object.phases();
        let connection = Connection {
            phases,
            delta: object.get("conn").is_some_and(|conn| conn.is_delta()),
            kv: object.number_or("kv", DEFAULT_KV),
            nodes: object.get("bus1")?.terminal(phases, phases + 1).nodes,
        };
        Some(Connected { bus, connection })
    }

    /// Grounds a wye's neutral through its `rneut` and `xneut`. A negative resistance leaves it floating.
    pub fn ground_neutral(&mut self, id: String, terminal: &Terminal, ohms: Complex64) {
        let neutral: Node = terminal.nodes.last().copied().unwrap_or(GROUND);
        if neutral != GROUND && ohms.re >= 0.0 {
            let siemens = if ohms == Complex64::ZERO { SOLID_SIEMENS.into() } else { ohms.inv() };
            let legs = vec![Leg { from: neutral, to: GROUND }];
            self.phases.shunts.push(Shunt {
                id,
                bus: terminal.bus.clone(),
                legs,
                steps: vec![Step::new(siemens, true)],
            });
        }
    }
}
