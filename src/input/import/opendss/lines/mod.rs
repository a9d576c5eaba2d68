//! Lines and switches.

mod code;
mod constants;
mod geometry;
mod lengths;

use std::f64::consts::TAU;

use num_complex::Complex64;

use super::circuit::Circuit;
use super::equivalent::{self, Series};
use super::script::{Command, Object, Setting};
use crate::network::feeder::End;
use crate::network::phases::Line;
use crate::square::Square;
use code::Code;
use constants::Earth;
use geometry::Geometry;
use lengths::Unit;

const SWITCH_LENGTH: f64 = 0.001;

/// `controlled` is `Some` if a control operates it, and holds the end that none opens.
pub(super) fn read(object: &Object, controlled: Option<Option<End>>, circuit: &mut Circuit) -> Option<()> {
    let hertz = circuit.phases.hertz;
    let mut written = Written::new(hertz);
    for setting in object.settings() {
        written.set(&setting);
    }
    if written.inherited.is_some() {
        let remark = "as in OpenDSS, `like` does not copy sequence values that no `Solve` has used yet";
        circuit.draft.notes.assume(remark, &object.title());
    }
    let amps = written.code.amps.filter(|&amps| amps > 0.0);
    let Constants { ohms, farads } = written.whole(object, hertz)?;
    let conductors = ohms.size();
    let line = Line {
        id: object.name().to_owned(),
        from: object.required("bus1")?.terminal(conductors, conductors),
        to: object.required("bus2")?.terminal(conductors, conductors),
        r_ohms: ohms.triangle().map(|cell| cell.re).collect(),
        x_ohms: ohms.triangle().map(|cell| cell.im).collect(),
        b_microsiemens: farads.triangle().map(|cell| 1e6 * TAU * hertz * cell.re).collect(),
        amps,
        ..Line::default()
    };
    let is_itself_a_switch = object.flag("switch");
    let unswitched_end = controlled.flatten().filter(|_| !is_itself_a_switch && object.is_enabled());
    let series = Series { line, is_switch: is_itself_a_switch || controlled.is_some(), unswitched_end };
    equivalent::add_series(object, series, circuit);
    Some(())
}

/// Among a line's conductors.
struct Constants {
    ohms: Square,
    farads: Square,
}

impl Constants {
    fn times(&self, length: f64) -> Self {
        Self { ohms: self.ohms.map(|cell| cell * length), farads: self.farads.map(|cell| cell * length) }
    }
}

/// A line's properties, as its settings leave them.
struct Written {
    /// Its own values, or a copy of a line code's.
    code: Code,
    is_coded: bool,
    /// In place of the code.
    geometry: Option<Geometry>,
    length: f64,
    unit: Unit,
    /// How many of those make the length that the values are given for.
    units_per_value: f64,
    /// Until it has, OpenDSS takes a line with its own impedance to have the default capacitance for each 1,000 feet.
    has_capacitance: bool,
    has_own_sequences: bool,
    pending: Option<Pending>,
    /// What `like` found in place of values that were pending.
    inherited: Option<Constants>,
}

/// OpenDSS turns a line's own sequence values into matrices only when it solves, over any matrices given meanwhile.
struct Pending {
    since: Command,
    /// What the matrices are until then.
    earlier: Constants,
}

impl Written {
    fn new(hertz: f64) -> Self {
        Self {
            code: Code::new(hertz),
            is_coded: false,
            geometry: None,
            length: 1.0,
            unit: Unit::NONE,
            units_per_value: 1.0,
            has_capacitance: false,
            has_own_sequences: false,
            pending: None,
            inherited: None,
        }
    }

