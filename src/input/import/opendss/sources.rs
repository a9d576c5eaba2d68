//! Voltage sources. The defaults here are OpenDSS's.

use num_complex::Complex64;
use powerio_dist::dss::Value;

use super::circuit::Circuit;
use super::phases::line_kv;
use super::script::{Object, Script};
use crate::network::feeder::Infeed;

pub(super) fn read(script: &Script, circuit: &mut Circuit) {
    for source in script.objects("vsource") {
        let terminal = source.get("bus1").cloned().unwrap_or_else(|| Value::new("sourcebus"));
        let bus = circuit.bus(&terminal);
        let kv = line_kv(source.number_or("basekv", 115.0), source.phases(), "wye", &terminal);
        let impedance = impedance_pu(&source, kv);
        circuit.draft.feeder.buses[bus].kv = kv;
        if source.is_off() {
            circuit.draft.notes.ignore("what is disabled", &source.id());
            continue;
        }
        circuit.draft.feeder.sources.push(Infeed {
            bus,
            vm_pu: source.number_or("pu", 1.0),
            va_degree: source.number_or("angle", 0.0),
            r_pu: impedance.re,
            x_pu: impedance.im,
        });
    }
}

/// On 1 MVA, from whichever of its many forms was given last.
fn impedance_pu(source: &Object, kv: f64) -> Complex64 {
    let of_fault_level = |mva: f64| Complex64::from_polar(1.0 / mva, source.number_or("x1r1", 4.0).atan());
    let base_ohms = kv * kv;
    match source.last_of(&["mvasc3", "isc3", "r1", "x1", "z1", "puz1"]) {
        None | Some(("mvasc3", _)) => of_fault_level(source.number_or("mvasc3", 2000.0)),
        Some(("isc3", amps)) => of_fault_level(3_f64.sqrt() * kv * source.number_in("isc3", amps) / 1e3),
        Some(("z1", ohms)) => source.impedance_in("z1", ohms) / base_ohms,
        Some(("puz1", pu)) => source.impedance_in("puz1", pu) / source.number_or("basemva", 100.0),
        Some(_) => Complex64::new(source.number_or("r1", 1.65), source.number_or("x1", 6.6)) / base_ohms,
    }
}
