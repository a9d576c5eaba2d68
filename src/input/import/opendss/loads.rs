//! Loads, and the reactive power of any element. The defaults here are OpenDSS's.

use super::script::Object;
use super::shapes::Shapes;
use crate::input::import::draft::Draft;
use crate::network::BusId;
use crate::network::feeder::Load;

/// That of a load or a generator.
pub(super) const DEFAULT_POWER_FACTOR: f64 = 0.88;
/// Stands in for no power where a ratio divides by it.
const TINY_MW: f64 = 1e-12;

/// The values of `model` that are read.
const CONSTANT_POWER: f64 = 1.0;
const CONSTANT_IMPEDANCE: f64 = 2.0;
const CONSTANT_CURRENT: f64 = 5.0;

/// `multiplier` is the script's `LoadMult`.
pub(super) fn add(object: &Object, bus: BusId, multiplier: f64, shapes: &mut Shapes, draft: &mut Draft) {
    let kw = nominal_kw(object);
    let is_fixed_or_exempt = object.text("status").starts_with(['f', 'e']);
    let multiplier = if is_fixed_or_exempt { 1.0 } else { multiplier };
    let p_mw = multiplier * kw / 1e3;
    let q_mvar = multiplier * reactive_mvar(object, kw / 1e3, DEFAULT_POWER_FACTOR);
    let mut load = Load { bus, p_mw, q_mvar, ..Load::default() };
    match object.number_or("model", CONSTANT_POWER) {
        CONSTANT_POWER => {}
        CONSTANT_IMPEDANCE => load.impedance_share = (1.0, 1.0),
        CONSTANT_CURRENT => load.current_share = (1.0, 1.0),
        _ => draft.notes.assume("a load of another model than 1, 2 or 5 has constant power", &object.name()),
    }

    let profile = shapes.profile(object, p_mw);
    if let Some(peak) = shapes.overriding_peak(object) {
        let kvar_at_same_power_factor = q_mvar / p_mw.max(TINY_MW) * peak.kw;
        load.p_mw = peak.kw / 1e3;
        load.q_mvar = peak.kvar.unwrap_or(kvar_at_same_power_factor) / 1e3;
    }
    draft.add_load(load, profile);
}

/// From whichever was given last: its power, its apparent power, its transformer's rating, or its billed energy.
fn nominal_kw(load: &Object) -> f64 {
    let power_factor = load.number_or("pf", DEFAULT_POWER_FACTOR).abs();
    let Some((name, value)) = load.last_of(&["kw", "kva", "xfkva", "kwh"]) else { return 10.0 };
    let given = load.number_in(name, value);
    match name {
        "kva" => given * power_factor,
        "xfkva" => {
            let allocation = load.number_or("allocationfactor", 0.5);
            given * load.script.number_option("allocationfactors").unwrap_or(allocation) * power_factor
        }
        "kwh" => given / (24.0 * load.number_or("kwhdays", 30.0)) * load.number_or("cfactor", 4.0),
        _ => given,
    }
}

/// From `kvar` or `pf`, whichever came last. A later edit of `kw` keeps the power factor.
pub(super) fn reactive_mvar(object: &Object, p_mw: f64, default_power_factor: f64) -> f64 {
    let mut kw = p_mw * 1e3;
    let mut stated_kvar = None;
    let mut kvar_per_kw = default_power_factor.acos().tan();
    for edit in object.edits() {
        for (name, value) in edit {
            match name.as_str() {
                "kw" => {
                    kw = object.number_in("kw", value);
                    stated_kvar = None;
                }
                "pf" => {
                    kvar_per_kw = object.number_in("pf", value).acos().tan();
                    stated_kvar = None;
                }
                "kvar" => stated_kvar = Some(object.number_in("kvar", value)),
                _ => {}
            }
        }
        if let Some(kvar) = stated_kvar
            && kw != 0.0
        {
            kvar_per_kw = kvar / kw;
        }
    }
    stated_kvar.map_or(p_mw * kvar_per_kw, |kvar| kvar / 1e3)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::input::import::opendss::script::Script;
    use crate::input::source::Source;

    #[track_caller]
    fn draws(properties: &str, kw: f64, kvar: f64) {
        let source = Source::new("feeder.dss", &format!("New Circuit.test\nNew Load.L {properties}"));
        let script = Script::run(&source).unwrap();
        let load = script.objects("load").next().unwrap();
        assert!((nominal_kw(&load) - kw).abs() < 1e-9, "{properties}");
        assert!((1e3 * reactive_mvar(&load, kw / 1e3, DEFAULT_POWER_FACTOR) - kvar).abs() < 1e-9, "{properties}");
    }

    #[test]
    fn a_load_is_given_in_one_of_four_ways() {
        draws("kW=80 pf=0.8", 80.0, 60.0);
        draws("kVA=100 pf=-0.8", 80.0, -60.0);
        draws("xfkVA=200 pf=0.8", 80.0, 60.0);
        // A mean of 20 kW over 30 days, and four times that at the peak.
        draws("kWh=14400 pf=1", 80.0, 0.0);
    }

    #[test]
    fn a_later_power_keeps_the_power_factor() {
        draws("kW=80 kvar=20\nEdit Load.L kW=40", 40.0, 10.0);
    }
}
