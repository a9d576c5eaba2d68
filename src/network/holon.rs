//! A microgrid or a provisional microgrid: its series, devices and rules.

use std::ops::Range;

use typed_index_collections::TiVec;

use super::device::{Device, Role};
use super::fuel::Tank;
use super::ids::{DeviceId, TankId};
use super::tariff::Tariff;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    Microgrid,
    Provisional,
}

/// How a holon loses load in an outage.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Shedding {
    /// By any amount.
    #[default]
    Continuous,
    /// All at once, by going dark. While it is live, only its tiers and its demand response give way.
    Blocks,
}

#[derive(Clone, Debug)]
pub(crate) struct Holon {
    pub id: String,
    pub kind: Kind,
    pub shedding: Shedding,
    pub grid_limit_mw: f64,
    pub load_mw: Vec<f64>,
    pub renewable_mw: Vec<f64>,
    /// The parts of `renewable_mw` that the file names; empty where it does not.
    pub wind_mw: Vec<f64>,
    pub solar_mw: Vec<f64>,
    pub curtailment_per_mwh: f64,
    pub price_per_mwh: Vec<f64>,
    pub tariff: Tariff,
    /// A neighbouring microgrid's offer; both are empty without one.
    pub neighbour_mw: Vec<f64>,
    pub neighbour_price_per_mwh: Vec<f64>,
    pub voll_per_mwh: f64,
    /// Kind by kind, and within a kind in the file's order.
    pub devices: TiVec<DeviceId, Device>,
    pub tanks: TiVec<TankId, Tank>,
    pub demand_response: Vec<DemandResponse>,
    pub tiers: Vec<LoadTier>,
    pub reserve: Option<ReserveRule>,
    /// Sorted periods in which the units that must run ahead are kept on, wherever their history allows.
    pub readied_periods: Vec<usize>,
    pub decided: Option<DecidedPowers>,
}

/// A part of the fixed load with a value of its own.
#[derive(Clone, Debug)]
pub(crate) struct LoadTier {
    pub id: String,
    /// Of the holon's fixed load, so that it follows that load's forecast errors.
    pub share: Vec<f64>,
    pub voll_per_mwh: f64,
    pub is_critical: bool,
}

/// One priced step by which consumers lower the fixed load.
#[derive(Clone, Debug)]
pub(crate) struct DemandResponse {
    pub id: String,
    pub max_mw: Vec<f64>,
    pub price_per_mwh: f64,
}

/// The spinning reserve that a holon holds while grid-connected.
#[derive(Clone, Debug)]
pub(crate) struct ReserveRule {
    pub fixed_mw: f64,
    pub load_share: f64,
    pub renewable_share: f64,
    pub wind_share: f64,
    pub solar_share: f64,
    /// Whether the unused part of the grid connection counts.
    pub counts_grid: bool,
    /// Whether the other devices must also be able to replace any one running unit.
    pub largest_unit: bool,
    pub price_per_mw_hour: f64,
}

/// The MW of a holon's first periods, where an earlier step of a rolling horizon has decided them.
#[derive(Clone, Debug, Default)]
pub(crate) struct DecidedPowers {
    pub devices: TiVec<DeviceId, Vec<f64>>,
    pub demand_response: Vec<Vec<f64>>,
    pub grid: Vec<f64>,
    pub unserved: Vec<f64>,
    pub surplus: Vec<f64>,
}

impl Holon {
    /// Its devices on one side of the power balance.
    pub fn devices_in(&self, role: Role) -> impl Iterator<Item = (DeviceId, &Device)> {
        self.devices.iter_enumerated().filter(move |(_, device)| device.role() == role)
    }

    /// Whether it can run without the grid and without a closed tie, if nothing has failed.
    pub fn forms_grid(&self) -> bool {
        self.forms_grid_with(|_| true)
    }

    /// The same, with only some of its devices working.
    pub fn forms_grid_with(&self, works: impl Fn(DeviceId) -> bool) -> bool {
        self.is_taken_at_its_word() || !self.neighbour_mw.is_empty() || self.formers().any(works)
    }

    /// The devices that hold an island's voltage while they run.
    pub fn formers(&self) -> impl Iterator<Item = DeviceId> {
        let sources = self.devices_in(Role::Source);
        sources.filter(|(_, source)| self.kind == Kind::Microgrid || source.forms_grid()).map(|(id, _)| id)
    }

    /// Whether it is a microgrid whose file names nothing that could form its grid.
    pub fn is_taken_at_its_word(&self) -> bool {
        self.kind == Kind::Microgrid && self.devices_in(Role::Source).next().is_none()
    }

