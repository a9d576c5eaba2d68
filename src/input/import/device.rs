//! What scheduling needs to know of a unit, as far as its file tells.

use crate::network::feeder::UnitKind;

/// A unit that is written out as a device of its holon.
#[derive(Clone, Copy)]
pub(super) enum Device {
    Generator(Generator),
    Storage(Storage),
}

#[derive(Clone, Copy, Default)]
pub(super) struct Generator {
    pub min_mw: Option<f64>,
    pub cost_per_mwh: Option<f64>,
    pub startup_cost: f64,
    pub shutdown_cost: f64,
    pub no_load_cost_per_hour: f64,
}

#[derive(Clone, Copy, Default)]
pub(super) struct Storage {
    pub capacity_mwh: Option<f64>,
    pub min_mwh: Option<f64>,
    pub initial_mwh: Option<f64>,
    pub charge_efficiency: Option<f64>,
    pub discharge_efficiency: Option<f64>,
}

impl Device {
    /// One of which nothing more is known. A renewable is no device, but part of its holon's `renewable_mw`.
    pub fn of_kind(kind: UnitKind) -> Option<Self> {
        match kind {
            UnitKind::Renewable => None,
            UnitKind::Generator => Some(Self::Generator(Generator::default())),
            UnitKind::Storage => Some(Self::Storage(Storage::default())),
        }
    }

    pub fn kind(&self) -> UnitKind {
        match self {
            Self::Generator(_) => UnitKind::Generator,
            Self::Storage(_) => UnitKind::Storage,
        }
    }
}
