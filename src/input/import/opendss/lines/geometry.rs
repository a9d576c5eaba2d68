//! Wires and cables, and where they hang or lie.

use super::super::script::{Object, Setting};
use super::Constants;
use super::constants::{self, Conductor, Earth, Insulation, Screen, Wire};
use super::lengths::Unit;

/// A solid round wire's geometric mean radius, as a share of its radius.
const SOLID_GMR: f64 = 0.7788;
/// A wire's resistance at the power frequency, over that for direct current.
const SKIN_EFFECT: f64 = 1.02;
const COPPER_OHM_METRES: f64 = 2.3718e-8;

#[derive(Clone, Default)]
struct Position {
    wire: Option<Wire>,
    x: f64,
    height: f64,
    unit: Option<Unit>,
}

pub(super) struct Geometry {
    positions: Vec<Position>,
    phases: usize,
    /// Whether the conductors after the phases are grounded all along.
    is_reduced: bool,
    amps: Option<f64>,
    active: usize,
    last_unit: Unit,
}

impl Geometry {
    /// For a line that names its spacing and wires itself.
    pub fn reduced() -> Self {
        Self { positions: Vec::new(), phases: 0, is_reduced: true, amps: None, active: 0, last_unit: Unit::FOOT }
    }

    pub fn of(object: &Object) -> Self {
        let mut geometry = Self { is_reduced: false, ..Self::reduced() };
        for setting in object.settings() {
            geometry.set(&setting);
        }
        geometry
    }

    /// Its own rating, or else its first wire's.
    pub fn amps(&self) -> Option<f64> {
        self.amps.or_else(|| self.positions.first()?.wire?.amps)
    }

    pub fn set(&mut self, setting: &Setting) {
        match setting.name {
            "nconds" => {
                self.positions = vec![Position::default(); setting.count()];
                self.active = 0;
            }
            "nphases" => self.phases = setting.count(),
            "reduce" => self.is_reduced = setting.flag(),
            "normamps" => self.amps = Some(setting.number()),
            "spacing" => self.space(setting),
            "wires" | "cncables" | "tscables" => self.string(setting),
            "cond" | "wire" | "cncable" | "tscable" | "x" | "h" | "units" => self.set_active(setting),
            _ => {}
        }
    }

    fn set_active(&mut self, setting: &Setting) {
        if setting.name == "cond" {
            self.active = setting.count() - 1;
        }
        let Some(position) = self.positions.get_mut(self.active) else {
            return setting.report("give `nconds` first, and no `cond` above it");
        };
        match setting.name {
            "cond" => position.unit = position.unit.or(Some(self.last_unit)),
            "x" => position.x = setting.number(),
            "h" => position.height = setting.number(),
            "units" => {
                self.last_unit = Unit::of(setting);
                position.unit = Some(self.last_unit);
            }
            _ => position.wire = wire(setting),
        }
    }

    fn space(&mut self, setting: &Setting) {
        let Some(spacing) = setting.referred("linespacing") else { return };
        let count = |name| spacing.get(name).map_or(3, |setting| setting.count());
        self.positions.resize(count("nconds"), Position::default());
        self.phases = count("nphases");
        let along = |name, at: usize| spacing.list(name).and_then(|values| values.get(at).copied()).unwrap_or(0.0);
        for (at, position) in self.positions.iter_mut().enumerate() {
            position.x = along("x", at);
            position.height = along("h", at);
            position.unit = Some(spacing.get("units").map_or(Unit::FOOT, |units| Unit::of(&units)));
        }
    }

    /// Bare wires that follow cables are their neutrals.
    fn string(&mut self, setting: &Setting) {
        let has_cables = self.positions.first().and_then(|first| first.wire).is_some_and(|wire| wire.screen.is_some());
        let first = if setting.name == "wires" && has_cables { self.phases } else { 0 };
        for (position, value) in self.positions.iter_mut().skip(first).zip(setting.items()) {
            position.wire = wire(&Setting { value: &value, ..*setting });
        }
    }