    fn set(&mut self, setting: &Setting) {
        self.pending.take_if(|pending| setting.object.script.was_solved_in(pending.since..setting.command));
        match setting.name {
            "length" => self.length = setting.number(),
            "units" => {
                let unit = Unit::of(setting);
                self.units_per_value = if self.is_coded {
                    self.code.unit.count_in(unit)
                } else {
                    self.units_per_value * self.unit.count_in(unit)
                };
                self.unit = unit;
            }
            "linecode" => self.take_code(setting),
            "phases" => self.set_phases(setting),
            "switch" if setting.flag() => {
                self.begin_own_sequences(setting);
                self.code.become_switch();
                self.length = SWITCH_LENGTH;
            }
            "geometry" => {
                self.geometry = setting.referred("linegeometry").map(|geometry| Geometry::of(&geometry));
                self.code.amps = self.geometry.as_ref().and_then(Geometry::amps);
            }
            "spacing" | "wires" | "cncables" | "tscables" => {
                let geometry = self.geometry.get_or_insert_with(Geometry::reduced);
                geometry.set(setting);
                self.code.amps = geometry.amps();
            }
            // A copy has the values and the length, and not their units.
            "like" => {
                self.forget_units();
                if let Some(pending) = self.pending.take() {
                    self.inherited = Some(pending.earlier);
                }
            }
            "r1" | "x1" | "r0" | "x0" | "c1" | "c0" | "b1" | "b0" => {
                self.begin_own_sequences(setting);
                self.code.set(setting);
                self.has_capacitance |= setting.name.starts_with(['c', 'b']);
            }
            "rmatrix" | "xmatrix" | "cmatrix" => {
                if self.pending.is_none() {
                    self.code.set(setting);
                    self.has_own_sequences = false;
                }
                self.take_own_values();
                self.has_capacitance |= setting.name == "cmatrix";
            }
            _ => self.code.set(setting),
        }
    }

    fn take_code(&mut self, setting: &Setting) {
        let Some(object) = setting.copied("linecode") else { return };
        let own = std::mem::replace(&mut self.code, Code::of(&object, setting.object.script.hertz()));
        if self.pending.is_some() && !self.code.is_by_sequence() {
            self.code.take_sequences(&own);
        } else {
            self.forget_own_sequences();
        }
        self.is_coded = true;
        self.geometry = None;
        self.units_per_value = self.code.unit.count_in(self.unit);
    }

    fn set_phases(&mut self, setting: &Setting) {
        let phases = setting.count();
        if self.geometry.is_some() || phases == self.code.conductors() {
            return;
        }
        if self.code.is_by_sequence() {
            self.code.resize(phases);
            self.forget_own_sequences();
        } else {
            setting.report(&format!("its matrices have {} phases; give that many", self.code.conductors()));
        }
    }

    fn begin_own_sequences(&mut self, setting: &Setting) {
        let inherited = self.inherited.take();
        let earlier = self.pending.take().map(|pending| pending.earlier).or(inherited);
        let earlier = earlier.unwrap_or_else(|| self.code.constants(setting.object.script.hertz()));
        self.pending = Some(Pending { since: setting.command, earlier });
        self.has_own_sequences = true;
        self.take_own_values();
    }

    fn forget_own_sequences(&mut self) {
        self.has_own_sequences = false;
        self.pending = None;
        self.inherited = None;
    }

    fn take_own_values(&mut self) {
        self.geometry = None;
        self.inherited = None;
        self.forget_units();
    }

    fn forget_units(&mut self) {
        self.is_coded = false;
        self.unit = Unit::NONE;
        self.units_per_value = 1.0;
    }

    /// `None`, with a problem, if its geometry is not whole.
    fn whole(&self, object: &Object, hertz: f64) -> Option<Constants> {
        if let Some(geometry) = &self.geometry {
            let earth = Earth::new(&object.text("earthmodel"), self.code.earth_ohm_metres, hertz);
            let per_metre =
                geometry.constants(earth).map_err(|cause| object.report(cause, "mend its geometry")).ok()?;
            return Some(per_metre.times(self.length * self.unit.metres()));
        }
        let length = self.length / self.units_per_value;
        if let Some(inherited) = self.inherited.as_ref().filter(|it| it.ohms.size() == self.code.conductors()) {
            return Some(inherited.times(length));
        }
        let mut per_length = self.code.constants(hertz);
        if self.has_own_sequences && !self.has_capacitance {
            let scale = Complex64::from(Unit::KFT.count_in(self.unit));
            per_length.farads = per_length.farads.map(|cell| cell / scale);
        }
        Some(per_length.times(length))
    }
}
