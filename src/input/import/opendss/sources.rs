//! Voltage sources.

use num_complex::Complex64;

use super::circuit::Circuit;
use super::script::{Object, Script, Setting};
use crate::network::feeder::{Infeed, THREE_PHASES};
use crate::network::phases::GROUND;

pub(super) fn read(script: &Script, circuit: &mut Circuit) {
    for source in script.objects("vsource") {
        let phases = source.phases();
        let Some(terminal) = source.required("bus1").map(|bus| bus.terminal(phases, phases)) else { continue };
        if let Some(behind) =
            source.get("bus2").filter(|bus| bus.terminal(phases, phases).nodes != vec![GROUND; phases])
        {
            behind.report("a source is read only between its bus and the ground; remove `bus2`");
        }
        let strength = Strength::of(&source);
        // Its `basekv` is between neighbouring phases, or across a single one.
        let phase_kv = strength.kv / if phases == 1 { 1.0 } else { 2.0 * (std::f64::consts::PI / phases as f64).sin() };
        let kv = if phases == 3 { strength.kv } else { phase_kv * 3_f64.sqrt() };
        let bus = circuit.bus(&terminal.bus);
        let bus_kv = &mut circuit.draft.feeder.buses[bus].kv;
        if bus_kv.is_nan() {
            *bus_kv = kv;
        }
        let bus_kv = *bus_kv;
        if source.is_off() {
            circuit.draft.notes.ignore("what is disabled", &source.title());
            continue;
        }
        let [positive, zero] = [strength.positive, strength.zero].map(|ohms| ohms / (bus_kv * bus_kv));
        circuit.draft.feeder.sources.push(Infeed {
            bus,
            vm_pu: source.number_or("pu", 1.0) * kv / bus_kv,
            va_degree: source.number_or("angle", 0.0),
            r_pu: positive.re,
            x_pu: positive.im,
            zero_sequence_pu: Some((zero.re, zero.im)),
            nodes: if terminal.nodes == THREE_PHASES { Vec::new() } else { terminal.nodes },
        });
    }
}

/// Which of its forms was given last. After each command the others follow from that one.
#[derive(Clone, Copy, PartialEq)]
enum Form {
    Power,
    Current,
    Ohms,
    PerUnit,
}

struct Strength {
    form: Form,
    kv: f64,
    is_single_phase: bool,
    /// Of a three-phase fault and of a ground fault, as is the next.
    fault_mva: [f64; 2],
    fault_amps: [f64; 2],
    /// X/R, in the positive sequence and in the zero one.
    ratios: [f64; 2],
    positive: Complex64,
    zero: Complex64,
    positive_pu: Complex64,
    zero_pu: Option<Complex64>,
    has_own_zero: bool,
    base_mva: f64,
}

impl Strength {
    fn of(source: &Object) -> Self {
        let mut strength = Self {
            form: Form::Power,
            kv: 115.0,
            is_single_phase: false,
            fault_mva: [2000.0, 2100.0],
            fault_amps: [0.0; 2],
            ratios: [4.0, 3.0],
            positive: Complex64::ZERO,
            zero: Complex64::ZERO,
            positive_pu: Complex64::ZERO,
            zero_pu: None,
            has_own_zero: false,
            base_mva: 100.0,
        };
        strength.recalculate();
        for edit in source.edits() {
            for setting in edit {
                strength.set(&setting);
            }
            strength.recalculate();
        }
        strength
    }

    fn set(&mut self, setting: &Setting) {
        match setting.name {
            "basekv" => self.kv = setting.number(),
            "phases" => self.is_single_phase = setting.count() == 1,
            "basemva" => self.base_mva = setting.number(),
            "x1r1" => self.ratios[0] = setting.number(),
            "x0r0" => self.ratios[1] = setting.number(),
            "mvasc3" => self.fault_mva[0] = setting.number(),
            "mvasc1" => self.fault_mva[1] = setting.number(),
            "isc3" => self.fault_amps[0] = setting.number(),
            "isc1" => self.fault_amps[1] = setting.number(),
            "r1" => self.positive.re = setting.number(),
            "x1" => self.positive.im = setting.number(),
            "r0" => self.zero.re = setting.number(),
            "x0" => self.zero.im = setting.number(),
            "z1" if self.has_own_zero => self.positive = setting.impedance(),
            "z1" => [self.positive, self.zero] = [setting.impedance(); 2],
            "z0" => self.zero = setting.impedance(),
            "puz1" => self.positive_pu = setting.impedance(),
            "puz0" => self.zero_pu = Some(setting.impedance()),
            _ => {}
        }
        self.has_own_zero |= setting.name == "z0";
        self.form = match setting.name {
            "mvasc3" | "mvasc1" => Form::Power,
            "isc3" | "isc1" => Form::Current,
            "r1" | "x1" | "r0" | "x0" | "z1" | "z0" => Form::Ohms,
            "puz1" | "puz0" => Form::PerUnit,
            _ => self.form,
        };
    }

    fn recalculate(&mut self) {
        let root = if self.is_single_phase { 1.0 } else { 3_f64.sqrt() };
        let phase_volts = 1e3 * self.kv / root;
        let mva_per_amp = [3_f64.sqrt(), root].map(|factor| factor * self.kv / 1e3);
        match self.form {
            Form::Power => self.fault_amps = [0, 1].map(|fault| self.fault_mva[fault] / mva_per_amp[fault]),
            Form::Current => self.fault_mva = [0, 1].map(|fault| self.fault_amps[fault] * mva_per_amp[fault]),
            Form::Ohms => {}
            Form::PerUnit => {
                let base_ohms = self.kv * self.kv / self.base_mva;
                self.positive = self.positive_pu * base_ohms;
                self.zero = self.zero_pu.unwrap_or(self.positive_pu) * base_ohms;
            }
        }
        if matches!(self.form, Form::Ohms | Form::PerUnit) {
            if self.is_single_phase {
                self.zero = self.positive;
            }
            return;
        }
        self.positive = Complex64::from_polar(self.kv * self.kv / self.fault_mva[0], self.ratios[0].atan());
        // The zero sequence's size is what makes |2·Z1 + Z0| = 3·V/I in a ground fault.
        let direction = Complex64::cis(self.ratios[1].atan());
        let twice = 2.0 * self.positive / direction;
        let loop_ohms = 3.0 * phase_volts / self.fault_amps[1];
        self.zero = direction * ((loop_ohms * loop_ohms - twice.im * twice.im).max(0.0).sqrt() - twice.re);
    }
}
