//! OpenDSS scripts, reduced to a balanced equivalent.
//!
//! Each element keeps its total power. One with fewer than three phases gets the impedance that
//! gives the same drop and loss for that power.

mod branches;
mod devices;
mod regulators;
mod script;
mod shapes;

use std::collections::{HashMap, HashSet};

use powerio_dist::dss::Value;
use script::{Object, Script};

use super::draft::Draft;
use crate::error::{Error, Result};
use crate::input::Source;
use crate::network::feeder::BusId;

/// The classes that are read, and those that only describe others.
const KNOWN: &str = "vsource line transformer reactor capacitor load generator pvsystem storage regcontrol swtcontrol recloser relay loadshape \
    linecode linegeometry linespacing wiredata cndata tsdata xfmrcode";
/// Commands that only solve or show.
const HARMLESS: &str = "solve calcvoltagebases show export plot summary buildy open close enable disable";

/// The options that are read, and those that only steer the solution.
const OPTIONS: &str = "voltagebases defaultbasefrequency basefrequency earthmodel loadmult genmult allocationfactors controlmode \
    maxiterations maxcontroliter tolerance algorithm";

/// The feeder so far, whose buses' voltages are not known until all branches are.
#[derive(Default)]
struct Circuit {
    draft: Draft,
    buses: HashMap<String, BusId>,
}

impl Circuit {
    fn bus(&mut self, value: &Value) -> BusId {
        let id = value.to_bus_spec().name.to_lowercase();
        *self.buses.entry(id.clone()).or_insert_with(|| self.draft.add_bus(id, f64::NAN))
    }

    fn terminal(&mut self, object: &Object, name: &'static str) -> Option<BusId> {
        if object.get(name).is_none() {
            object.report(&format!("`{name}` is missing"), "name its bus");
        }
        Some(self.bus(object.get(name)?))
    }
}

pub(super) fn read(source: &Source) -> Result<Draft> {
    let (script, mut circuit) = (Script::run(source)?, Circuit::default());
    if script.objects("vsource").next().is_none() {
        return Err(Error::usage("it defines no circuit", "give the master file, which has `New Circuit`"));
    }
    circuit.draft.feeder.balanced_equivalent = true;
    circuit.draft.notes.assume(
        "the feeder is reduced to a balanced equivalent, so single phases may be higher or lower than it shows",
        "",
    );
    devices::sources(&script, &mut circuit);
    let transformers = branches::read(&script, &mut circuit);
    devices::read(&script, &mut circuit);
    for point in &script.raw.buscoords {
        circuit
            .buses
            .get(&point.bus.to_lowercase())
            .into_iter()
            .for_each(|&bus| circuit.draft.feeder.buses[bus].xy = Some((point.x, point.y)));
    }

    let (mut draft, is_listed) =
        (circuit.draft, |list: &str, word: &str| list.split_whitespace().any(|own| own == word));
    for object in script.raw.objects.iter().filter(|object| !is_listed(KNOWN, &object.class)) {
        draft.notes.ignore(format!("objects of class {}", object.class), &object.name);
    }
    let mut seen = HashSet::new();
    for command in
        script.raw.commands.iter().filter(|command| !is_listed(HARMLESS, &command.verb) && seen.insert(&command.verb))
    {
        draft.notes.ignore("these commands are not run", &command.verb);
    }
    for (name, _) in
        script.raw.options.iter().filter(|(name, _)| !is_listed(OPTIONS, &name.to_lowercase()) && seen.insert(name))
    {
        draft.notes.ignore("these options are not applied", name);
    }
    for message in script.raw.diagnostics.iter().map(|finding| finding.message()) {
        let (place, remark) = message.split_once(": ").unwrap_or(("", message));
        draft
            .notes
            .ignore(remark.trim_end_matches("; kept as written"), place.rsplit(['/', '\\']).next().unwrap_or(place));
    }
    if script.problems.borrow().is_empty() && draft.feeder.flaw().is_none() {
        regulators::settle(&script, &transformers, &mut draft);
    }
    match script.problems.take() {
        problems if problems.is_empty() => Ok(draft),
        problems => Err(Error::Input(problems.into_iter().take(20).collect())),
    }
}
