//! How each kind of device is shown. No other file here tells the kinds apart.

use crate::network::Device;

pub(super) struct Appearance {
    /// In the `kind` column of the schedule's table.
    pub kind: &'static str,
    pub category: Category,
}

/// Where a device counts in its holon's ratings and charts.
pub(super) enum Category {
    /// It has a layer in the dispatch.
    Unit { max_mw: f64 },
    /// It shares one layer, and one chart of levels, with the holon's other stores.
    Store { capacity_mwh: f64, initial_mwh: f64 },
    /// It is part of the load's line.
    Load,
}

impl Appearance {
    pub fn of(device: &Device) -> Self {
        match device {
            Device::Generator(unit) => Self { kind: "generator", category: Category::Unit { max_mw: unit.max_mw } },
            Device::Storage(store) => Self {
                kind: "storage",
                category: Category::Store { capacity_mwh: store.capacity_mwh, initial_mwh: store.initial_mwh },
            },
            Device::FlexibleLoad(_) => Self { kind: "flexible_load", category: Category::Load },
        }
    }
}
