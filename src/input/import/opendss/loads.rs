//! Loads.

use num_complex::Complex64;

use super::circuit::{Circuit, Connected};
use super::script::{Object, Setting};
use super::shapes::{Peak, Shapes};
use crate::network::feeder::Load;
use crate::network::phases::{Hookup, Law, Terminal};

/// That of a load or a generator.
pub(super) const DEFAULT_POWER_FACTOR: f64 = 0.88;

pub(super) fn read(object: &Object, shapes: &mut Shapes, circuit: &mut Circuit) -> Option<()> {
    let Connected { bus, connection } = circuit.connected(object)?;
    if !connection.delta {
        let terminal = Terminal { bus: circuit.draft.feeder.buses[bus].id.clone(), nodes: connection.nodes.clone() };
        let ohms = Complex64::new(object.number_or("rneut", -1.0), object.number_or("xneut", 0.0));
        circuit.ground_neutral(object.title(), &terminal, ohms);
    }
    let law = law(object);
    let Size { kw, kvar, .. } = Size::of(object, |shape| shapes.actual_peak(shape));
    let status = object.text("status");
    let is_scaled = !status.starts_with(['f', 'e']);
    let multiplier = object.script.number_option("loadmult").filter(|_| is_scaled).unwrap_or(1.0);
    let has_fixed_kvar = matches!(law, Law::FixedReactive | Law::FixedReactance);
    let hookup = Hookup {
        id: object.name().to_owned(),
        connection,
        law,
        vmin_pu: object.number_or("vminpu", 0.95),
        vmax_pu: object.number_or("vmaxpu", 1.05),
        vlow_pu: object.number_or("vlowpu", 0.5),
        mvar_range: None,
    };
    let p_mw = multiplier * kw / 1e3;
    let q_mvar = if has_fixed_kvar { 1.0 } else { multiplier } * kvar / 1e3;
    let profile = if status.starts_with('f') { None } else { shapes.profile(object, p_mw) };
    circuit.draft.add_load(Load { bus, p_mw, q_mvar, hookup: Some(hookup), ..Load::default() }, profile);
    Some(())
}

fn law(load: &Object) -> Law {
    if load.script.option_begins("loadmodel", 'a') {
        return Law::Impedance;
    }
    let Some(model) = load.get("model") else { return Law::Power };
    match model.count() {
        1 => Law::Power,
        2 => Law::Impedance,
        3 => Law::Motor,
        4 => Law::Exponents { active: load.number_or("cvrwatts", 1.0), reactive: load.number_or("cvrvars", 2.0) },
        5 => Law::Current,
        6 => Law::FixedReactive,
        7 => Law::FixedReactance,
        number => match load.list("zipv").unwrap_or_default()[..] {
            [pz, pi, pp, qz, qi, qp, cut_off_pu] if number == 8 => {
                Law::Zip { active: [pz, pi, pp], reactive: [qz, qi, qp], cut_off_pu }
            }
            _ => {
                model.report("give a model from 1 to 7, or 8 with seven numbers in `zipv`");
                Law::Power
            }
        },
    }
}

/// The property by which `AllocateLoads` scales it, and that one's value. `None` if its power is given outright.
pub(super) fn allocating_factor(load: &Object) -> Option<(&'static str, f64)> {
    let size = Size::of(load, |_| None);
    match size.form {
        Form::Transformer => Some(("allocationfactor", size.allocation)),
        Form::Energy => Some(("cfactor", size.peak_factor)),
        _ => None,
    }
}

/// Which of its sizes was given last.
#[derive(Clone, Copy, PartialEq)]
enum Form {
    Kw,
    KwAndKvar,
    Kva,
    Transformer,
    Energy,
}

/// The order of the settings counts, as it does in OpenDSS: an allocation uses the power factor that it finds.
struct Size {
    form: Form,
    kw: f64,
    kvar: f64,
    kva: f64,
    power_factor: f64,
    transformer_kva: f64,
    allocation: f64,
    kwh: f64,
    days: f64,
    peak_factor: f64,
}

