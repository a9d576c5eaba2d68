//! A line's impedances and capacitances from its conductors, by Carson's equations (Kersting, *Distribution System
//! Modeling and Analysis*, chapters 4 and 5). Lengths are in metres, and resistances for each metre.

use std::f64::consts::{PI, SQRT_2, TAU};

use num_complex::Complex64;

use super::Constants;
use crate::square::Square;

/// Of free space, in henries and in farads a metre.
const PERMEABILITY: f64 = 4e-7 * PI;
const PERMITTIVITY: f64 = 8.854e-12;

#[derive(Clone, Copy)]
pub(super) struct Wire {
    pub ac_ohms: f64,
    pub dc_ohms: f64,
    pub gmr: f64,
    pub radius: f64,
    pub amps: Option<f64>,
    /// `None` if it is bare.
    pub screen: Option<Screen>,
}

/// A cable's concentric neutral or tape, as one conductor.
#[derive(Clone, Copy)]
pub(super) struct Screen {
    pub ohms: f64,
    pub gmr: f64,
    pub radius: f64,
    /// `None` for a tape.
    pub strands: Option<f64>,
    pub insulation: Insulation,
}

#[derive(Clone, Copy)]
pub(super) struct Insulation {
    pub outer_radius: f64,
    pub thickness: f64,
    /// Relative to free space.
    pub permittivity: f64,
}

pub(super) struct Conductor {
    pub wire: Wire,
    pub x: f64,
    pub height: f64,
}

impl Conductor {
    fn distance(&self, other: &Self) -> f64 {
        (self.x - other.x).hypot(self.height - other.height)
    }

