//! Capacitors and reactors between a bus and the ground.

use super::phases::{DEFAULT_KV, line_kv};
use super::script::Object;
use crate::network::feeder::Bus;

/// OpenDSS's defaults.
const DEFAULT_CAPACITOR_KVAR: f64 = 1200.0;
const DEFAULT_REACTOR_KVAR: f64 = 100.0;

pub(super) fn add_capacitor(capacitor: &Object, bus: &mut Bus) {
    bus.shunt_mvar -= mvar_at(capacitor, bus.kv, DEFAULT_CAPACITOR_KVAR);
}

pub(super) fn add_reactor(reactor: &Object, bus: &mut Bus) {
    bus.shunt_mvar += mvar_at(reactor, bus.kv, DEFAULT_REACTOR_KVAR);
}

/// The size of the steps that are switched in, at the bus's base voltage.
fn mvar_at(shunt: &Object, base_kv: f64, default_kvar: f64) -> f64 {
    let steps = shunt.list("kvar").unwrap_or(vec![default_kvar]);
    let states = shunt.list("states").unwrap_or_default();
    let kvar: f64 = steps.iter().enumerate().map(|(step, kvar)| kvar * states.get(step).unwrap_or(&1.0)).sum();
    if shunt.last_of(&["cuf", "cmatrix", "x", "z", "xmatrix"]).is_some() {
        shunt.report("a shunt is read only by its rating", "give its `kvar` and `kv`");
    }
    let rated_kv = match shunt.get("bus1") {
        Some(terminal) => line_kv(shunt.number_or("kv", DEFAULT_KV), shunt.phases(), &shunt.text("conn"), terminal),
        None => base_kv,
    };
    kvar / 1e3 * (base_kv / rated_kv).powi(2)
}
