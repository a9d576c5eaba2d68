//! Lines, transformers and shunts, conductor by conductor.

use num_complex::Complex64;
use serde::{Deserialize, Serialize};

use super::connection::{Connection, Leg, Node, Terminal};
use crate::network::defaults::{is_default, is_one, one};
use crate::square::Square;

/// Coupled conductors in series: a line, a switch, a reactor or a series capacitor.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Line {
    pub id: String,
    /// The branch that opens and closes it. `None` where it stays within one bus.
    #[serde(default, skip_serializing_if = "is_default")]
    pub branch: Option<String>,
    pub from: Terminal,
    pub to: Terminal,
    /// Each of these three is the lower triangle of a matrix, row by row, for the whole length.
    pub r_ohms: Vec<f64>,
    pub x_ohms: Vec<f64>,
    #[serde(default, skip_serializing_if = "is_default")]
    pub b_microsiemens: Vec<f64>,
    #[serde(default, skip_serializing_if = "is_default")]
    pub amps: Option<f64>,
    /// The conductors that stay open while the branch is closed: `from`'s and then `to`'s, counted from 0.
    #[serde(default, skip_serializing_if = "is_default")]
    pub open: Vec<usize>,
}

impl Line {
    pub fn conductors(&self) -> usize {
        self.from.nodes.len()
    }

    pub fn ohms(&self) -> Square {
        let cells = self.r_ohms.iter().zip(&self.x_ohms).map(|(&r, &x)| Complex64::new(r, x));
        Square::of_triangle(self.conductors(), cells)
    }

    /// Of both ends together.
    pub fn shunt_siemens(&self) -> Square {
        Square::of_triangle(self.conductors(), self.b_microsiemens.iter().map(|b| Complex64::new(0.0, 1e-6 * b)))
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Transformer {
    pub id: String,
    /// At least two, all with the same number of phases. Percentages are on the first one's rating.
    pub windings: Vec<Winding>,
    /// Between each pair of windings: 1–2, 1–3, …, 2–3, ….
    pub x_percent: Vec<f64>,
    #[serde(default, skip_serializing_if = "is_default")]
    pub no_load_percent: f64,
    #[serde(default, skip_serializing_if = "is_default")]
    pub magnetising_percent: f64,
    /// A reactance to ground, in millionths of the rating, which keeps a delta from floating.
    #[serde(default = "one", skip_serializing_if = "is_one")]
    pub antifloat_ppm: f64,
    /// Whether the lower side of a delta and a wye leads, as in Europe.
    #[serde(default, skip_serializing_if = "is_default")]
    pub leads: bool,
    /// What the first winding may carry.
    pub rated_kva: f64,
    /// As a line's, with the windings in turn.
    #[serde(default, skip_serializing_if = "is_default")]
    pub open: Vec<usize>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Winding {
    pub bus: String,
    /// The branch from the first winding's bus to this one's, if they differ.
    #[serde(default, skip_serializing_if = "is_default")]
    pub branch: Option<String>,
    pub connection: Connection,
    pub kva: f64,
    #[serde(default = "one", skip_serializing_if = "is_one")]
    pub tap: f64,
    pub r_percent: f64,
}

impl Transformer {
    pub fn phases(&self) -> usize {
        self.windings[0].connection.phases
    }

    /// The first that it is part of.
    pub fn branch(&self) -> Option<&str> {
        self.windings.iter().find_map(|winding| winding.branch.as_deref())
    }

    /// The impedance between two windings, in percent. `first` is the lower.
    pub fn percent_between(&self, first: usize, second: usize) -> Complex64 {
        let earlier_pairs: usize = (0..first).map(|winding| self.windings.len() - 1 - winding).sum();
        let resistance = self.windings[first].r_percent + self.windings[second].r_percent;
        Complex64::new(resistance, self.x_percent[earlier_pairs + second - first - 1])
    }

    /// One phase's coil of a winding, as positions among all the transformer's conductors.
    pub fn coil(&self, winding: usize, phase: usize) -> Leg<usize> {
        let phases = self.phases();
        let to = match (phases, self.windings[winding].connection.delta) {
            (1, _) | (_, false) => phases,
            _ if self.deltas_run_backwards() => phase.checked_sub(1).unwrap_or(phases.max(3) - 1),
            _ => (phase + 1) % phases.max(3),
        };
        Leg { from: phase, to }.map(|conductor| winding * (phases + 1) + conductor)
    }

    /// The way round that makes the lower side lag by 30°, or lead.
    fn deltas_run_backwards(&self) -> bool {
        let first = &self.windings[0].connection;
        let second = &self.windings[1].connection;
        let higher = if first.kv >= second.kv { first } else { second };
        first.delta != second.delta && higher.delta != self.leads
    }

    /// The current in each of a winding's lines at this power.
    pub fn amps_at(&self, winding: usize, kva: f64) -> f64 {
        let connection = &self.windings[winding].connection;
        let coil_amps = 1e3 * kva / connection.phases as f64 / connection.leg_volts();
        if connection.delta && connection.phases > 1 { coil_amps * 3_f64.sqrt() } else { coil_amps }
    }
}

/// Equal admittances between nodes of one bus: a capacitor, a reactor, or a neutral's grounding.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Shunt {
    pub id: String,
    pub bus: String,
    pub legs: Vec<Leg>,
    pub steps: Vec<Step>,
}

impl Shunt {
    /// What the steps that are on draw from balanced phases at this voltage between lines.
    pub fn mva_at(&self, kv: f64) -> Complex64 {
        let is_phase = |node: Node| (1..=3).contains(&node);
        let squared_kv = |leg: &Leg| match (is_phase(leg.from), is_phase(leg.to)) {
            (true, true) => kv * kv,
            (false, false) => 0.0,
            _ => kv * kv / 3.0,
        };
        let siemens: Complex64 = self.steps.iter().filter(|step| step.on).map(|step| step.siemens()).sum();
        siemens.conj() * self.legs.iter().map(squared_kv).sum::<f64>()
    }
}

/// What one step adds to each leg.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Step {
    #[serde(default, skip_serializing_if = "is_default")]
    pub g_siemens: f64,
    pub b_siemens: f64,
    pub on: bool,
}

impl Step {
    pub fn new(siemens: Complex64, on: bool) -> Self {
        Self { g_siemens: siemens.re, b_siemens: siemens.im, on }
    }

    pub fn siemens(self) -> Complex64 {
        Complex64::new(self.g_siemens, self.b_siemens)
    }
}
