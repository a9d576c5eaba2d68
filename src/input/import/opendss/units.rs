//! Generators, PV systems and storage. The defaults here are OpenDSS's.

use super::loads::{DEFAULT_POWER_FACTOR, reactive_mvar};
use super::script::Object;
use super::shapes::Shapes;
use crate::input::import::device::{Device, Generator, Storage};
use crate::input::import::draft::Draft;
use crate::network::BusId;
use crate::network::feeder::Unit;

/// The `model` of a generator that holds its voltage.
const CONSTANT_VOLTAGE: f64 = 3.0;
/// That of a PV system or a storage.
const INVERTER_POWER_FACTOR: f64 = 1.0;

pub(super) fn add_generator(object: &Object, bus: BusId, draft: &mut Draft) {
    let rated_kw = object.number_or("kw", 1000.0);
    let kw = rated_kw * object.script.number_option("genmult").unwrap_or(1.0);
    let mut unit = unit(object, bus, rated_kw, kw, DEFAULT_POWER_FACTOR);
    if object.number("model") == Some(CONSTANT_VOLTAGE) {
        unit.vm_pu = Some(object.number_or("vpu", 1.0));
    }
    add_scheduled(object, unit, Device::Generator(Generator::default()), draft);
}

pub(super) fn add_pv_system(object: &Object, bus: BusId, shapes: &mut Shapes, draft: &mut Draft) {
    let panel_kw = object.number_or("pmpp", 500.0);
    let rated_kw = (panel_kw * share(object, "%pmpp", 100.0)).min(object.number_or("kva", 500.0));
    let kw = rated_kw.min(panel_kw * object.number_or("irradiance", 1.0));
    let unit = unit(object, bus, rated_kw, kw, INVERTER_POWER_FACTOR);
    let profile = shapes.profile(object, unit.p_mw);
    draft.add_renewable(unit, profile);
}

pub(super) fn add_storage(object: &Object, bus: BusId, draft: &mut Draft) {
    let rated_kw = object.number_or("kwrated", 25.0);
    let capacity_mwh = object.number_or("kwhrated", 50.0) / 1e3;
    let stored_mwh = match object.last_of(&["kwhstored", "%stored"]) {
        Some(("kwhstored", kwh)) => object.number_in("kwhstored", kwh) / 1e3,
        _ => capacity_mwh * share(object, "%stored", 100.0),
    };
    let kw_of_state = match object.text("state").chars().next() {
        Some('d') => rated_kw * share(object, "%discharge", 100.0),
        Some('c') => -rated_kw * share(object, "%charge", 100.0),
        _ => 0.0,
    };
    let storage = Storage {
        capacity_mwh: Some(capacity_mwh),
        min_mwh: Some(capacity_mwh * share(object, "%reserve", 20.0)),
        initial_mwh: Some(stored_mwh),
        charge_efficiency: Some(share(object, "%effcharge", 90.0)),
        discharge_efficiency: Some(share(object, "%effdischarge", 90.0)),
    };
    let unit = unit(object, bus, rated_kw, object.number_or("kw", kw_of_state), INVERTER_POWER_FACTOR);
    add_scheduled(object, unit, Device::Storage(storage), draft);
}

/// A property in percent, as a fraction.
fn share(object: &Object, name: &'static str, default_percent: f64) -> f64 {
    object.number_or(name, default_percent) / 100.0
}

fn unit(object: &Object, bus: BusId, rated_kw: f64, kw: f64, default_power_factor: f64) -> Unit {
    let p_mw = kw / 1e3;
    let q_mvar = reactive_mvar(object, p_mw, default_power_factor);
    Unit { id: object.name(), bus, rated_mw: rated_kw / 1e3, p_mw, q_mvar, ..Unit::default() }
}

fn add_scheduled(object: &Object, unit: Unit, device: Device, draft: &mut Draft) {
    if object.last_of(&["daily", "yearly"]).is_some() {
        draft.notes.ignore("the shape of a unit that is scheduled instead", &object.id());
    }
    draft.add_device(unit, device);
}
