//! Sources, loads, shunts and units.

use num_complex::Complex64;
use powerio_dist::dss::Value;

use super::Circuit;
use super::script::{Object, Script, line_kv};
use super::shapes::Shapes;
use crate::input::import::draft::Details;
use crate::network::feeder::{BusId, Infeed, Load, Unit, UnitKind};

pub(super) fn sources(script: &Script, circuit: &mut Circuit) {
    for object in script.objects("vsource") {
        let terminal = object.get("bus1").cloned().unwrap_or_else(|| Value::new("sourcebus"));
        let (bus, kv) =
            (circuit.bus(&terminal), line_kv(object.or("basekv", 115.0), object.or("phases", 3.0), "", &terminal));
        let of_fault_level = |mva: f64| Complex64::from_polar(1.0 / mva, object.or("x1r1", 4.0).atan());
        let pair = |name: &str, value: &Value| -> Complex64 {
            object.list(name, value).iter().zip([Complex64::ONE, Complex64::I]).map(|(part, unit)| part * unit).sum()
        };
        let impedance = match object.last_of(&["mvasc3", "isc3", "r1", "x1", "z1", "puz1"]) {
            None | Some(("mvasc3", _)) => of_fault_level(object.or("mvasc3", 2000.0)),
            Some(("isc3", value)) => of_fault_level(3_f64.sqrt() * kv * object.parsed("isc3", value) / 1e3),
            Some(("z1", value)) => pair("z1", value) / (kv * kv),
            Some(("puz1", value)) => pair("puz1", value) / object.or("basemva", 100.0),
            Some(_) => Complex64::new(object.or("r1", 1.65), object.or("x1", 6.6)) / (kv * kv),
        };
        circuit.draft.feeder.buses[bus].kv = kv;
        if object.is_off() {
            circuit.draft.notes.ignore("what is disabled", &object.id());
        } else {
            let source = Infeed {
                bus,
                vm_pu: object.or("pu", 1.0),
                va_degree: object.or("angle", 0.0),
                r_pu: impedance.re,
                x_pu: impedance.im,
            };
            circuit.draft.feeder.sources.push(source);
        }
    }
}

pub(super) fn is_in_series(object: &Object) -> bool {
    let name = |terminal| object.get(terminal).map(|bus| bus.to_bus_spec().name.to_lowercase());
    name("bus2").is_some_and(|other| Some(other) != name("bus1"))
}

pub(super) fn read(script: &Script, circuit: &mut Circuit) {
    let mut shapes = Shapes::default();
    let multiplier = script.number("loadmult").unwrap_or(1.0);
    for class in ["load", "capacitor", "reactor", "generator", "pvsystem", "storage"] {
        for object in script.objects(class).filter(|object| class != "reactor" || !is_in_series(object)) {
            let name = object.get("bus1").map(|bus| bus.to_bus_spec().name.to_lowercase()).unwrap_or_default();
            let draft = &mut circuit.draft;
            match circuit.buses.get(&name) {
                _ if object.is_off() => draft.notes.ignore("what is disabled", &object.id()),
                None => draft.notes.ignore("what is at a bus that no branch reaches", &object.id()),
                Some(_) if is_in_series(&object) => {
                    object.report("a series capacitor cannot be read", "write it as a reactor with a negative `x`")
                }
                Some(&bus) if class == "load" => {
                    let mut load = load(&object, bus, multiplier);
                    let shaped = shapes.of(&object, load.p_mw);
                    if let Some((kw, kvar)) = shapes.peak(&object) {
                        (load.p_mw, load.q_mvar) =
                            (kw / 1e3, kvar.unwrap_or(load.q_mvar / load.p_mw.max(1e-12) * kw) / 1e3);
                    }
                    if ![1.0, 2.0, 5.0].contains(&object.or("model", 1.0)) {
                        draft.notes.assume("a load of another model than 1, 2 or 5 has constant power", &object.name());
                    }
                    draft.profiles.loads.extend(shaped.map(|shaped| (draft.feeder.loads.len(), shaped)));
                    draft.feeder.loads.push(load);
                }
                Some(&bus) if class == "capacitor" || class == "reactor" => {
                    let own = &mut draft.feeder.buses[bus];
                    own.shunt_mvar += shunt_mvar(&object, class == "capacitor", own.kv);
                }
                Some(&bus) => {
                    let (unit, details) = unit(&object, class, bus);
                    if unit.kind == UnitKind::Renewable {
                        draft
                            .profiles
                            .units
                            .extend(shapes.of(&object, unit.p_mw).map(|shaped| (draft.feeder.units.len(), shaped)));
                    } else if object.last_of(&["daily", "yearly"]).is_some() {
                        draft.notes.ignore("the shape of a unit that is scheduled instead", &object.id());
                    }
                    draft.add_unit(unit, details);
                }
            }
        }
    }
    shapes.sample(&mut circuit.draft);
}

