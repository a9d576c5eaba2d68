//! Capacitors and reactors: between nodes of one bus, or in series between two.

use std::f64::consts::TAU;

use num_complex::Complex64;

use super::circuit::{Circuit, DEFAULT_KV};
use super::equivalent::{self, Series};
use super::script::Object;
use crate::network::phases::{Connection, GROUND, Leg, Line, Shunt, Step, Terminal};
use crate::square::Square;

const DEFAULT_CAPACITOR_KVAR: f64 = 1200.0;
const DEFAULT_REACTOR_KVAR: f64 = 100.0;

/// What lies between its two terminals.
enum Body {
    /// In each leg alike.
    Steps(Vec<Step>),
    /// In ohms.
    Coupled(Square),
}

pub(super) fn is_in_series(object: &Object) -> bool {
    let bus = |name| object.get(name).map(|bus| bus.terminal(1, 1).bus);
    bus("bus2").is_some() && bus("bus2") != bus("bus1") && !object.get("conn").is_some_and(|conn| conn.is_delta())
}

/// Its id among the shunts, or among the lines.
pub(super) fn id(object: &Object) -> String {
    if object.class() == "capacitor" && !is_in_series(object) { object.name().to_owned() } else { object.title() }
}

pub(super) fn read(object: &Object, circuit: &mut Circuit) -> Option<()> {
    if !is_in_series(object) {
        circuit.reached_bus(object)?;
    }
    let phases = object.phases();
    let first = object.required("bus1")?.terminal(phases, phases + 1);
    let delta = object.get("conn").is_some_and(|conn| conn.is_delta());
    let connection = Connection { phases, delta, kv: object.number_or("kv", DEFAULT_KV), nodes: first.nodes };
    let from = Terminal { bus: first.bus, nodes: connection.nodes[..phases].to_vec() };
    let to = match object.get("bus2") {
        _ if delta => Terminal { nodes: connection.node_legs().map(|leg| leg.to).collect(), ..from.clone() },
        Some(bus) => bus.terminal(phases, phases),
        None => Terminal { nodes: vec![GROUND; phases], ..from.clone() },
    };

    // The reactance of each leg that draws a kvar in all.
    let ohms_for_a_kvar = connection.leg_volts().powi(2) * phases as f64 / 1e3;
    let radians = TAU * circuit.phases.hertz;
    let body = match object.class() {
        "capacitor" => capacitor(object, ohms_for_a_kvar, radians, circuit),
        _ => reactor(object, ohms_for_a_kvar, radians),
    };
    let ohms = match body {
        Body::Steps(steps) if from.bus == to.bus => {
            let legs = from.nodes.iter().zip(&to.nodes).map(|(&from, &to)| Leg { from, to }).collect();
            circuit.phases.shunts.push(Shunt { id: id(object), bus: from.bus, legs, steps });
            return Some(());
        }
        Body::Steps(steps) => {
            let siemens: Complex64 = steps.iter().filter(|step| step.on).map(|step| step.siemens()).sum();
            Square::of_sequences(phases, siemens.inv(), siemens.inv())
        }
        Body::Coupled(ohms) => ohms,
    };
    let line = Line {
        id: id(object),
        r_ohms: ohms.triangle().map(|cell| cell.re).collect(),
        x_ohms: ohms.triangle().map(|cell| cell.im).collect(),
        amps: object.number("normamps").filter(|&amps| amps > 0.0),
        from,
        to,
        ..Line::default()
    };
    equivalent::add_series(object, Series { line, is_switch: false, unswitched_end: None }, circuit);
    Some(())
}

