//! What each format's reader gathers.

use std::collections::BTreeMap;

use jiff::civil::DateTime;

use super::device::Device;
use super::notes::Notes;
use crate::network::BusId;
use crate::network::feeder::{Bus, Feeder, Load, Unit, UnitKind};

/// Files write this voltage limit, or 0 below, for "none".
const UNLIMITED_PU: f64 = 2.0;

#[derive(Default)]
pub(crate) struct Draft {
    pub feeder: Feeder,
    /// By position among the feeder's units. The other units are renewables.
    pub(super) devices: BTreeMap<usize, Device>,
    /// By position among the feeder's sources. The others have no limits.
    pub(super) grid_limits: BTreeMap<usize, GridLimits>,
    pub(super) profiles: Profiles,
    pub(super) price_per_mwh: Option<f64>,
    pub notes: Notes,
}

/// `None` for no limit.
#[derive(Clone, Copy, Default)]
pub(super) struct GridLimits {
    pub import_mw: Option<f64>,
    pub export_mw: Option<f64>,
}

impl GridLimits {
    /// Of a source that is a unit, and no grid.
    pub const NO_GRID: Self = Self { import_mw: Some(0.0), export_mw: Some(0.0) };

    /// Of two connections together.
    pub fn plus(self, other: Self) -> Self {
        let sum = |mw: Option<f64>, other_mw: Option<f64>| Some(mw? + other_mw?);
        Self { import_mw: sum(self.import_mw, other.import_mw), export_mw: sum(self.export_mw, other.export_mw) }
    }
}

#[derive(Default)]
pub(super) struct Profiles {
    pub step_minutes: f64,
    pub start: Option<DateTime>,
    /// All of one length.
    pub shapes: Vec<Vec<f64>>,
    /// By position among the feeder's loads.
    pub loads: BTreeMap<usize, Profile>,
    /// By position among the feeder's units.
    pub renewables: BTreeMap<usize, Profile>,
}

/// An element's power over time.
#[derive(Clone, Copy)]
pub(super) struct Profile {
    /// A position in [`Profiles::shapes`].
    pub shape: usize,
    /// What a value of 1 in the shape stands for.
    pub base_mw: f64,
}

impl Draft {
    pub(super) fn of_feeder(feeder: Feeder) -> Self {
        let units = feeder.units.iter().enumerate();
        let devices = units.filter_map(|(position, unit)| Some((position, Device::of_kind(unit.kind)?))).collect();
        Self { feeder, devices, ..Self::default() }
    }

    pub(super) fn add_bus(&mut self, id: String, kv: f64) -> BusId {
        self.feeder.buses.push_and_get_key(Bus { id, kv, ..Bus::default() })
    }

    pub(super) fn add_load(&mut self, load: Load, profile: Option<Profile>) {
        if let Some(profile) = profile {
            self.profiles.loads.insert(self.feeder.loads.len(), profile);
        }
        self.feeder.loads.push(load);
    }

    pub(super) fn add_renewable(&mut self, unit: Unit, profile: Option<Profile>) {
        if let Some(profile) = profile {
            self.profiles.renewables.insert(self.feeder.units.len(), profile);
        }
        self.feeder.units.push(Unit { kind: UnitKind::Renewable, ..unit });
    }

    /// The unit takes its kind from the device.
    pub(super) fn add_device(&mut self, unit: Unit, device: Device) {
        self.devices.insert(self.feeder.units.len(), device);
        self.feeder.units.push(Unit { kind: device.kind(), ..unit });
    }

    /// Limits that leave no room between them are a set point, and are left out.
    pub(super) fn limit_voltage(&mut self, bus: BusId, min_pu: Option<f64>, max_pu: Option<f64>) {
        if min_pu.zip(max_pu).is_some_and(|(min_pu, max_pu)| min_pu >= max_pu) {
            return;
        }
        let is_limit = |&pu: &f64| 0.0 < pu && pu < UNLIMITED_PU;
        self.feeder.buses[bus].vmin_pu = min_pu.filter(is_limit);
        self.feeder.buses[bus].vmax_pu = max_pu.filter(is_limit);
    }
}
