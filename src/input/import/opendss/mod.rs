//! OpenDSS scripts, reduced to a balanced equivalent.
//!
//! Each element keeps its total power. One with fewer than three phases gets the impedance that
//! gives the same drop and loss for that power.

mod bases;
mod branches;
mod circuit;
mod devices;
mod element;
mod files;
mod lines;
mod loads;
mod phases;
mod regulators;
mod script;
mod shapes;
mod shunts;
mod sources;
mod transformers;
mod units;
mod unread;

use super::draft::Draft;
use super::notes::WHOLE_FEEDER;
use crate::error::{Error, Result};
use crate::input::source::Source;
use circuit::Circuit;
use script::Script;

pub(super) fn read(source: &Source) -> Result<Draft> {
    let script = Script::run(source)?;
    if script.objects("vsource").next().is_none() {
        return Err(Error::usage("it defines no circuit", "give the master file, which has `New Circuit`"));
    }
    let mut circuit = Circuit::default();
    circuit.draft.feeder.balanced_equivalent = true;
    circuit.draft.notes.assume(
        "the feeder is reduced to a balanced equivalent, so single phases may be higher or lower than it shows",
        WHOLE_FEEDER,
    );
    sources::read(&script, &mut circuit);
    let transformers = branches::read(&script, &mut circuit);
    devices::read(&script, &mut circuit);
    for point in &script.raw.buscoords {
        if let Some(bus) = circuit.find_bus(&point.bus) {
            circuit.draft.feeder.buses[bus].xy = Some((point.x, point.y));
        }
    }

    let mut draft = circuit.draft;
    unread::note(&script, &mut draft.notes);
    let can_run_power_flow = script.problems.is_empty() && draft.feeder.flaw().is_none();
    if can_run_power_flow {
        regulators::set_taps(&script, &transformers, &mut draft);
    }
    script.problems.check()?;
    Ok(draft)
}
