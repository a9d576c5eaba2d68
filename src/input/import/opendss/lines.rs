//! Lines, switches and series reactors.

use std::collections::HashMap;

use num_complex::Complex64;
use powerio_dist::dss::to_network_from_raw;
use powerio_dist::{Diagnostic, DistLineCode};

use super::circuit::Circuit;
use super::element::Element;
use super::phases::{DEFAULT_KV, balanced};
use super::script::{Object, Script};
use crate::network::feeder::{Branch, End};
use crate::text::suggest;

/// The classes that open and close a line.
const CONTROL_CLASSES: [&str; 3] = ["swtcontrol", "recloser", "relay"];

pub(super) fn read(script: &Script, circuit: &mut Circuit) -> Vec<Element> {
    if let Some(line) = script.objects("line").find(has_undefined_code) {
        let code = line.text("linecode");
        let defined: Vec<String> = script.objects("linecode").map(|code| code.name()).collect();
        line.report(&format!("there is no line code {code:?}"), &suggest(&code, defined.iter().map(String::as_str)));
        return Vec::new();
    }
    let (network, diagnostics) = to_network_from_raw(&script.with_lines_closed());
    let codes: HashMap<String, &DistLineCode> =
        network.line_codes().iter().map(|code| (code.name.to_lowercase(), code)).collect();
    let mut conductors = HashMap::new();
    for line in network.lines() {
        if let Some(&code) = codes.get(&line.linecode.to_lowercase()) {
            conductors.insert(line.name.to_lowercase(), Conductors { code, metres: line.length });
        }
    }
    let reader = LineReader { conductors, diagnostics, controlled: controlled(script), code_amps: code_amps(script) };
    script.objects("line").filter_map(|line| reader.element(&line, circuit)).collect()
}

fn has_undefined_code(line: &Object) -> bool {
    line.get("linecode").is_some_and(|code| line.script.raw.find("linecode", &code.text).is_none())
}

#[derive(Clone, Copy, PartialEq)]
enum Position {
    Open,
    Closed,
}

/// What the controls on one line do.
#[derive(Clone, Copy)]
struct Control {
    position: Position,
    /// The end that none of them opens.
    unswitched_end: Option<End>,
}

/// The lines that a control operates, by id.
fn controlled(script: &Script) -> HashMap<String, Control> {
    let mut controls: HashMap<String, Control> = HashMap::new();
    for class in CONTROL_CLASSES {
        for control in script.objects(class).filter(|control| !control.is_off()) {
            let Some(line) = control.get("switchedobj").or(control.get("monitoredobj")) else { continue };
            let position = match control.last_of(&["state", "action", "normal"]) {
                Some((_, state)) if state.text.starts_with(['o', 'O']) => Position::Open,
                _ => Position::Closed,
            };
            let terminal = control.number("switchedterm").or_else(|| control.number("monitoredterm"));
            let far_end = if terminal == Some(2.0) { End::From } else { End::To };
            let id = line.text.to_lowercase();
            let is_only_end = controls.get(&id).is_none_or(|earlier| earlier.unswitched_end == Some(far_end));
            controls.insert(id, Control { position, unswitched_end: is_only_end.then_some(far_end) });
        }
    }
    controls
}

/// The ratings of line codes and geometries, by name.
fn code_amps(script: &Script) -> HashMap<String, f64> {
    let codes = script.objects("linecode").chain(script.objects("linegeometry"));
    codes.filter_map(|code| Some((code.name(), code.number("normamps")?))).collect()
}

/// A line's matrices a metre, and its length.
struct Conductors<'a> {
    code: &'a DistLineCode,
    metres: f64,
}

struct LineReader<'a> {
    /// By the line's name.
    conductors: HashMap<String, Conductors<'a>>,
    /// From working those out.
    diagnostics: Vec<Diagnostic>,
    controlled: HashMap<String, Control>,
    code_amps: HashMap<String, f64>,
}

impl LineReader<'_> {
    fn element(&self, line: &Object, circuit: &mut Circuit) -> Option<Element> {
        let from = circuit.terminal(line, "bus1")?;
        let to = circuit.terminal(line, "bus2")?;
        let name = line.name();
        let Some(&Conductors { code, metres }) = self.conductors.get(&name) else {
            line.report(self.why_no_impedance(&name), "give it a line code that is defined, or its own impedance");
            return None;
        };
        let control = self.controlled.get(&line.id()).copied();
        let is_itself_a_switch = line.flag("switch") == Some(true);
        let switch = is_itself_a_switch || control.is_some();
        let phase_count = (line.phases() as usize).min(code.n_conductors).clamp(1, 3);
        if switch && phase_count < 3 {
            circuit.draft.notes.assume(
                "a switch with fewer than three phases counts as a whole tie; \
                 remove the tie if it cannot restore the others",
                &name,
            );
        }

        // Fewer phases carry the same power with more current each.
        let phases = phase_count as f64;
        let ohms = |matrix| balanced(matrix, phase_count) * metres * 3.0 / phases;
        let siemens_a_metre = balanced(&code.b_from, phase_count) + balanced(&code.b_to, phase_count);
        let branch = Branch {
            switch,
            open: line.is_off() || control.is_some_and(|control| control.position == Position::Open),
            unswitched_end: control
                .and_then(|control| control.unswitched_end)
                .filter(|_| !is_itself_a_switch && !line.is_off()),
            b_pu: siemens_a_metre * metres * phases / 3.0,
            rating_mva: self.rated_amps(line).map(|amps| phases * amps / 3_f64.sqrt() / 1e3),
            ..Branch::new(name, from, to, Complex64::new(ohms(&code.r_series), ohms(&code.x_series)))
        };
        Some(Element { branch, phases, windings: None })
    }

    /// OpenDSS's default of 400 A is no rating.
    fn rated_amps(&self, line: &Object) -> Option<f64> {
        let of_code = |property| self.code_amps.get(&line.text(property)).copied();
        let amps = line.number("normamps").or_else(|| of_code("linecode")).or_else(|| of_code("geometry"))?;
        (amps > 0.0).then_some(amps)
    }

    fn why_no_impedance(&self, line: &str) -> &str {
        let names_line = |message: &&str| message.to_lowercase().split([' ', '.', ':', '`']).any(|word| word == line);
        let mut messages = self.diagnostics.iter().map(Diagnostic::message);
        messages.find(names_line).unwrap_or("its impedance cannot be worked out")
    }
}

pub(super) fn series_reactor(reactor: &Object, circuit: &mut Circuit) -> Option<Element> {
    let from = circuit.terminal(reactor, "bus1");
    let to = circuit.terminal(reactor, "bus2");
    let phases = reactor.phases();
    let ohms = match reactor.last_of(&["z", "z1", "x"]) {
        Some((name @ ("z" | "z1"), value)) => reactor.impedance_in(name, value),
        _ => {
            let resistance = reactor.number_or("r", 0.0);
            let rated_reactance = reactor.number_or("kv", DEFAULT_KV).powi(2) * 1e3 / reactor.number_or("kvar", 100.0);
            Complex64::new(resistance, reactor.number_or("x", rated_reactance))
        }
    };
    let branch = Branch { open: reactor.is_off(), ..Branch::new(reactor.name(), from?, to?, ohms * 3.0 / phases) };
    Some(Element { branch, phases, windings: None })
}
