//! Impedances and capacitances for each unit of length, by sequence or by matrix: a line code's, or a line's own.

use std::f64::consts::TAU;

use num_complex::Complex64;

use super::super::script::{Object, Setting};
use super::Constants;
use super::constants::earth_depth_metres;
use super::lengths::Unit;
use crate::square::Square;

const FARADS_PER_NANOFARAD: f64 = 1e-9;

#[derive(Clone, Copy)]
struct Sequences<T> {
    positive: T,
    zero: T,
}

pub(super) struct Code {
    conductors: usize,
    ohms: Sequences<Complex64>,
    nanofarads: Sequences<f64>,
    /// In place of the sequences.
    matrices: Option<Constants>,
    /// The one that `kron` eliminates, counted from 0.
    neutral: Option<usize>,
    pub unit: Unit,
    /// OpenDSS's default of 400 A is no rating.
    pub amps: Option<f64>,
    /// The frequency that the values are given for, and the earth's part in them.
    hertz: f64,
    earth_ohms: Complex64,
    pub earth_ohm_metres: f64,
}

impl Code {
    pub fn new(hertz: f64) -> Self {
        Self {
            conductors: 3,
            ohms: Sequences { positive: Complex64::new(0.058, 0.1206), zero: Complex64::new(0.1784, 0.4047) },
            nanofarads: Sequences { positive: 3.4, zero: 1.6 },
            matrices: None,
            neutral: None,
            unit: Unit::NONE,
            amps: None,
            hertz,
            earth_ohms: Complex64::new(0.01805, 0.155081),
            earth_ohm_metres: 100.0,
        }
    }

    pub fn of(object: &Object, hertz: f64) -> Self {
        let mut code = Self::new(hertz);
        for setting in object.settings() {
            code.set(&setting);
        }
        code
    }

    pub fn conductors(&self) -> usize {
        self.conductors
    }

    pub fn is_by_sequence(&self) -> bool {
        self.matrices.is_none()
    }

    pub fn resize(&mut self, conductors: usize) {
        if conductors != self.conductors {
            self.conductors = conductors;
            self.matrices = None;
        }
    }

    pub fn take_sequences(&mut self, other: &Self) {
        self.ohms = other.ohms;
        self.nanofarads = other.nanofarads;
        self.matrices = None;
    }

    pub fn become_switch(&mut self) {
        self.ohms = Sequences { positive: Complex64::new(1.0, 1.0), zero: Complex64::new(1.0, 1.0) };
        self.nanofarads = Sequences { positive: 1.1, zero: 1.0 };
        self.matrices = None;
    }

    pub fn set(&mut self, setting: &Setting) {
        let nanofarads_per_microsiemens = 1e3 / (TAU * self.hertz);
        match setting.name {
            "nphases" => self.resize(setting.count()),
            "r1" => self.ohms.positive.re = setting.number(),
            "x1" => self.ohms.positive.im = setting.number(),
            "r0" => self.ohms.zero.re = setting.number(),
            "x0" => self.ohms.zero.im = setting.number(),
            "c1" => self.nanofarads.positive = setting.number(),
            "c0" => self.nanofarads.zero = setting.number(),
            "b1" => self.nanofarads.positive = setting.number() * nanofarads_per_microsiemens,
            "b0" => self.nanofarads.zero = setting.number() * nanofarads_per_microsiemens,
            "rmatrix" | "xmatrix" | "cmatrix" => self.set_matrix(setting),
            "neutral" => self.neutral = Some(setting.count() - 1),
            "kron" if setting.flag() => self.ground_neutral(),
            "units" => self.unit = Unit::of(setting),
            "normamps" => self.amps = Some(setting.number()),
            "basefreq" => self.hertz = setting.number(),
            "rg" => self.earth_ohms.re = setting.number(),
            "xg" => self.earth_ohms.im = setting.number(),
            "rho" => self.earth_ohm_metres = setting.number(),
            _ => {}
        }
        if ["r1", "x1", "r0", "x0", "c1", "c0", "b1", "b0"].contains(&setting.name) {
            self.matrices = None;
        }
    }

    fn set_matrix(&mut self, setting: &Setting) {
        let size = self.conductors;
        let given = setting.matrix(size);
        // A code's single phase starts from the self value, and a line's from the positive sequence's.
        let is_positive = size == 1 && setting.object.class() == "line";
        let mut matrices = self.matrices.take().unwrap_or_else(|| self.of_sequences(is_positive));
        let ohms = &matrices.ohms;
        match setting.name {
            "rmatrix" => {
                matrices.ohms = Square::from_fn(size, |i, j| Complex64::new(given[(i, j)].re, ohms[(i, j)].im))
            }
            "xmatrix" => {
                matrices.ohms = Square::from_fn(size, |i, j| Complex64::new(ohms[(i, j)].re, given[(i, j)].re))
            }
            _ => matrices.farads = given.map(|cell| cell * FARADS_PER_NANOFARAD),
        }
        self.matrices = Some(matrices);
    }

    fn ground_neutral(&mut self) {
        let neutral = self.neutral.take().unwrap_or(self.conductors - 1);
        if let Some(matrices) = self.matrices.as_mut().filter(|_| self.conductors > 1 && neutral < self.conductors) {
            matrices.ground(neutral);
            self.conductors -= 1;
        }
    }

    fn of_sequences(&self, is_positive_alone: bool) -> Constants {
        let square = |positive, zero| {
            Square::of_sequences(self.conductors, positive, if is_positive_alone { positive } else { zero })
        };
        let farads = |nanofarads: f64| Complex64::from(nanofarads * FARADS_PER_NANOFARAD);
        Constants {
            ohms: square(self.ohms.positive, self.ohms.zero),
            farads: square(farads(self.nanofarads.positive), farads(self.nanofarads.zero)),
        }
    }

    /// At the circuit's frequency, which changes the earth's part too.
    pub fn constants(&self, hertz: f64) -> Constants {
        let given = self.matrices.as_ref().map_or_else(|| self.of_sequences(self.conductors == 1), |it| it.times(1.0));
        let ratio = hertz / self.hertz;
        let added_ohms = self.earth_ohms.re * (ratio - 1.0);
        let shallower =
            self.earth_ohms.im / earth_depth_metres(self.earth_ohm_metres, self.hertz).ln() * ratio.ln() / 2.0;
        Constants {
            ohms: given.ohms.map(|it| Complex64::new(it.re + added_ohms, (it.im - shallower) * ratio)),
            ..given
        }
    }
}

impl Constants {
    /// Takes a conductor to be grounded all along, and leaves it out.
    pub(super) fn ground(&mut self, conductor: usize) {
        self.ohms.eliminate(conductor);
        self.ohms = self.ohms.without(conductor);
        self.farads = self.farads.without(conductor);
    }
}
