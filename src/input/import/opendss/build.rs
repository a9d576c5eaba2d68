//! Reads a script's objects into a feeder.

use super::circuit::Circuit;
use super::script::{Object, Script};
use super::shapes::Shapes;
use super::{branches, controls, lines, loads, shunts, sources, switches, transformers, units};
use crate::error::Result;
use crate::input::import::draft::Draft;

pub(super) fn draft(script: &Script) -> Result<Draft> {
    let mut circuit = Circuit::new(script.hertz());
    sources::read(script, &mut circuit);
    let controlled = switches::controlled(script);
    for line in script.objects("line") {
        lines::read(&line, controlled.get(&line.title()).copied(), &mut circuit);
    }
    for transformer in script.objects("transformer") {
        transformers::read(&transformer, &mut circuit);
    }
    // One in series may be all that leads to the bus of another.
    let shunts = || script.objects("reactor").chain(script.objects("capacitor"));
    for shunt in shunts().filter(shunts::is_in_series).chain(shunts().filter(|shunt| !shunts::is_in_series(shunt))) {
        shunts::read(&shunt, &mut circuit);
    }
    script.problems.check()?;
    branches::join(script, &mut circuit);

    let mut shapes = Shapes::default();
    let readers: [(&str, Reader); 4] = [
        ("load", loads::read),
        ("generator", units::read_generator),
        ("pvsystem", units::read_pv_system),
        ("storage", units::read_storage),
    ];
    for (class, read) in readers {
        for object in script.objects(class) {
            read(&object, &mut shapes, &mut circuit);
        }
    }
    shapes.resample_into(&mut circuit.draft);
    if script.are_controls_on() {
        controls::read(script, &mut circuit);
    }
    script.problems.check()?;

    let Circuit { mut draft, phases, .. } = circuit;
    for bus in &mut draft.feeder.buses {
        bus.xy = script.coordinates.get(&bus.id).copied();
    }
    draft.feeder.phases = Some(phases);
    Ok(draft)
}

type Reader = fn(&Object, &mut Shapes, &mut Circuit) -> Option<()>;
