//! An unbalanced feeder's conductors, windings and controls, in ohms, volts and amperes.
//!
//! They lie on the buses and branches of [`Feeder`](super::feeder::Feeder), which they name by id.

mod check;
mod connection;
mod controls;
mod elements;
mod hookup;

use serde::{Deserialize, Serialize};

pub(crate) use check::{Known, MOST_CONDUCTORS};
pub(crate) use connection::{Connection, GROUND, Leg, Node, Terminal};
pub(crate) use controls::{CapacitorControl, Quantity, Regulator, Reverse, ReverseMode, Sensed, Target, VoltageBand};
pub(crate) use elements::{Line, Shunt, Step, Transformer, Winding};
pub(crate) use hookup::{Factors, Hookup, Law};

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Phases {
    pub hertz: f64,
    #[serde(default)]
    pub lines: Vec<Line>,
    #[serde(default)]
    pub transformers: Vec<Transformer>,
    #[serde(default)]
    pub shunts: Vec<Shunt>,
    #[serde(default)]
    pub regulators: Vec<Regulator>,
    #[serde(default)]
    pub capacitor_controls: Vec<CapacitorControl>,
}

impl Phases {
    /// The id of the branch that a line or a transformer is part of.
    pub fn branch_of(&self, name: &str) -> Option<&str> {
        let line = self.lines.iter().find(|line| line.id.eq_ignore_ascii_case(name));
        let transformer = || self.transformers.iter().find(|transformer| transformer.id.eq_ignore_ascii_case(name));
        line.and_then(|line| line.branch.as_deref()).or_else(|| transformer()?.branch())
    }

    pub fn transformer(&self, id: &str) -> Option<&Transformer> {
        self.transformers.iter().find(|transformer| transformer.id == id)
    }

    /// The regulators that move a branch's taps.
    pub fn regulators_of<'a>(&'a self, branch: &'a str) -> impl Iterator<Item = &'a Regulator> {
        let branch_of = |regulator: &Regulator| self.transformer(&regulator.transformer)?.branch();
        self.regulators.iter().filter(move |regulator| branch_of(regulator) == Some(branch))
    }
}
