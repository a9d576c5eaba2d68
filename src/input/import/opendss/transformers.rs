//! Transformers, with any number of windings.

use num_complex::Complex64;

use super::circuit::{Circuit, DEFAULT_KV};
use super::equivalent;
use super::script::{Object, Setting};
use crate::network::phases::{Connection, Transformer, Winding};

/// What a solution assigns in place of a property: a winding, counted from 0, and its tap.
pub(super) const SOLVED_TAP: &str = "solved tap";
/// OpenDSS rates a transformer at 110% of its nameplate.
const NORMAL_LOADING: f64 = 1.1;
/// Between the first and second, first and third, and second and third windings, and then between any others.
const DEFAULT_X_PERCENT: [f64; 3] = [7.0, 35.0, 30.0];
const FURTHER_X_PERCENT: f64 = 30.0;

pub(super) fn read(object: &Object, circuit: &mut Circuit) -> Option<()> {
    let plate = Nameplate::of(object);
    let mut windings = Vec::new();
    for (position, coil) in plate.coils.iter().enumerate() {
        let Some(bus) = &coil.bus else {
            object.report(&format!("winding {} has no bus", position + 1), "give `buses`");
            return None;
        };
        let terminal = Setting { value: bus, ..object.settings().next()? }.terminal(plate.phases, plate.phases + 1);
        if !coil.is_delta && object.is_enabled() {
            circuit.ground_neutral(format!("{}.{}", object.title(), position + 1), &terminal, coil.neutral_ohms);
        }
        let connection = Connection { phases: plate.phases, delta: coil.is_delta, kv: coil.kv, nodes: terminal.nodes };
        windings.push(Winding {
            bus: terminal.bus,
            branch: None,
            connection,
            kva: coil.kva,
            tap: coil.tap,
            r_percent: coil.r_percent,
        });
    }
    // Reactances are given for the transformer's own frequency.
    let frequency_ratio = circuit.phases.hertz / object.number_or("basefreq", circuit.phases.hertz);
    let pairs = windings.len() * (windings.len() - 1) / 2;
    let x_percent = |pair: usize| plate.x_percent.get(pair).unwrap_or(&FURTHER_X_PERCENT) * frequency_ratio;
    let transformer = Transformer {
        id: object.name().to_owned(),
        x_percent: (0..pairs).map(x_percent).collect(),
        no_load_percent: plate.no_load_percent,
        magnetising_percent: plate.magnetising_percent / frequency_ratio,
        antifloat_ppm: plate.antifloat_ppm,
        leads: object.text("leadlag").starts_with("le") || object.text("leadlag").starts_with('e'),
        rated_kva: plate.rated_kva.filter(|&kva| kva > 0.0).unwrap_or(NORMAL_LOADING * windings[0].kva),
        open: Vec::new(),
        windings,
    };
    equivalent::add_transformer(object, transformer, circuit);
    Some(())
}

/// A winding's properties.
#[derive(Clone)]
pub(super) struct Coil {
    bus: Option<powerio_dist::dss::Value>,
    is_delta: bool,
    kv: f64,
    kva: f64,
    tap: f64,
    r_percent: f64,
    neutral_ohms: Complex64,
    pub min_tap: f64,
    pub max_tap: f64,
    pub tap_count: f64,
}

impl Default for Coil {
    fn default() -> Self {
        Self {
            bus: None,
            is_delta: false,
            kv: DEFAULT_KV,
            kva: 1000.0,
            tap: 1.0,
            r_percent: 0.2,
            neutral_ohms: (-1.0).into(),
            min_tap: 0.9,
            max_tap: 1.1,
            tap_count: 32.0,
        }
    }
}

impl Coil {
    fn set(&mut self, setting: &Setting) {
        match setting.name {
            "bus" | "buses" => self.bus = Some(setting.value.clone()),
            "conn" | "conns" => self.is_delta = setting.is_delta(),
            "kv" | "kvs" => self.kv = setting.number(),
            "kva" | "kvas" => self.kva = setting.number(),
            "tap" | "taps" => self.tap = setting.number(),
            "%r" | "%rs" => self.r_percent = setting.number(),
            "rneut" => self.neutral_ohms.re = setting.number(),
            "xneut" => self.neutral_ohms.im = setting.number(),
            "mintap" => self.min_tap = setting.number(),
            "maxtap" => self.max_tap = setting.number(),
            "numtaps" => self.tap_count = setting.number(),
            _ => {}
        }
    }
}

