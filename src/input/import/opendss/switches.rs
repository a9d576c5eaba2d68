//! Switch controls, reclosers, relays and fuses: the positions that they are given. None of them trips by itself.

use std::collections::HashMap;

use powerio_dist::dss::Value;

use super::script::{Object, Operation, RecordId, Script};
use crate::network::feeder::End;

/// Those that an operator can work. A fuse is no such switch.
const SWITCH_CLASSES: [&str; 3] = ["swtcontrol", "recloser", "relay"];

struct Switched<'a> {
    element: Object<'a>,
    /// Counted from 0.
    terminal: usize,
}

fn switched<'a>(control: &Object<'a>) -> Option<Switched<'a>> {
    let element = control.script.find_element(&control.last_of(&["switchedobj", "monitoredobj"])?.text())?;
    let terminal = control.last_of(&["switchedterm", "monitoredterm"]).map_or(0, |setting| setting.count() - 1);
    Some(Switched { element, terminal })
}

/// `open`, or a recloser's `trip`.
fn means_open(text: &str) -> bool {
    text.to_lowercase().starts_with(['o', 't'])
}

/// After an edit: a position that it states holds at once. A switch control's `action` waits for a solution.
pub(super) fn take_stated_position(script: &mut Script, id: RecordId) {
    let control = script.object(id);
    let stating: &[&str] = match control.class() {
        "swtcontrol" => &["state"],
        "recloser" | "relay" | "fuse" => &["state", "action"],
        _ => return,
    };
    let Some(stated) = control.last_of(stating) else { return };
    let is_new = control.last_of(&["switchedobj", "monitoredobj"]).is_some_and(|it| it.command == script.command());
    let Some(Switched { element, terminal }) =
        switched(&control).filter(|_| is_new || stated.command == script.command())
    else {
        return;
    };
    let element = element.id;
    let positions = stated.items();
    let is_by_phase = control.class() == "fuse" && stated.name == "state";
    for (phase, position) in positions.iter().enumerate() {
        script.operate(
            element,
            Operation { terminal, conductor: is_by_phase.then_some(phase), opens: means_open(&position.text) },
        );
    }
}

/// At a solution, each switch control that is free to goes to the position that it was last told.
pub(super) fn carry_out_actions(script: &mut Script) {
    for id in script.ids("swtcontrol") {
        let control = script.object(id);
        let Some(told) = control.last_of(&["action", "normal", "state"]) else { continue };
        let opens = means_open(&told.text());
        if opens == means_open(&control.text("state")) || !control.is_enabled() || control.flag("lock") {
            continue;
        }
        move_switch(script, id, opens);
    }
}

/// Setting the `mode` returns each control that is free to its `normal` position, or else to the first that it had.
pub(super) fn reset(script: &mut Script) {
    for id in SWITCH_CLASSES.map(|class| script.ids(class)).concat() {
        let control = script.object(id);
        let first = control.settings().find(|setting| ["state", "action"].contains(&setting.name));
        let opens = control.get("normal").or(first).is_some_and(|normal| means_open(&normal.text()));
        if control.is_enabled() && !control.flag("lock") {
            move_switch(script, id, opens);
        }
    }
}

fn move_switch(script: &mut Script, control: RecordId, opens: bool) {
    if let Some(Switched { element, terminal }) = switched(&script.object(control)) {
        script.operate(element.id, Operation { terminal, conductor: None, opens });
        script.assign(control, "state", Value::new(if opens { "open" } else { "close" }));
    }
}

/// The lines that a control operates, by title, each with the end that none of them opens.
pub(super) fn controlled(script: &Script) -> HashMap<String, Option<End>> {
    let mut unswitched_ends = HashMap::new();
    for control in SWITCH_CLASSES.into_iter().flat_map(|class| script.objects(class)).filter(Object::is_enabled) {
        let Some(Switched { element, terminal }) = switched(&control) else { continue };
        let far_end = Some(if terminal == 1 { End::From } else { End::To });
        let unswitched_end = unswitched_ends.entry(element.title()).or_insert(far_end);
        if *unswitched_end != far_end {
            *unswitched_end = None;
        }
    }
    unswitched_ends
}
