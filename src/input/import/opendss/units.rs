//! Generators, PV systems and storage.

use num_complex::Complex64;

use super::circuit::{Circuit, Connected};
use super::curves::Curve;
use super::loads::{DEFAULT_POWER_FACTOR, kvar_at, power_factor};
use super::script::Object;
use super::shapes::Shapes;
use crate::input::import::device::{Device, Generator, Storage};
use crate::input::import::draft::Draft;
use crate::network::feeder::Unit;
use crate::network::phases::{Hookup, Law};

/// The `model`s of a generator that hold its voltage, and that keep its reactive power whatever its output.
const CONSTANT_VOLTAGE: usize = 3;
const FIXED_REACTIVE: [usize; 2] = [4, 5];

pub(super) fn read_generator(object: &Object, _: &mut Shapes, circuit: &mut Circuit) -> Option<()> {
    let connected = circuit.connected(object)?;
    let mut kva = Complex64::new(1000.0, 60.0);
    let mut factor = DEFAULT_POWER_FACTOR;
    let mut kvar_range = (-120.0, 120.0);
    for setting in object.settings() {
        match setting.name {
            "kw" => kva.re = setting.number(),
            "pf" => factor = setting.number(),
            "kvar" => {
                kva.im = setting.number();
                factor = power_factor(kva.re, kva.im).unwrap_or(1.0);
            }
            "minkvar" => kvar_range.0 = setting.number(),
            "maxkvar" => kvar_range.1 = setting.number(),
            _ => {}
        }
        if ["kw", "pf"].contains(&setting.name) {
            kva.im = kvar_at(kva.re, factor);
        }
        if ["kw", "pf", "kvar"].contains(&setting.name) {
            kvar_range = (-2.0 * kva.im.abs(), 2.0 * kva.im.abs());
        }
    }

    // `kw` is what it gives now, which may be less than its nameplate.
    let nameplate = object.last_of(&["kva", "mva"]).map(|it| it.number() * if it.name == "mva" { 1e3 } else { 1.0 });
    let rated_kw = kva.re.max(nameplate.unwrap_or(0.0) * factor.abs());
    let model = object.get("model").map_or(1, |model| model.count());
    let is_fixed = object.text("status").starts_with('f');
    let multiplier = object.script.number_option("genmult").filter(|_| !is_fixed).unwrap_or(1.0);
    let reactive_multiplier = if FIXED_REACTIVE.contains(&model) { 1.0 } else { multiplier };
    let output = Complex64::new(multiplier * kva.re, reactive_multiplier * kva.im);
    let mut unit = unit(object, connected, rated_kw, output, &mut circuit.draft);
    if model == CONSTANT_VOLTAGE
        && let Some(hookup) = &mut unit.hookup
    {
        let base_volts = 1e3 * circuit.draft.feeder.buses[unit.bus].kv / 3_f64.sqrt();
        let between_lines = if hookup.connection.phases > 1 { 3_f64.sqrt() } else { 1.0 };
        unit.vm_pu = Some(object.number_or("vpu", 1.0) * 1e3 * hookup.connection.kv / between_lines / base_volts);
        hookup.mvar_range = Some((kvar_range.0.min(kvar_range.1) / 1e3, kvar_range.1 / 1e3));
    }
    add_scheduled(object, unit, Device::Generator(Generator::default()), &mut circuit.draft);
    Some(())
}

pub(super) fn read_pv_system(object: &Object, shapes: &mut Shapes, circuit: &mut Circuit) -> Option<()> {
    let connected = circuit.connected(object)?;
    let inverter = Inverter::of(object, object.number_or("kva", 500.0));
    let peak_kw = object.number_or("pmpp", 500.0);
    let most_kw = peak_kw * object.share("%pmpp", 100.0);
    let warmth =
        Curve::named_by(object, "p-tcurve").map_or(1.0, |curve| curve.at(object.number_or("temperature", 25.0)));
    let panel_kw = peak_kw * object.number_or("irradiance", 1.0) * warmth;
    let efficiency = Curve::named_by(object, "effcurve");
    let least_kw = inverter.kva * object.share("%cutout", 20.0);
    let is_mute_while_off = object.flag("varfollowinverter");

    let output = |sunshine: f64| {
        let dc_kw = panel_kw * sunshine;
        if dc_kw < least_kw {
            return if is_mute_while_off { Complex64::ZERO } else { inverter.output(0.0) };
        }
        inverter.output((dc_kw * efficiency.as_ref().map_or(1.0, |curve| curve.at(dc_kw / inverter.kva))).min(most_kw))
    };
    let unit = unit(object, connected, most_kw.min(inverter.kva), output(1.0), &mut circuit.draft);
    let profile = shapes.profile_through(object, |sunshine| output(sunshine).re / 1e3, unit.rated_mw);
    circuit.draft.add_renewable(unit, profile);
    Some(())
}

