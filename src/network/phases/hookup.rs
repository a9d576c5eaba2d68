//! How a load or a unit is connected, and how its power follows its voltage.

use serde::{Deserialize, Serialize};

use super::connection::Connection;
use crate::network::defaults::is_default;

/// How sharply a ZIP load stops at its cut-off voltage, as in OpenDSS.
const CUT_OFF_STEEPNESS: f64 = 500.0;

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Hookup {
    pub id: String,
    pub connection: Connection,
    #[serde(default, skip_serializing_if = "is_default")]
    pub law: Law,
    /// The law holds from this share of the rated voltage to `vmax_pu`. Above that it is an impedance.
    pub vmin_pu: f64,
    pub vmax_pu: f64,
    /// From `vmin_pu` down to this, its current falls in a line to that of its rated impedance.
    pub vlow_pu: f64,
    /// The least and the most that a unit may feed in to hold its voltage.
    #[serde(default, skip_serializing_if = "is_default")]
    pub mvar_range: Option<(f64, f64)>,
}

/// OpenDSS's load models 1 to 8.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case", deny_unknown_fields)]
pub(crate) enum Law {
    #[default]
    Power,
    Impedance,
    /// Constant active power, and a constant reactance.
    Motor,
    Exponents {
        active: f64,
        reactive: f64,
    },
    Current,
    /// As `Power`, but outside its range the reactive part is its rated reactance.
    FixedReactive,
    /// As `Motor`, with that reactance outside its range too.
    FixedReactance,
    /// The shares of impedance, current and power.
    Zip {
        active: [f64; 3],
        reactive: [f64; 3],
        cut_off_pu: f64,
    },
}

/// An admittance's two parts, as multiples of what they are at the rated voltage.
#[derive(Clone, Copy)]
pub(crate) struct Factors {
    pub active: f64,
    pub reactive: f64,
}

impl Hookup {
    /// Constant power at any voltage that a feeder could work at.
    pub fn constant_power(id: String, connection: Connection) -> Self {
        Self { id, connection, law: Law::Power, vmin_pu: 0.5, vmax_pu: 2.0, vlow_pu: 0.0, mvar_range: None }
    }

    /// At a leg's voltage, as a share of its rated one.
    pub fn factors(&self, pu: f64) -> Factors {
        let both = |factor| Factors { active: factor, reactive: factor };
        if pu <= self.vlow_pu.max(f64::EPSILON) {
            return both(1.0);
        }
        let is_inside = self.vmin_pu < pu && pu <= self.vmax_pu;
        let power = self.within_range(pu, |pu| (pu * pu).recip());
        let current = || self.within_range(pu, f64::recip);
        match self.law {
            Law::Impedance => both(1.0),
            Law::Current => both(current()),
            Law::Motor | Law::FixedReactance if is_inside => Factors { active: power, reactive: 1.0 },
            Law::Exponents { active, reactive } if is_inside => {
                Factors { active: power * pu.powf(active), reactive: power * pu.powf(reactive) }
            }
            Law::FixedReactive | Law::FixedReactance if !is_inside => {
                Factors { active: pu.max(self.vmin_pu).min(self.vmax_pu).powi(-2), reactive: 1.0 }
            }
            Law::Zip { active, reactive, cut_off_pu } => {
                let running = 0.5 * (1.0 + (CUT_OFF_STEEPNESS * (pu - cut_off_pu)).tanh());
                let running = if cut_off_pu > 0.0 { running } else { 1.0 };
                let mixed = |[of_impedance, of_current, of_power]: [f64; 3]| {
                    running * (of_impedance + of_current * current() + of_power * power)
                };
                Factors { active: mixed(active), reactive: mixed(reactive) }
            }
            _ => both(power),
        }
    }

    /// The factor of a law that holds only from `vmin_pu` to `vmax_pu`.
    fn within_range(&self, pu: f64, law: impl Fn(f64) -> f64) -> f64 {
        let Self { vmin_pu, vmax_pu, vlow_pu, .. } = *self;
        if pu > vmin_pu {
            return law(pu.min(vmax_pu));
        }
        let slope = (law(vmin_pu) * vmin_pu - vlow_pu) / (vmin_pu - vlow_pu);
        (vlow_pu + slope * (pu - vlow_pu)) / pu
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// As a share of the rated power.
    fn power_at(law: Law, pu: f64) -> f64 {
        let connection = Connection { phases: 1, delta: false, kv: 1.0, nodes: vec![1, 0] };
        let hookup = Hookup::constant_power(String::new(), connection);
        Hookup { law, vmin_pu: 0.8, vmax_pu: 1.1, vlow_pu: 0.5, ..hookup }.factors(pu).active * pu * pu
    }

    #[test]
    fn a_law_holds_within_its_range_and_ends_as_an_impedance() {
        for (law, pu, expected) in [
            (Law::Power, 0.9, 1.0),
            (Law::Current, 0.9, 0.9),
            (Law::Impedance, 0.9, 0.81),
            (Law::Power, 2.2, 4.0),
            // Halfway from a current of 0.5 to one of 1.25.
            (Law::Power, 0.65, 0.65 * 0.875),
            (Law::Power, 0.4, 0.16),
        ] {
            assert!((power_at(law, pu) - expected).abs() < 1e-12, "{law:?} at {pu}");
        }
    }
}