    /// To the other's mirror image in the ground.
    fn distance_to_image(&self, other: &Self) -> f64 {
        (self.x - other.x).hypot(self.height.abs() + other.height.abs())
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Model {
    /// The first terms of Carson's series.
    Carson,
    FullCarson,
    /// A plane at a complex depth (Deri et al., 1981), and the skin effect within the wires.
    Deri,
}

#[derive(Clone, Copy)]
pub(super) struct Earth {
    model: Model,
    ohm_metres: f64,
    hertz: f64,
}

/// How deep the current in the earth returns.
pub(super) fn earth_depth_metres(ohm_metres: f64, hertz: f64) -> f64 {
    658.5 * (ohm_metres / hertz).sqrt()
}

impl Earth {
    /// `model` is in lower case.
    pub fn new(model: &str, ohm_metres: f64, hertz: f64) -> Self {
        let model = match model.chars().next() {
            Some('c') => Model::Carson,
            Some('f') => Model::FullCarson,
            _ => Model::Deri,
        };
        Self { model, ohm_metres, hertz }
    }

    /// The reactance for each unit of the logarithm of a ratio of distances.
    fn per_logarithm(self) -> Complex64 {
        Complex64::new(0.0, self.hertz * PERMEABILITY)
    }

    fn return_ohms(self, a: &Conductor, b: &Conductor) -> Complex64 {
        let heights = a.height.abs() + b.height.abs();
        let radians = TAU * self.hertz;
        match self.model {
            Model::Carson => {
                radians * PERMEABILITY / 8.0
                    + self.per_logarithm() * earth_depth_metres(self.ohm_metres, self.hertz).ln()
            }
            Model::FullCarson => {
                let distance = a.distance_to_image(b);
                let series = carson_series(
                    2.8099e-3 * distance * (self.hertz / self.ohm_metres).sqrt(),
                    (heights / distance).acos(),
                );
                series * radians * PERMEABILITY / PI + self.per_logarithm() * distance.ln()
            }
            Model::Deri => {
                let depth = Complex64::new(0.0, radians * PERMEABILITY / self.ohm_metres).sqrt().inv();
                self.per_logarithm() * ((heights + 2.0 * depth).powi(2) + (a.x - b.x).powi(2)).sqrt().ln()
            }
        }
    }

    fn resistance(self, wire: &Wire) -> f64 {
        if self.model != Model::Deri {
            return wire.ac_ohms;
        }
        let skin = Complex64::new(1.0, 1.0) * (self.hertz * PERMEABILITY / wire.dc_ohms).sqrt();
        (skin * bessel_ratio(skin) * wire.dc_ohms / 2.0).re
    }
}

/// Carson's P + jQ, to the fourth power of k.
fn carson_series(k: f64, angle: f64) -> Complex64 {
    let b1 = 1.0 / (3.0 * SQRT_2);
    let b2 = 1.0 / 16.0;
    let b3 = b1 / 15.0;
    let b4 = b2 / 24.0;
    let c2 = 1.365_931_5;
    let c4 = c2 + 1.0 / 4.0 + 1.0 / 6.0;
    let cosine = |order: i32| k.powi(order) * (f64::from(order) * angle).cos();
    let with_logarithm =
        |order: i32, c: f64| (c - k.ln()) * cosine(order) + angle * k.powi(order) * (f64::from(order) * angle).sin();
    let p = PI / 8.0 - b1 * cosine(1) + b2 * with_logarithm(2, c2) + b3 * cosine(3) - b4 * PI / 4.0 * cosine(4);
    let q = 0.5 * (1.85138 / k).ln() + b1 * cosine(1) - b2 * PI / 4.0 * cosine(2) + b3 * cosine(3)
        - b4 * with_logarithm(4, c4);
    Complex64::new(p, q)
}

/// I₀(z)/I₁(z), by its continued fraction.
fn bessel_ratio(z: Complex64) -> Complex64 {
    (1..100).rev().fold(Complex64::ONE, |below, order| 2.0 * f64::from(order) / z + below.inv())
}

/// With the cables' screens grounded. `None` where a size or a distance is missing or zero.
pub(super) fn per_metre(conductors: &[Conductor], earth: Earth) -> Option<Constants> {
    let screens = conductors.iter().enumerate().filter_map(|(at, it)| Some((at, Some(it.wire.screen?))));
    let paths: Vec<(usize, Option<Screen>)> = (0..conductors.len()).map(|at| (at, None)).chain(screens).collect();
    let mut ohms = Square::from_fn(paths.len(), |row, column| {
        let (first, first_screen) = paths[row.max(column)];
        let (second, second_screen) = paths[row.min(column)];
        let (a, b) = (&conductors[first], &conductors[second]);
        let (resistance, distance) = match (first_screen, second_screen) {
            (None, _) if row == column => (earth.resistance(&a.wire), a.wire.gmr),
            (Some(screen), _) if row == column => (screen.ohms, screen.gmr),
            (Some(screen), None) if first == second => (0.0, screen.radius),
            (Some(Screen { strands: Some(strands), radius, .. }), None) => {
                (0.0, (a.distance(b).powf(strands) - radius.powf(strands)).powf(strands.recip()))
            }
            _ => (0.0, a.distance(b)),
        };
        resistance - earth.per_logarithm() * distance.ln() + earth.return_ohms(a, b)
    });
    for screen in (conductors.len()..paths.len()).rev() {
        ohms.eliminate(screen);
        ohms = ohms.without(screen);
    }
    let farads = if paths.len() > conductors.len() { within_cables(conductors) } else { through_air(conductors)? };
    ohms.cells().iter().chain(farads.cells()).all(|cell| cell.is_finite()).then_some(Constants { ohms, farads })
}

fn through_air(conductors: &[Conductor]) -> Option<Square> {
    let potentials = Square::from_fn(conductors.len(), |row, column| {
        let (a, b) = (&conductors[row], &conductors[column]);
        let distance = if row == column { a.wire.radius } else { a.distance(b) };
        ((a.distance_to_image(b) / distance).ln() / (TAU * PERMITTIVITY)).into()
    });
    potentials.inverse()
}

fn within_cables(conductors: &[Conductor]) -> Square {
    Square::from_fn(conductors.len(), |row, column| match conductors[row].wire.screen.filter(|_| row == column) {
        Some(Screen { insulation: Insulation { outer_radius, thickness, permittivity }, .. }) => {
            (TAU * PERMITTIVITY * permittivity / (outer_radius / (outer_radius - thickness)).ln()).into()
        }
        None => Complex64::ZERO,
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Kersting's example 4.1: 336,400 26/7 ACSR, two of them 2.5 feet apart, in ohms a mile.
    #[test]
    fn bare_wires_have_kersting_s_impedances() {
        let mile = 1609.344;
        let foot = 0.3048;
        let wire =
            Wire { ac_ohms: 0.306 / mile, dc_ohms: 0.0, gmr: 0.0244 * foot, radius: 0.01, amps: None, screen: None };
        let conductors = [0.0, 2.5].map(|feet| Conductor { wire, x: feet * foot, height: 29.0 * foot });
        let ohms = per_metre(&conductors, Earth::new("carson", 100.0, 60.0)).unwrap().ohms;
        assert!((ohms[(0, 0)] * mile - Complex64::new(0.4013, 1.4133)).norm() < 2e-4);
        assert!((ohms[(0, 1)] * mile - Complex64::new(0.0953, 0.8515)).norm() < 2e-4);
    }
}
