//! Transformers of two or three windings.

use num_complex::Complex64;
use powerio_dist::dss::Value;

use super::circuit::Circuit;
use super::element::{Element, Rating};
use super::phases::{DEFAULT_KV, is_delta, line_kv};
use super::script::Object;
use crate::network::BusId;
use crate::network::feeder::Branch;
use crate::network::feeder::Ends;

const MAX_WINDINGS: usize = 3;
/// OpenDSS rates a transformer at 110% of its nameplate.
const NORMAL_LOADING: f64 = 1.1;
/// Between a delta winding and a wye one.
const DELTA_WYE_SHIFT_DEGREE: f64 = 30.0;

/// One element, or three around a star point.
pub(super) fn read(object: &Object, circuit: &mut Circuit) -> Vec<Element> {
    let mut nameplate = Nameplate::default();
    nameplate.apply(object, Codes::Followed);
    let terminals: Option<Vec<Terminal>> =
        nameplate.windings.iter().map(|winding| winding.terminal(nameplate.phases, circuit)).collect();
    let transformer = Transformer { object, nameplate };
    match terminals.as_deref() {
        Some(&[primary, secondary]) => vec![transformer.two_windings(primary, secondary)],
        Some(&[primary, secondary, tertiary]) if secondary.bus == tertiary.bus => {
            vec![transformer.centre_tapped(primary, secondary)]
        }
        Some(&[primary, secondary, tertiary]) => transformer.three_windings(primary, secondary, tertiary, circuit),
        _ => {
            object.report("a winding has no bus, or there are more than three", "give `buses`, and split larger units");
            Vec::new()
        }
    }
}

#[derive(Clone)]
struct Winding {
    bus: Option<Value>,
    /// In lower case.
    connection: String,
    kv: f64,
    kva: f64,
    tap: f64,
    percent_r: f64,
}

/// Where a winding is connected.
#[derive(Clone, Copy)]
struct Terminal {
    bus: BusId,
    rating: Rating,
}

impl Winding {
    fn set(&mut self, object: &Object, name: &str, value: &Value) {
        match name {
            "bus" => self.bus = Some(value.clone()),
            "conn" => self.connection = value.text.to_lowercase(),
            "kv" => self.kv = object.number_in(name, value),
            "kva" => self.kva = object.number_in(name, value),
            "tap" => self.tap = object.number_in(name, value),
            "%r" => self.percent_r = object.number_in(name, value),
            _ => {}
        }
    }

    fn terminal(&self, phases: f64, circuit: &mut Circuit) -> Option<Terminal> {
        let bus = self.bus.as_ref()?;
        let rating = Rating { kv: line_kv(self.kv, phases, &self.connection, bus), tap: self.tap };
        Some(Terminal { bus: circuit.bus(bus), rating })
    }
}

/// A transformer's properties, as its assignments leave them.
struct Nameplate {
    /// At least two.
    windings: Vec<Winding>,
    phases: f64,
    /// The reactances between pairs of windings, in percent on the first one's rating.
    x12: f64,
    x23: f64,
    x13: f64,
    /// The magnetising admittance, likewise.
    no_load: Complex64,
}

impl Default for Nameplate {
    /// OpenDSS's defaults.
    fn default() -> Self {
        let winding =
            Winding { bus: None, connection: String::new(), kv: DEFAULT_KV, kva: 1000.0, tap: 1.0, percent_r: 0.2 };
        Self { windings: vec![winding; 2], phases: 3.0, x12: 7.0, x23: 30.0, x13: 35.0, no_load: Complex64::ZERO }
    }
}

/// Whether `xfmrcode` is followed. Within a code it is not, so that codes cannot refer to each other without end.
#[derive(Clone, Copy, PartialEq)]
enum Codes {
    Followed,
    Ignored,
}

impl Nameplate {
    fn apply(&mut self, object: &Object, codes: Codes) {
        let mut active_winding = 0;
        for (name, value) in object.edits().flatten() {
            let number = || object.number_in(&name, value);
            match name.as_str() {
                "phases" => self.phases = number(),
                "windings" => {
                    // One too many is enough to be refused.
                    let count = (number() as usize).clamp(2, MAX_WINDINGS + 1);
                    self.windings.resize(count, self.windings[1].clone());
                }
                "wdg" => active_winding = (number() as usize).clamp(1, self.windings.len()) - 1,
                "xhl" | "x12" => self.x12 = number(),
                "xlt" | "x23" => self.x23 = number(),
                "xht" | "x13" => self.x13 = number(),
                "%loadloss" => {
                    for winding in &mut self.windings[..2] {
                        winding.percent_r = number() / 2.0;
                    }
                }
                "%noloadloss" => self.no_load.re = number(),
                "%imag" => self.no_load.im = -number(),
                "xfmrcode" if codes == Codes::Followed => self.apply_code(object, &value.text),
                "buses" => self.set_each(object, "bus", value),
                "conns" | "kvs" | "kvas" | "taps" | "%rs" => self.set_each(object, name.trim_end_matches('s'), value),
                _ => {
                    if let Some(winding) = self.windings.get_mut(active_winding) {
                        winding.set(object, &name, value);
                    }
                }
            }
        }
    }