/// From `kvar` or `pf`, whichever came last. A later edit of `kw` keeps the power factor.
fn reactive_mvar(object: &Object, p_mw: f64, default_pf: f64) -> f64 {
    let (mut kw, mut kvar, mut ratio) = (p_mw * 1e3, None, default_pf.acos().tan());
    for edit in object.edits() {
        for (name, value) in edit {
            match name.as_str() {
                "kw" => (kw, kvar) = (object.parsed("kw", value), None),
                "kvar" => kvar = Some(object.parsed("kvar", value)),
                "pf" => (ratio, kvar) = (object.parsed("pf", value).acos().tan(), None),
                _ => {}
            }
        }
        ratio = kvar.filter(|_| kw != 0.0).map_or(ratio, |kvar| kvar / kw);
    }
    kvar.map_or(p_mw * ratio, |kvar| kvar / 1e3)
}

fn load(object: &Object, bus: BusId, multiplier: f64) -> Load {
    let factor = object.or("pf", 0.88).abs();
    let kw =
        match object.last_of(&["kw", "kva", "xfkva", "kwh"]).map(|(name, value)| (name, object.parsed(name, value))) {
            Some(("kva", kva)) => kva * factor,
            Some(("xfkva", kva)) => {
                kva * object.script.number("allocationfactors").unwrap_or(object.or("allocationfactor", 0.5)) * factor
            }
            Some(("kwh", kwh)) => kwh / (24.0 * object.or("kwhdays", 30.0)) * object.or("cfactor", 4.0),
            _ => object.or("kw", 10.0),
        };
    let share = |model: f64| if object.or("model", 1.0) == model { (1.0, 1.0) } else { (0.0, 0.0) };
    let multiplier = if object.text("status").starts_with(['f', 'e']) { 1.0 } else { multiplier };
    let (p_mw, q_mvar) = (multiplier * kw / 1e3, multiplier * reactive_mvar(object, kw / 1e3, 0.88));
    Load { bus, p_mw, q_mvar, impedance_share: share(2.0), current_share: share(5.0) }
}

fn shunt_mvar(object: &Object, is_capacitor: bool, base_kv: f64) -> f64 {
    let list = |name| object.get(name).map(|value| object.list(name, value));
    let steps = list("kvar").unwrap_or(vec![if is_capacitor { 1200.0 } else { 100.0 }]);
    let states = list("states").unwrap_or_default();
    let kvar: f64 = steps.iter().enumerate().map(|(step, kvar)| kvar * states.get(step).unwrap_or(&1.0)).sum();
    if object.last_of(&["cuf", "cmatrix", "x", "z", "xmatrix"]).is_some() {
        object.report("a shunt is read only by its rating", "give its `kvar` and `kv`");
    }
    let kv = object
        .get("bus1")
        .map_or(base_kv, |bus| line_kv(object.or("kv", 12.47), object.or("phases", 3.0), &object.text("conn"), bus));
    kvar / 1e3 * (base_kv / kv).powi(2) * if is_capacitor { -1.0 } else { 1.0 }
}

fn unit(object: &Object, class: &str, bus: BusId) -> (Unit, Details) {
    let percent = |name, default| object.or(name, default) / 100.0;
    let (kind, rated_kw, kw, details) = match class {
        "generator" => (
            UnitKind::Generator,
            object.or("kw", 1000.0),
            object.or("kw", 1000.0) * object.script.number("genmult").unwrap_or(1.0),
            Details::default(),
        ),
        "pvsystem" => {
            let peak = object.or("pmpp", 500.0);
            let rated = (peak * percent("%pmpp", 100.0)).min(object.or("kva", 500.0));
            (UnitKind::Renewable, rated, rated.min(peak * object.or("irradiance", 1.0)), Details::default())
        }
        _ => {
            let (rated, capacity) = (object.or("kwrated", 25.0), object.or("kwhrated", 50.0) / 1e3);
            let stored = match object.last_of(&["kwhstored", "%stored"]) {
                Some(("kwhstored", value)) => object.parsed("kwhstored", value) / 1e3,
                _ => capacity * percent("%stored", 100.0),
            };
            let kw = match object.text("state").chars().next() {
                Some('d') => rated * percent("%discharge", 100.0),
                Some('c') => -rated * percent("%charge", 100.0),
                _ => 0.0,
            };
            let details = Details {
                capacity_mwh: Some(capacity),
                min_mwh: Some(capacity * percent("%reserve", 20.0)),
                initial_mwh: Some(stored),
                efficiency: Some((percent("%effcharge", 90.0), percent("%effdischarge", 90.0))),
                ..Details::default()
            };
            (UnitKind::Storage, rated, object.or("kw", kw), details)
        }
    };
    let q_mvar = reactive_mvar(object, kw / 1e3, if kind == UnitKind::Generator { 0.88 } else { 1.0 });
    let vm_pu = (kind == UnitKind::Generator && object.or("model", 1.0) == 3.0).then(|| object.or("vpu", 1.0));
    (Unit { id: object.name(), kind, bus, rated_mw: rated_kw / 1e3, p_mw: kw / 1e3, q_mvar, vm_pu }, details)
}