    /// For each metre, or else why there are none.
    pub fn constants(&self, earth: Earth) -> Result<Constants, &'static str> {
        let conductor = |position: &Position| {
            let metres = position.unit.unwrap_or(Unit::FOOT).metres();
            Some(Conductor { wire: position.wire?, x: position.x * metres, height: position.height * metres })
        };
        let conductors: Vec<Conductor> =
            self.positions.iter().map(conductor).collect::<Option<_>>().ok_or("a conductor has no wire")?;
        if conductors.is_empty() {
            return Err("it has no conductors");
        }
        let mut constants = constants::per_metre(&conductors, earth)
            .ok_or("its conductors overlap or lie at no height, or a wire lacks its resistance or size")?;
        if self.is_reduced && self.phases > 0 {
            for neutral in (self.phases..conductors.len()).rev() {
                constants.ground(neutral);
            }
        }
        Ok(constants)
    }
}

/// What is not given of a pair, such as the radius and the GMR, follows from the other.
fn wire(setting: &Setting) -> Option<Wire> {
    let class = match &setting.name[..2] {
        "cn" => "cndata",
        "ts" => "tsdata",
        _ => "wiredata",
    };
    let data = setting.referred(class)?;
    let unit = |name| data.get(name).map(|units| Unit::of(&units)).unwrap_or_default();
    let radius_metres = unit("radunits").or(unit("gmrunits")).metres();
    let gmr_metres = unit("gmrunits").or(unit("radunits")).metres();
    let length_metres = unit("runits").metres();

    let radius =
        data.last_of(&["radius", "diam"]).map(|size| size.number() / if size.name == "diam" { 2.0 } else { 1.0 });
    let gmr = data.number("gmrac").or(radius.map(|radius| SOLID_GMR * radius)).unwrap_or(f64::NAN);
    let radius = radius.unwrap_or(gmr / SOLID_GMR);
    let ac_ohms = data.number("rac").or(data.number("rdc").map(|ohms| ohms * SKIN_EFFECT)).unwrap_or(f64::NAN);

    let size = |name| data.number_or(name, f64::NAN) * radius_metres;
    let insulation = || Insulation {
        outer_radius: size("diains") / 2.0,
        thickness: size("inslayer"),
        permittivity: data.number_or("epsr", 2.3),
    };
    let screen = match class {
        "cndata" => {
            let strands = data.number_or("k", 2.0);
            let radius = (size("diacable") - size("diastrand")) / 2.0;
            let strand_gmr =
                data.number("gmrstrand").unwrap_or_else(|| SOLID_GMR * data.number_or("diastrand", f64::NAN) / 2.0);
            Some(Screen {
                ohms: data.number_or("rstrand", f64::NAN) / length_metres / strands,
                gmr: (strand_gmr * gmr_metres * strands * radius.powf(strands - 1.0)).powf(strands.recip()),
                radius,
                strands: Some(strands),
                insulation: insulation(),
            })
        }
        "tsdata" => {
            let radius = (size("diashield") - size("tapelayer")) / 2.0;
            let overlap = (50.0 / (100.0 - data.number_or("tapelap", 20.0))).sqrt();
            let area = std::f64::consts::PI * size("diashield") * size("tapelayer") * overlap;
            Some(Screen {
                ohms: COPPER_OHM_METRES / area,
                gmr: radius,
                radius,
                strands: None,
                insulation: insulation(),
            })
        }
        _ => None,
    };
    Some(Wire {
        ac_ohms: ac_ohms / length_metres,
        dc_ohms: data.number_or("rdc", ac_ohms / SKIN_EFFECT) / length_metres,
        gmr: gmr * gmr_metres,
        radius: data.number_or("capradius", radius) * radius_metres,
        amps: data.number("normamps"),
        screen,
    })
}
