//! What is connected at one bus: loads, shunts and units.

use super::circuit::Circuit;
use super::script::{Object, Script};
use super::shapes::Shapes;
use super::{loads, shunts, units};
use crate::network::BusId;

#[derive(Clone, Copy, PartialEq)]
enum Class {
    Load,
    Capacitor,
    Reactor,
    Generator,
    PvSystem,
    Storage,
}

/// By their names in a script, in the order in which they are read.
const CLASSES: [(&str, Class); 6] = [
    ("load", Class::Load),
    ("capacitor", Class::Capacitor),
    ("reactor", Class::Reactor),
    ("generator", Class::Generator),
    ("pvsystem", Class::PvSystem),
    ("storage", Class::Storage),
];

pub(super) fn read(script: &Script, circuit: &mut Circuit) {
    let mut shapes = Shapes::default();
    let load_multiplier = script.number_option("loadmult").unwrap_or(1.0);
    for (name, class) in CLASSES {
        for object in script.objects(name) {
            let is_branch = class == Class::Reactor && object.is_in_series();
            if is_branch {
                continue;
            }
            let Some(bus) = connected_bus(&object, circuit) else { continue };
            let draft = &mut circuit.draft;
            match class {
                Class::Load => loads::add(&object, bus, load_multiplier, &mut shapes, draft),
                Class::Capacitor => shunts::add_capacitor(&object, &mut draft.feeder.buses[bus]),
                Class::Reactor => shunts::add_reactor(&object, &mut draft.feeder.buses[bus]),
                Class::Generator => units::add_generator(&object, bus, draft),
                Class::PvSystem => units::add_pv_system(&object, bus, &mut shapes, draft),
                Class::Storage => units::add_storage(&object, bus, draft),
            }
        }
    }
    shapes.resample_into(&mut circuit.draft);
}

/// `None`, with a note or a problem, if the object is left out.
fn connected_bus(object: &Object, circuit: &mut Circuit) -> Option<BusId> {
    if object.is_off() {
        circuit.draft.notes.ignore("what is disabled", &object.id());
        return None;
    }
    let Some(bus) = circuit.find_bus(&object.bus_name("bus1").unwrap_or_default()) else {
        circuit.draft.notes.ignore("what is at a bus that no branch reaches", &object.id());
        return None;
    };
    if object.is_in_series() {
        object.report("a series capacitor cannot be read", "write it as a reactor with a negative `x`");
        return None;
    }
    Some(bus)
}