fn capacitor(object: &Object, ohms_for_a_kvar: f64, radians: f64, circuit: &mut Circuit) -> Body {
    let size = object.last_of(&["kvar", "cuf", "cmatrix"]);
    if let Some(matrix) = size.filter(|size| size.name == "cmatrix") {
        let siemens = matrix.matrix(object.phases()).map(|microfarads| Complex64::I * radians * microfarads * 1e-6);
        return Body::Coupled(siemens.inverse().unwrap_or_else(|| siemens.map(|_| f64::NAN.into())));
    }
    let count = object.get("numsteps").map_or(1, |steps| steps.count());
    // A rating that comes before the number of steps is the whole bank's.
    let is_split = object.last_of(&["kvar", "numsteps"]).is_some_and(|last| last.name == "numsteps");
    let sizes = size.map_or(vec![DEFAULT_CAPACITOR_KVAR], |size| size.list());
    let first_size = sizes.first().copied().unwrap_or(f64::NAN);
    let is_by_farads = size.is_some_and(|size| size.name == "cuf");
    if !is_by_farads && sizes.iter().take(count).any(|&kvar| kvar != first_size) {
        circuit.draft.notes.assume("as in OpenDSS, each step of a capacitor has the first one's kvar", object.name());
    }
    let of_step = |name, step: usize| object.list(name).and_then(|values| values.get(step).or(values.last()).copied());

    // OpenDSS puts it in the lines, where it acts as three times as much would in each leg.
    let is_filter_outside_delta = object.phases() == 3 && object.get("conn").is_some_and(|conn| conn.is_delta());
    let step = |step: usize| {
        let susceptance = if is_by_farads {
            radians * 1e-6 * sizes.get(step).unwrap_or(&first_size)
        } else {
            first_size / ohms_for_a_kvar / if is_split { count as f64 } else { 1.0 }
        };
        // A filter's reactor is given, or tunes the step to a harmonic.
        let tuned_ohms =
            of_step("harm", step).filter(|&order| order > 0.0).map(|order| 1.0 / (susceptance * order * order));
        let filter =
            Complex64::new(of_step("r", step).unwrap_or(0.0), tuned_ohms.or(of_step("xl", step)).unwrap_or(0.0));
        let filter = if is_filter_outside_delta { 3.0 * filter } else { filter };
        let alone = Complex64::new(0.0, susceptance);
        let is_on = object.list("states").and_then(|states| states.get(step).copied()) != Some(0.0);
        Step::new(alone / (1.0 + alone * filter), is_on)
    };
    Body::Steps((0..count).map(step).collect())
}

fn reactor(object: &Object, ohms_for_a_kvar: f64, radians: f64) -> Body {
    let phases = object.phases();
    let given = object.last_of(&["kvar", "x", "z", "lmh", "rmatrix", "xmatrix", "z1", "z0"]);
    let reactance = match given {
        Some(given) if given.name.ends_with("matrix") => return Body::Coupled(reactor_matrix(object)),
        Some(given) if matches!(given.name, "z1" | "z0") => {
            let positive = object.get("z1").map(|z1| z1.impedance()).unwrap_or_default();
            let zero = object.get("z0").filter(|_| phases > 1).map_or(positive, |z0| z0.impedance());
            return Body::Coupled(Square::of_sequences(phases, positive, zero));
        }
        Some(given) if given.name == "x" => given.number(),
        Some(given) if given.name == "z" => given.impedance().im,
        Some(given) if given.name == "lmh" => radians * given.number() / 1e3,
        _ => ohms_for_a_kvar / object.number_or("kvar", DEFAULT_REACTOR_KVAR),
    };
    let resistance =
        object.last_of(&["r", "z"]).map_or(0.0, |it| if it.name == "z" { it.impedance().re } else { it.number() });
    let ohms = Complex64::new(resistance, reactance);
    if ohms == Complex64::ZERO {
        return Body::Coupled(Square::zero(phases));
    }
    let beside = object.number("rp").filter(|&ohms| ohms != 0.0).map_or(0.0, f64::recip);
    Body::Steps(vec![Step::new(ohms.inv() + beside, true)])
}

/// In ohms. Its resistances and reactances lie in series, or else in `parallel`.
fn reactor_matrix(object: &Object) -> Square {
    let phases = object.phases();
    let matrix = |name| object.get(name).map_or(Square::zero(phases), |setting| setting.matrix(phases));
    let resistances = matrix("rmatrix");
    let reactances = matrix("xmatrix").map(|cell| cell * Complex64::I);
    let sum = |a: &Square, b: &Square| Square::from_fn(phases, |row, column| a[(row, column)] + b[(row, column)]);
    let in_parallel = || sum(&resistances.inverse()?, &reactances.inverse()?).inverse();
    object.flag("parallel").then(in_parallel).flatten().unwrap_or_else(|| sum(&resistances, &reactances))
}
