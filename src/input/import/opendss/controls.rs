//! The controls of regulators and capacitors.

use powerio_dist::dss::Value;

use super::circuit::Circuit;
use super::script::{Object, RecordId, Script};
use super::shunts;
use super::transformers::{Nameplate, SOLVED_TAP};
use crate::network::phases::{
    CapacitorControl, Quantity, Regulator, Reverse, ReverseMode, Sensed, Target, VoltageBand,
};

pub(super) fn read(script: &Script, circuit: &mut Circuit) {
    for control in script.objects("regcontrol").filter(Object::is_enabled) {
        let regulator = regulator(&control, circuit);
        circuit.phases.regulators.extend(regulator);
    }
    for control in script.objects("capcontrol").filter(Object::is_enabled) {
        match capacitor_control(&control, circuit) {
            Some(read) => circuit.phases.capacitor_controls.push(read),
            None => circuit.draft.notes.ignore(
                "a capacitor control that goes by the clock, or whose capacitor or measured element is left out",
                control.name(),
            ),
        }
    }
}

/// After an edit: a regulator's `tapnum` sets its transformer's tap at once, in steps from the middle of its range.
pub(super) fn take_stated_tap(script: &mut Script, id: RecordId) -> Option<()> {
    let control = Some(script.object(id)).filter(|control| control.class() == "regcontrol")?;
    let steps = control.get("tapnum").filter(|stated| stated.command == script.command())?.number();
    let transformer = script.find("transformer", &control.text("transformer"))?;
    let winding = tap_winding(&control);
    let coils = Nameplate::of(&transformer).coils;
    let coil = coils.get(winding).filter(|coil| coil.tap_count > 0.0)?;
    let tap = (coil.min_tap + coil.max_tap) / 2.0 + steps * (coil.max_tap - coil.min_tap) / coil.tap_count;
    let value = Value::new(format!("{winding} {}", tap.min(coil.max_tap).max(coil.min_tap)));
    script.assign(transformer.id, SOLVED_TAP, value);
    Some(())
}

fn tap_winding(control: &Object) -> usize {
    control.last_of(&["winding", "tapwinding"]).map_or(0, |last| last.count() - 1)
}

/// `None` too for one that may not move its tap.
fn regulator(control: &Object, circuit: &Circuit) -> Option<Regulator> {
    let object = control.required("transformer")?.referred("transformer")?;
    let phases = circuit.phases.transformer(object.name())?.phases();
    let winding = control.position("winding").unwrap_or(0);
    let tap_winding = tap_winding(control);
    let coils = Nameplate::of(&object).coils;
    if winding.max(tap_winding) >= coils.len() {
        control.report("its transformer has no such winding", "mend `winding`");
        return None;
    }
    let coil = &coils[tap_winding];
    let remote = control.get("bus").map(|bus| bus.terminal(phases, phases + 1));
    if let Some(remote) = remote.as_ref().filter(|remote| circuit.find_bus(&remote.bus).is_none()) {
        control.report(&format!("there is no bus {:?}", remote.bus), "mend `bus`");
    }
    let mode = match (control.flag("cogen"), control.flag("reversible"), control.flag("revneutral")) {
        (true, ..) => Some(ReverseMode::SameSide),
        (_, true, true) => Some(ReverseMode::Neutral),
        (_, true, false) => Some(ReverseMode::OtherSide),
        _ => None,
    };
    let reverse = |mode| Reverse {
        mode,
        threshold_kw: control.number_or("revthreshold", 100.0),
        target: target(control, ["revvreg", "revband", "revr", "revx", "rev_z"]),
    };
    let regulator = Regulator {
        id: control.name().to_owned(),
        transformer: object.name().to_owned(),
        winding,
        tap_winding,
        min_tap: coil.min_tap,
        max_tap: coil.max_tap,
        tap_step: (coil.max_tap - coil.min_tap) / coil.tap_count,
        most_steps: control.number_or("maxtapchange", 16.0),
        target: target(control, ["vreg", "band", "r", "x", "ldc_z"]),
        pt_ratio: control.number_or("ptratio", 60.0),
        ct_amps: control.number_or("ctprim", 300.0),
        sensed: sensed(control, "ptphase"),
        remote,
        remote_pt_ratio: control.last_of(&["ptratio", "remoteptratio"]).map_or(60.0, |last| last.number()),
        limit_volts: control.number("vlimit").filter(|&volts| volts > 0.0),
        delay_seconds: control.number_or("delay", 15.0),
        reverse: mode.map(reverse),
    };
    (regulator.most_steps != 0.0 && coil.max_tap != coil.min_tap && coil.tap_count != 0.0).then_some(regulator)
}

fn target(control: &Object, [volts, band, r, x, z]: [&str; 5]) -> Target {
    let z_volts = control.number_or(z, 0.0);
    let compensation = |name| if z_volts == 0.0 { control.number_or(name, 0.0) } else { 0.0 };
    Target {
        volts: control.number_or(volts, 120.0),
        band_volts: control.number_or(band, 3.0),
        r_volts: compensation(r),
        x_volts: compensation(x),
        z_volts,
    }
}

fn sensed(control: &Object, property: &str) -> Sensed {
    let Some(setting) = control.get(property) else { return Sensed::Phase(0) };
    match setting.text().get(..2) {
        Some("ma") => Sensed::Highest,
        Some("mi") => Sensed::Lowest,
        Some("av") => Sensed::Mean,
        _ => Sensed::Phase(setting.count() - 1),
    }
}

/// How the feeder file names an element that is measured.
pub(super) fn element_name(element: &Object) -> String {
    match element.class() {
        "capacitor" | "reactor" if shunts::is_in_series(element) => format!("line.{}", shunts::id(element)),
        "capacitor" | "reactor" => format!("shunt.{}", shunts::id(element)),
        _ => element.title(),
    }
}

fn capacitor_control(control: &Object, circuit: &Circuit) -> Option<CapacitorControl> {
    let capacitor = control.required("capacitor")?.referred("capacitor")?;
    let shunt = circuit.phases.shunts.iter().find(|shunt| shunt.id == capacitor.name())?;
    let element = element_name(&control.script.find_element(&control.text("element"))?);
    let terminal = control.position("terminal").unwrap_or(0);
    circuit.phases.terminal_count(&element).filter(|&count| terminal < count)?;
    let quantity = match control.text("type").chars().next() {
        None | Some('c') => Quantity::Amps,
        Some('v') => Quantity::Volts,
        Some('k') => Quantity::Kvar,
        Some('p') => Quantity::PowerFactor,
        _ => return None,
    };
    let (on, off) = if quantity == Quantity::PowerFactor { (0.95, -0.95) } else { (300.0, 200.0) };
    let band = VoltageBand { min_volts: control.number_or("vmin", 115.0), max_volts: control.number_or("vmax", 126.0) };
    Some(CapacitorControl {
        id: control.name().to_owned(),
        shunt: shunt.id.clone(),
        element,
        terminal,
        quantity,
        on: control.number_or("onsetting", on),
        off: control.number_or("offsetting", off),
        pt_ratio: control.number_or("ptratio", 60.0),
        ct_ratio: control.number_or("ctratio", 60.0),
        sensed_voltage: sensed(control, "ptphase"),
        sensed_current: sensed(control, "ctphase"),
        overriding: (control.flag("voltoverride") && quantity != Quantity::Volts).then_some(band),
        on_delay_seconds: control.number_or("delay", 15.0),
        off_delay_seconds: control.number_or("delayoff", 15.0),
    })
}