/// A transformer's properties, or a transformer code's, as its settings leave them.
pub(super) struct Nameplate {
    /// At least two.
    pub coils: Vec<Coil>,
    active: usize,
    phases: usize,
    x_percent: Vec<f64>,
    no_load_percent: f64,
    magnetising_percent: f64,
    antifloat_ppm: f64,
    /// `None` while it follows the first winding's.
    rated_kva: Option<f64>,
}

impl Nameplate {
    pub fn of(object: &Object) -> Self {
        let mut plate = Self {
            coils: vec![Coil::default(); 2],
            active: 0,
            phases: 3,
            x_percent: DEFAULT_X_PERCENT.to_vec(),
            no_load_percent: 0.0,
            magnetising_percent: 0.0,
            antifloat_ppm: 1.0,
            rated_kva: None,
        };
        for setting in object.settings() {
            plate.set(&setting);
        }
        plate
    }

    fn set(&mut self, setting: &Setting) {
        match setting.name {
            "phases" => self.phases = setting.count(),
            "windings" => self.take_coils(vec![Coil::default(); setting.count().max(2)]),
            "wdg" if setting.count() <= self.coils.len() => self.active = setting.count() - 1,
            "wdg" => setting.report("give `windings` first"),
            "xhl" | "x12" => self.set_reactance(0, setting.number()),
            "xht" | "x13" => self.set_reactance(1, setting.number()),
            "xlt" | "x23" => self.set_reactance(2, setting.number()),
            "xscarray" => {
                for (pair, x_percent) in setting.list().into_iter().enumerate() {
                    self.set_reactance(pair, x_percent);
                }
            }
            "%loadloss" => {
                for coil in &mut self.coils[..2] {
                    coil.r_percent = setting.number() / 2.0;
                }
            }
            "%noloadloss" => self.no_load_percent = setting.number(),
            "%imag" => self.magnetising_percent = setting.number(),
            "ppm_antifloat" => self.antifloat_ppm = setting.number(),
            "normhkva" => self.rated_kva = Some(setting.number()),
            "xfmrcode" => self.take_code(setting),
            "like" => self.active = 0,
            "kva" => self.set_rating(setting.number()),
            "buses" | "conns" | "kvs" | "kvas" | "taps" | "%rs" => self.set_each(setting),
            SOLVED_TAP => {
                if let [winding, tap] = setting.list()[..]
                    && let Some(coil) = self.coils.get_mut(winding as usize)
                {
                    coil.tap = tap;
                }
            }
            _ => self.coils[self.active].set(setting),
        }
    }

    /// None at all stands for the default.
    fn set_reactance(&mut self, pair: usize, x_percent: f64) {
        self.x_percent.resize(self.x_percent.len().max(pair + 1), FURTHER_X_PERCENT);
        let default = DEFAULT_X_PERCENT.get(pair).copied().unwrap_or(FURTHER_X_PERCENT);
        self.x_percent[pair] = if x_percent == 0.0 { default } else { x_percent };
    }

    /// The first winding's is every winding's, and two windings share one.
    fn set_rating(&mut self, kva: f64) {
        let is_for_all = self.active == 0 || self.coils.len() == 2;
        for (position, coil) in self.coils.iter_mut().enumerate() {
            if is_for_all || position == self.active {
                coil.kva = kva;
            }
        }
        if self.active == 0 {
            self.rated_kva = None;
        }
    }

    /// It leaves the last winding active.
    fn set_each(&mut self, setting: &Setting) {
        for (coil, value) in self.coils.iter_mut().zip(setting.items()) {
            coil.set(&Setting { value: &value, ..*setting });
        }
        self.active = self.coils.len() - 1;
        if setting.name == "kvas" {
            self.rated_kva = None;
        }
    }

    /// The buses stay.
    fn take_coils(&mut self, coils: Vec<Coil>) {
        let earlier = std::mem::replace(&mut self.coils, coils);
        for (coil, earlier) in self.coils.iter_mut().zip(earlier) {
            coil.bus = earlier.bus;
        }
        self.active = self.active.min(self.coils.len() - 1);
    }

    fn take_code(&mut self, setting: &Setting) {
        let Some(code) = setting.copied("xfmrcode").map(|code| Self::of(&code)) else { return };
        self.take_coils(code.coils.clone());
        *self = Self { coils: std::mem::take(&mut self.coils), active: self.active, ..code };
    }
}