impl Size {
    fn of(load: &Object, mut actual_peak: impl FnMut(&Setting) -> Option<Peak>) -> Self {
        let mut size = Self {
            form: Form::Kw,
            kw: 10.0,
            kvar: kvar_at(10.0, DEFAULT_POWER_FACTOR),
            kva: 0.0,
            power_factor: DEFAULT_POWER_FACTOR,
            transformer_kva: 0.0,
            allocation: 0.5,
            kwh: 0.0,
            days: 30.0,
            peak_factor: 4.0,
        };
        for edit in load.edits() {
            let mut has_new_factor = false;
            for setting in edit {
                has_new_factor |= setting.name == "pf";
                size.set(&setting);
                if let Some(peak) = ["daily", "yearly"].contains(&setting.name).then(|| actual_peak(&setting)).flatten()
                {
                    size.kw = peak.kw;
                    size.kvar = peak.kvar.unwrap_or(0.0);
                    size.form = if peak.kvar.is_some() { Form::KwAndKvar } else { Form::Kw };
                }
            }
            size.recalculate(has_new_factor);
        }
        size
    }

    fn set(&mut self, setting: &Setting) {
        let (value, form) = match setting.name {
            "pf" => (&mut self.power_factor, None),
            "kw" => (&mut self.kw, Some(Form::Kw)),
            "kvar" => (&mut self.kvar, Some(Form::KwAndKvar)),
            "kva" => (&mut self.kva, Some(Form::Kva)),
            "xfkva" => (&mut self.transformer_kva, Some(Form::Transformer)),
            "allocationfactor" => (&mut self.allocation, Some(Form::Transformer)),
            "kwh" => (&mut self.kwh, Some(Form::Energy)),
            "kwhdays" => (&mut self.days, Some(Form::Energy)),
            "cfactor" => (&mut self.peak_factor, Some(Form::Energy)),
            _ => return,
        };
        *value = setting.number();
        self.form = form.unwrap_or(self.form);
        self.kw = match form {
            Some(Form::Transformer) if self.transformer_kva > 0.0 => {
                self.transformer_kva * self.allocation * self.power_factor.abs()
            }
            Some(Form::Energy) => self.kwh / (24.0 * self.days) * self.peak_factor,
            _ => return,
        };
        self.kvar = kvar_at(self.kw, self.power_factor);
    }

    fn recalculate(&mut self, has_new_factor: bool) {
        match self.form {
            Form::KwAndKvar => self.power_factor = power_factor(self.kw, self.kvar).unwrap_or(self.power_factor),
            Form::Transformer | Form::Energy if !has_new_factor => {}
            Form::Kva => {
                self.kw = self.kva * self.power_factor.abs();
                self.kvar = kvar_at(self.kw, self.power_factor);
            }
            _ => self.kvar = kvar_at(self.kw, self.power_factor),
        }
    }
}

/// A negative power factor gives the other sign.
pub(super) fn kvar_at(kw: f64, power_factor: f64) -> f64 {
    kw * (power_factor.powi(-2) - 1.0).sqrt().copysign(power_factor)
}

/// `None` without active power.
pub(super) fn power_factor(kw: f64, kvar: f64) -> Option<f64> {
    (kw != 0.0).then(|| (kw / kw.hypot(kvar)).abs() * if kw * kvar < 0.0 { -1.0 } else { 1.0 })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::input::import::opendss::run::script_of;

    #[track_caller]
    fn draws(properties: &str, kw: f64, kvar: f64) {
        let script = script_of(&format!("New Load.L {properties}")).unwrap();
        let size = Size::of(&script.find("load", "l").unwrap(), |_| None);
        assert!((size.kw - kw).abs() < 1e-9 && (size.kvar - kvar).abs() < 1e-9, "{properties}");
    }

    #[test]
    fn a_load_is_given_in_one_of_four_ways() {
        draws("kW=80 pf=0.8", 80.0, 60.0);
        draws("kVA=100 pf=-0.8", 80.0, -60.0);
        draws("pf=0.8 xfkVA=200", 80.0, 60.0);
        // A mean of 20 kW over 30 days, and four times that at the peak.
        draws("kWh=14400 pf=1", 80.0, 0.0);
    }

    #[test]
    fn a_later_power_keeps_the_power_factor() {
        draws("kW=80 kvar=20\nEdit Load.L kW=40", 40.0, 10.0);
    }

    #[test]
    fn a_load_s_own_allocation_counts_if_it_comes_after_the_circuit_s() {
        draws("pf=0.8 xfkVA=100\nSet allocationfactors=0.25\nLoad.L.allocationfactor=1", 80.0, 60.0);
        draws("pf=0.8 xfkVA=100 allocationfactor=1\nSet allocationfactors=0.25", 20.0, 15.0);
    }
}
