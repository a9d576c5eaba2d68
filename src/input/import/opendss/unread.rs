//! Notes on what a script holds that is not read.

use std::collections::HashSet;

use super::script::Script;
use crate::input::import::notes::Notes;

/// The classes that are read, and those that only describe others.
const KNOWN_CLASSES: &str = "vsource line transformer reactor capacitor load generator pvsystem storage regcontrol \
    swtcontrol recloser relay loadshape linecode linegeometry linespacing wiredata cndata tsdata xfmrcode";
/// The commands that are run, and those that only solve or show.
const KNOWN_COMMANDS: &str = "open close enable disable solve calcvoltagebases show export plot summary buildy";
/// The options that are read, and those that only steer the solution.
const KNOWN_OPTIONS: &str = "voltagebases defaultbasefrequency basefrequency earthmodel loadmult genmult \
    allocationfactors controlmode maxiterations maxcontroliter tolerance algorithm";

pub(super) fn note(script: &Script, notes: &mut Notes) {
    for object in &script.raw.objects {
        if !is_listed(KNOWN_CLASSES, &object.class) {
            notes.ignore(format!("objects of class {}", object.class), &object.name);
        }
    }
    let mut noted = HashSet::new();
    for command in &script.raw.commands {
        if !is_listed(KNOWN_COMMANDS, &command.verb) && noted.insert(&command.verb) {
            notes.ignore("these commands are not run", &command.verb);
        }
    }
    for (option, _) in &script.raw.options {
        if !is_listed(KNOWN_OPTIONS, &option.to_lowercase()) && noted.insert(option) {
            notes.ignore("these options are not applied", option);
        }
    }
    for diagnostic in &script.raw.diagnostics {
        let message = diagnostic.message();
        let (place, remark) = message.split_once(": ").unwrap_or(("", message));
        let without_folder = place.rsplit(['/', '\\']).next().unwrap_or(place);
        notes.ignore(remark.trim_end_matches("; kept as written"), without_folder);
    }
}

fn is_listed(list: &str, word: &str) -> bool {
    list.split_whitespace().any(|listed| listed == word)
}
