//! Notes on what a script holds that could change a flow, and is not read.

use powerio_dist::dss::Value;

use super::script::{CLASSES, Script, completed};
use crate::input::import::notes::Notes;

/// These only measure, show or describe.
const IDLE_CLASSES: &str = "monitor tcc_curve spectrum priceshape tshape growthshape";
const IDLE_COMMANDS: &str = "save show plot dump help quit ? panel sample about buildy get export summary visualize \
    fileedit voltages currents powers losses totals makebuslist interpolate addbusmarker clearbusmarkers closedi";
/// These are used, or only steer OpenDSS's own solution and its plots.
const KNOWN_OPTIONS: &str = "voltagebases defaultbasefrequency basefrequency earthmodel loadmult genmult loadmodel \
    controlmode numallociterations maxiterations miniterations maxcontroliter tolerance algorithm editor casename";
/// What a property or an option is anyway.
const USUAL_VALUES: &str = "no n false 0 default gfl thevenin positive pos multiphase snapshot snap none";

pub(super) fn note_object(class: &str, name: &str, notes: &mut Notes) {
    if !is_listed(IDLE_CLASSES, class) {
        notes.ignore(format!("objects of class {class}"), &name.to_lowercase());
    }
}

pub(super) fn note_command(verb: &str, notes: &mut Notes) {
    if completed(IDLE_COMMANDS, verb).is_none() {
        notes.ignore("these commands are not run", &verb.to_lowercase());
    }
}

pub(super) fn note_option(option: &str, value: &Value, notes: &mut Notes) {
    if !is_listed(KNOWN_OPTIONS, option) && !is_listed(USUAL_VALUES, &value.text) {
        notes.ignore("these options are not applied", &format!("{option}={}", value.text).to_lowercase());
    }
}

/// The properties that are set and not used.
pub(super) fn note(script: &Script, notes: &mut Notes) {
    for unit in script.objects("generator").filter(|unit| unit.is_enabled() && unit.text("model") == "7") {
        notes.ignore("the limit on the current of a generator of model 7", unit.name());
    }
    for class in CLASSES {
        for object in script.objects(class.name).filter(|object| object.is_enabled()) {
            for setting in class.unused.split_whitespace().filter_map(|property| object.get(property)) {
                let is_own_frequency =
                    ["frequency", "basefreq"].contains(&setting.name) && setting.number() == script.hertz();
                if !is_listed(USUAL_VALUES, &setting.value.text) && !is_own_frequency {
                    notes.ignore(format!("`{}` of a {}", setting.name, class.name), object.name());
                }
            }
        }
    }
}

fn is_listed(list: &str, word: &str) -> bool {
    list.split_whitespace().any(|listed| listed.eq_ignore_ascii_case(word))
}