    fn apply_code(&mut self, object: &Object, name: &str) {
        match object.script.objects("xfmrcode").find(|code| code.name().eq_ignore_ascii_case(name)) {
            Some(code) => self.apply(&code, Codes::Ignored),
            None => object.report(&format!("there is no XfmrCode {name:?}"), "define it first"),
        }
    }

    /// Sets one property of each winding, from a list.
    fn set_each(&mut self, object: &Object, name: &str, list: &Value) {
        let items = list.to_string_list(Some(&object.script.raw.vars));
        for (winding, item) in self.windings.iter_mut().zip(items) {
            winding.set(object, name, &Value::new(item));
        }
    }

    /// Each of three windings' impedance to the star point, in percent.
    fn star_arms(&self) -> [Complex64; 3] {
        let Self { windings, x12, x23, x13, .. } = self;
        [
            Complex64::new(windings[0].percent_r, (x12 + x13 - x23) / 2.0),
            Complex64::new(windings[1].percent_r, (x12 + x23 - x13) / 2.0),
            Complex64::new(windings[2].percent_r, (x13 + x23 - x12) / 2.0),
        ]
    }
}

struct Transformer<'a> {
    object: &'a Object<'a>,
    nameplate: Nameplate,
}

/// Positions among the windings.
const PRIMARY: usize = 0;
const SECONDARY: usize = 1;
const TERTIARY: usize = 2;

impl Transformer<'_> {
    fn two_windings(&self, primary: Terminal, secondary: Terminal) -> Element {
        let Nameplate { windings, x12, .. } = &self.nameplate;
        let percent = Complex64::new(windings[PRIMARY].percent_r + windings[SECONDARY].percent_r, *x12);
        self.element(self.object.name(), SECONDARY, primary, secondary, percent)
    }

    /// The halves of the secondary share the load, so each has a quarter of the loss that it would have alone.
    fn centre_tapped(&self, primary: Terminal, secondary: Terminal) -> Element {
        let arms = self.nameplate.star_arms();
        let percent = arms[PRIMARY] + (arms[SECONDARY] + arms[TERTIARY]) / 4.0;
        self.element(self.object.name(), SECONDARY, primary, secondary, percent)
    }

    /// The star point becomes a bus at the primary's voltage.
    fn three_windings(
        &self,
        primary: Terminal,
        secondary: Terminal,
        tertiary: Terminal,
        circuit: &mut Circuit,
    ) -> Vec<Element> {
        let name = self.object.name();
        let bus = circuit.bus(&Value::new(format!("{name}_star")));
        let star = Terminal { bus, rating: Rating { kv: primary.rating.kv, tap: 1.0 } };
        let arms = self.nameplate.star_arms();
        vec![
            self.element(name.clone(), PRIMARY, primary, star, arms[PRIMARY]),
            self.element(format!("{name}_2"), SECONDARY, star, secondary, arms[SECONDARY]),
            self.element(format!("{name}_3"), TERTIARY, star, tertiary, arms[TERTIARY]),
        ]
    }

    /// A branch with an impedance of `percent`, and with the rating and the connection of `winding`.
    fn element(&self, name: String, winding: usize, from: Terminal, to: Terminal, percent: Complex64) -> Element {
        let Nameplate { ref windings, phases, no_load, .. } = self.nameplate;
        let mva = windings[PRIMARY].kva / 1e3;
        let shunt = if winding == SECONDARY { no_load / 100.0 * mva } else { Complex64::ZERO };
        let is_delta_wye =
            phases == 3.0 && is_delta(&windings[PRIMARY].connection) != is_delta(&windings[winding].connection);
        // The higher side leads.
        let shift_degree =
            if is_delta_wye { DELTA_WYE_SHIFT_DEGREE.copysign(from.rating.kv - to.rating.kv) } else { 0.0 };
        let branch = Branch {
            g_pu: shunt.re,
            b_pu: shunt.im,
            shift_degree,
            rating_mva: Some(self.object.number_or("normhkva", NORMAL_LOADING * windings[winding].kva) / 1e3),
            open: self.object.is_off(),
            ..Branch::new(name, from.bus, to.bus, percent / 100.0 / mva)
        };
        Element { branch, phases, windings: Some(Ends { from: from.rating, to: to.rating }) }
    }
}