pub(super) fn read_storage(object: &Object, _: &mut Shapes, circuit: &mut Circuit) -> Option<()> {
    let connected = circuit.connected(object)?;
    let nameplate_kw = object.number_or("kwrated", 25.0);
    let inverter = Inverter::of(object, object.number_or("kva", nameplate_kw));
    let rated_kw = (nameplate_kw * object.share("%kwrated", 100.0)).min(inverter.kva);
    let capacity_kwh = object.number_or("kwhrated", 50.0);
    let reserve_kwh = capacity_kwh * object.share("%reserve", 20.0);
    // A capacity that comes last fills it.
    let stored_kwh = match object.last_of(&["kwhstored", "%stored", "kwhrated"]) {
        Some(last) if last.name == "%stored" => capacity_kwh * last.number() / 100.0,
        last => last.map_or(capacity_kwh, |last| last.number()),
    };
    let idle_kw = -nameplate_kw * object.share("%idlingkw", 1.0);
    let kw = match object.last_of(&["kw", "state"]) {
        Some(kw) if kw.name == "kw" && kw.number() != 0.0 => kw.number(),
        Some(state) if state.text().starts_with('d') && stored_kwh > reserve_kwh => {
            nameplate_kw * object.share("%discharge", 100.0)
        }
        Some(state) if state.text().starts_with('c') && stored_kwh < capacity_kwh => {
            -nameplate_kw * object.share("%charge", 100.0)
        }
        _ => idle_kw,
    };
    let storage = Storage {
        capacity_mwh: Some(capacity_kwh / 1e3),
        min_mwh: Some(reserve_kwh / 1e3),
        initial_mwh: Some(stored_kwh / 1e3),
        charge_efficiency: Some(object.share("%effcharge", 90.0)),
        discharge_efficiency: Some(object.share("%effdischarge", 90.0)),
    };
    let unit = unit(object, connected, rated_kw, inverter.output(kw.min(rated_kw).max(-rated_kw)), &mut circuit.draft);
    add_scheduled(object, unit, Device::Storage(storage), &mut circuit.draft);
    Some(())
}

/// What an inverter keeps when it cannot give all that is asked.
enum Priority {
    Reactive,
    Active,
    PowerFactor,
}

struct Inverter {
    kva: f64,
    /// In place of the power factor.
    kvar: Option<f64>,
    power_factor: f64,
    most_fed_kvar: f64,
    most_drawn_kvar: f64,
    priority: Priority,
}

impl Inverter {
    fn of(object: &Object, kva: f64) -> Self {
        let most_fed_kvar = object.number_or("kvarmax", kva);
        let priority = match (object.flag("pfpriority"), object.flag("wattpriority")) {
            (true, _) => Priority::PowerFactor,
            (_, true) => Priority::Active,
            _ => Priority::Reactive,
        };
        Self {
            kva,
            kvar: object.last_of(&["kvar", "pf"]).filter(|last| last.name == "kvar").map(|kvar| kvar.number()),
            power_factor: object.number_or("pf", 1.0),
            most_fed_kvar,
            most_drawn_kvar: object.number_or("kvarmaxabs", most_fed_kvar),
            priority,
        }
    }

    /// In kW and kvar.
    fn output(&self, kw: f64) -> Complex64 {
        let kvar = self.kvar.unwrap_or_else(|| kvar_at(kw, self.power_factor));
        let asked = Complex64::new(kw, kvar.min(self.most_fed_kvar).max(-self.most_drawn_kvar));
        let within = |first: f64, second: f64| {
            let kept = first.min(self.kva).max(-self.kva);
            (kept, (self.kva * self.kva - kept * kept).sqrt().copysign(second))
        };
        match self.priority {
            _ if asked.norm() <= self.kva => asked,
            Priority::PowerFactor => asked * self.kva / asked.norm(),
            Priority::Active => {
                let (kw, kvar) = within(asked.re, asked.im);
                Complex64::new(kw, kvar)
            }
            Priority::Reactive => {
                let (kvar, kw) = within(asked.im, asked.re);
                Complex64::new(kw, kvar)
            }
        }
    }
}

/// `output` is in kW and kvar.
fn unit(object: &Object, connected: Connected, rated_kw: f64, output: Complex64, draft: &mut Draft) -> Unit {
    let model = object.get("model").map_or(1, |model| model.count());
    let holds_voltage = model == CONSTANT_VOLTAGE && object.class() == "generator";
    let law = match model {
        2 => Law::Impedance,
        5 => Law::FixedReactance,
        1 | 4 => Law::Power,
        _ if holds_voltage => Law::Power,
        _ => {
            draft
                .notes
                .assume("a unit with a current limit or a model of the user's has constant power", &object.title());
            Law::Power
        }
    };
    let mut hookup = Hookup { law, ..Hookup::constant_power(object.name().to_owned(), connected.connection) };
    if !holds_voltage {
        hookup.vmin_pu = object.number_or("vminpu", 0.9);
        hookup.vmax_pu = object.number_or("vmaxpu", 1.1);
    }
    Unit {
        id: object.name().to_owned(),
        bus: connected.bus,
        rated_mw: rated_kw / 1e3,
        p_mw: output.re / 1e3,
        q_mvar: output.im / 1e3,
        hookup: Some(hookup),
        ..Unit::default()
    }
}

fn add_scheduled(object: &Object, unit: Unit, device: Device, draft: &mut Draft) {
    if object.last_of(&["daily", "yearly"]).is_some() {
        draft.notes.ignore("the shape of a unit that is scheduled instead", &object.title());
    }
    draft.add_device(unit, device);
}