    /// Whether it has nothing to serve and nothing to give in these periods.
    pub fn is_empty_in(&self, periods: &Range<usize>) -> bool {
        let is_zero = |series: &[f64]| series[periods.clone()].iter().all(|&mw| mw == 0.0);
        self.devices.is_empty() && self.neighbour_mw.is_empty() && is_zero(&self.load_mw) && is_zero(&self.renewable_mw)
    }

    /// Whether it can change what it draws while it stays live, other than by continuous shedding or by spill.
    pub fn is_adjustable(&self) -> bool {
        !(self.devices.is_empty()
            && self.tiers.is_empty()
            && self.demand_response.is_empty()
            && self.neighbour_mw.is_empty())
    }

    /// The most that its flexible loads can draw together.
    pub fn most_flexible_mw(&self) -> f64 {
        self.devices_in(Role::Load).map(|(_, load)| load.max_mw()).sum()
    }

    /// Its own value of lost load, or a tier's if that is higher.
    pub fn highest_voll(&self) -> f64 {
        self.tiers.iter().map(|tier| tier.voll_per_mwh).fold(self.voll_per_mwh, f64::max)
    }

    /// What the loss of all of its fixed load costs an hour.
    pub fn hourly_value(&self, period: usize) -> f64 {
        let premium = |tier: &LoadTier| (tier.voll_per_mwh - self.voll_per_mwh) * self.tier_mw(tier, period);
        self.voll_per_mwh * self.load_mw[period] + self.tiers.iter().map(premium).sum::<f64>()
    }

    /// Whether an outage may change the state of one of its devices.
    pub fn has_recourse(&self) -> bool {
        self.devices.iter().any(|device| device.may_leave_schedule())
    }

    /// More than the holon's own load and devices can ever take or give.
    pub fn most_exchange_mw(&self) -> f64 {
        let peak = |series: &[f64]| series.iter().copied().fold(0.0, f64::max);
        let devices_mw: f64 = self.devices.iter().map(|device| device.max_mw()).sum();
        peak(&self.load_mw) + peak(&self.renewable_mw) + peak(&self.neighbour_mw) + devices_mw
    }

    /// The load of one of its tiers.
    pub fn tier_mw(&self, tier: &LoadTier, period: usize) -> f64 {
        tier.share[period] * self.load_mw[period]
    }

    /// How `shed_mw` of `load_mw` falls on each tier when the cheapest load goes first.
    /// The rest falls on load that no tier claims, which in a block goes last.
    pub fn shed_by_tier(&self, shedding: Shedding, period: usize, load_mw: f64, shed_mw: f64) -> Vec<f64> {
        // The untiered load is the last part, and goes first among parts of equal value.
        let mut parts_mw: Vec<f64> = self.tiers.iter().map(|tier| self.tier_mw(tier, period)).collect();
        parts_mw.push((load_mw - parts_mw.iter().sum::<f64>()).max(0.0));
        let untiered_value = if shedding == Shedding::Blocks { f64::INFINITY } else { self.voll_per_mwh };
        let value = |part: usize| self.tiers.get(part).map_or(untiered_value, |tier| tier.voll_per_mwh);
        let mut cheapest_first: Vec<usize> = (0..parts_mw.len()).rev().collect();
        cheapest_first.sort_by(|&a, &b| value(a).total_cmp(&value(b)));

        let mut left_mw = shed_mw;
        for part in cheapest_first {
            parts_mw[part] = parts_mw[part].min(left_mw);
            left_mw -= parts_mw[part];
        }
        parts_mw.truncate(self.tiers.len());
        parts_mw
    }

    /// Everything that has a value a period.
    pub(super) fn series_mut(&mut self) -> Vec<&mut Vec<f64>> {
        let mut series = vec![
            &mut self.load_mw,
            &mut self.renewable_mw,
            &mut self.wind_mw,
            &mut self.solar_mw,
            &mut self.price_per_mwh,
            &mut self.tariff.export_price_per_mwh,
            &mut self.neighbour_mw,
            &mut self.neighbour_price_per_mwh,
        ];
        series.extend(self.demand_response.iter_mut().map(|step| &mut step.max_mw));
        series.extend(self.tiers.iter_mut().map(|tier| &mut tier.share));
        series.extend(self.devices.iter_mut().flat_map(|device| device.series_mut()));
        series
    }
}

impl ReserveRule {
    /// The part of the requirement that no decision changes.
    pub fn fixed_part_mw(&self, holon: &Holon, period: usize) -> f64 {
        let for_wind = holon.wind_mw.get(period).map_or(0.0, |forecast| self.wind_share * forecast);
        let for_solar = holon.solar_mw.get(period).map_or(0.0, |forecast| self.solar_share * forecast);
        self.fixed_mw + (for_wind + for_solar)
    }
}
