//! The validated, immutable domain: holons, their devices, ties and outages.

mod calendar;
mod devices;
pub(crate) mod feeder;
mod graph;
mod horizon;
mod outage;
mod snapshot;
mod study;
mod uncertainty;
mod window;
mod wiring;

pub use calendar::Timing;
pub(crate) use devices::{DemandResponse, FlexibleLoad, Generator, History, LoadTier, Storage};
pub(crate) use graph::{Area, components};
pub(crate) use horizon::Horizon;
pub(crate) use outage::{Closed, Coupling, Islanding, MAX_OUTAGES, Outage};
pub use snapshot::Snapshot;
pub(crate) use snapshot::{Balance, Partition};
pub(crate) use study::{Case, Goal, Study, World};
pub(crate) use uncertainty::{Forecast, Interval, Quantity, RampLimit, Risk, Robust};
pub(crate) use window::Settled;
pub(crate) use wiring::{Link, Powers, Site, Wiring};

/// A holon's position in its network.
pub(crate) type HolonIndex = usize;
/// A tie's position in its network.
pub(crate) type TieIndex = usize;

/// Holons, the ties that may join them, and the outages that they must ride through.
///
/// A network is valid by construction: read one with [`Network::load`] or [`Network::parse`].
#[derive(Clone, Debug)]
pub struct Network {
    pub(crate) name: String,
    pub(crate) horizon: Horizon,
    /// When the horizon starts; in UTC where the clock has no time zone.
    pub(crate) start: Option<jiff::ZonedDateTime>,
    pub(crate) has_timezone: bool,
    /// What it was read for.
    pub(crate) timing: Timing,
    pub(crate) islanding: Islanding,
    pub(crate) holons: Vec<Holon>,
    pub(crate) ties: Vec<Tie>,
    /// The T-τ outages, the listed ones, then the families; in a rolling horizon, day by day.
    pub(crate) outages: Vec<Outage>,
    pub(crate) ramp_limits: Vec<RampLimit>,
    /// Whether the grid exchange is fixed before the scenario is known.
    pub(crate) day_ahead: bool,
    /// Empty unless the study is stochastic; then `risk` is given too.
    pub(crate) forecasts: std::sync::Arc<[Forecast]>,
    pub(crate) risk: Option<Risk>,
    pub(crate) robust: Option<Robust>,
    pub(crate) audience: Audience,
    /// The bus-level detail, where there is any.
    pub(crate) wiring: Option<std::sync::Arc<Wiring>>,
}

/// Whom a file is for. One that `split` wrote has only an outline of the other holons.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Audience {
    Everyone,
    Coordinator,
    Owner(HolonIndex),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    Microgrid,
    Provisional,
}

#[derive(Clone, Debug)]
pub(crate) struct Holon {
    pub id: String,
    pub kind: Kind,
    pub grid_limit_mw: f64,
    pub load_mw: Vec<f64>,
    pub renewable_mw: Vec<f64>,
    /// The parts of `renewable_mw` that the file names; empty where it does not.
    pub wind_mw: Vec<f64>,
    pub solar_mw: Vec<f64>,
    pub curtailment_per_mwh: f64,
    pub price_per_mwh: Vec<f64>,
    /// A neighbouring microgrid's offer; both are empty without one.
    pub neighbour_mw: Vec<f64>,
    pub neighbour_price_per_mwh: Vec<f64>,
    pub voll_per_mwh: f64,
    pub generators: Vec<Generator>,
    pub storage: Vec<Storage>,
    pub flexible_loads: Vec<FlexibleLoad>,
    pub demand_response: Vec<DemandResponse>,
    pub tiers: Vec<LoadTier>,
    pub reserve: Option<ReserveRule>,
    pub settled: Option<Settled>,
}

impl Holon {
    /// Whether it can run without the grid and without a closed tie, if nothing has failed.
    pub fn forms_grid(&self) -> bool {
        self.forms_grid_with(|_| true)
    }

    /// The same, with only the units at some positions working.
    pub fn forms_grid_with(&self, works: impl Fn(usize) -> bool) -> bool {
        self.kind == Kind::Microgrid
            || !self.neighbour_mw.is_empty()
            || self.storage.iter().any(|store| store.grid_forming)
            || self.generators.iter().enumerate().any(|(position, unit)| unit.grid_forming && works(position))
    }

    /// Whether an outage may change the state of one of its devices.
    pub fn has_recourse(&self) -> bool {
        self.generators.iter().any(|unit| unit.quick_start) || self.storage.iter().any(|store| store.free_in_outage)
    }

    /// How `shed_mw` of `load_mw` falls on each tier when the cheapest load goes first.
    /// The rest is load that no tier claims.
    pub fn shed_by_tier(&self, period: usize, load_mw: f64, mut shed_mw: f64) -> Vec<f64> {
        let mut parts: Vec<(f64, f64)> =
            self.tiers.iter().map(|tier| (tier.voll_per_mwh, tier.share[period] * self.load_mw[period])).collect();
        parts.push((self.voll_per_mwh, (load_mw - parts.iter().map(|part| part.1).sum::<f64>()).max(0.0)));
        let mut order: Vec<usize> = (0..parts.len()).rev().collect();
        order.sort_by(|&a, &b| parts[a].0.total_cmp(&parts[b].0));
        for part in order {
            parts[part].1 = parts[part].1.min(shed_mw);
            shed_mw -= parts[part].1;
        }
        parts[..self.tiers.len()].iter().map(|part| part.1).collect()
    }

    fn series_mut(&mut self) -> impl Iterator<Item = &mut Vec<f64>> {
        let Self {
            load_mw, renewable_mw, wind_mw, solar_mw, price_per_mwh, neighbour_mw, neighbour_price_per_mwh, ..
        } = self;
        [load_mw, renewable_mw, wind_mw, solar_mw, price_per_mwh, neighbour_mw, neighbour_price_per_mwh]
            .into_iter()
            .chain(self.demand_response.iter_mut().map(|step| &mut step.max_mw))
            .chain(self.tiers.iter_mut().map(|tier| &mut tier.share))
    }

    /// More than the holon's own load and devices can ever take or give.
    pub fn most_exchange_mw(&self) -> f64 {
        let peak = |series: &[f64]| series.iter().copied().fold(0.0, f64::max);
        let units = self.generators.iter().map(|unit| unit.max_mw);
        let others =
            self.storage.iter().map(|store| store.max_mw).chain(self.flexible_loads.iter().map(|load| load.max_mw));
        peak(&self.load_mw) + peak(&self.renewable_mw) + peak(&self.neighbour_mw) + units.chain(others).sum::<f64>()
    }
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

impl ReserveRule {
    /// The part of the requirement that no decision changes.
    pub fn fixed_part_mw(&self, holon: &Holon, period: usize) -> f64 {
        let shares = [(self.wind_share, &holon.wind_mw), (self.solar_share, &holon.solar_mw)];
        self.fixed_mw + shares.iter().filter_map(|(share, forecast)| Some(share * forecast.get(period)?)).sum::<f64>()
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Tie {
    pub id: String,
    pub from: HolonIndex,
    pub to: HolonIndex,
    pub limit_mw: f64,
    pub price_per_mwh: f64,
    pub switch_cost: f64,
    pub normally_closed: bool,
}

impl Tie {
    pub fn ends(&self) -> (HolonIndex, HolonIndex) {
        (self.from, self.to)
    }
}

impl Network {
    /// The `name` in the file, or the file's own name.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The number of periods in the horizon.
    pub fn periods(&self) -> usize {
        self.horizon.periods
    }

    /// The holons' ids, in the file's order.
    pub fn holon_ids(&self) -> impl Iterator<Item = &str> {
        self.holons.iter().map(|holon| holon.id.as_str())
    }

    /// The ties' ids, in the file's order.
    pub fn tie_ids(&self) -> impl Iterator<Item = &str> {
        self.ties.iter().map(|tie| tie.id.as_str())
    }

    /// The outages' ids: `s1`, `s2`, … and then the listed ones.
    pub fn outage_ids(&self) -> impl Iterator<Item = &str> {
        self.outages.iter().map(|outage| outage.id.as_str())
    }

    pub(crate) fn lowest_voll(&self) -> f64 {
        let tiers = self.holons.iter().flat_map(|holon| &holon.tiers).map(|tier| tier.voll_per_mwh);
        self.holons.iter().map(|holon| holon.voll_per_mwh).chain(tiers).fold(f64::INFINITY, f64::min)
    }

    pub(crate) fn outage_index(&self, id: &str) -> crate::Result<usize> {
        let unknown =
            || crate::Error::usage(format!("there is no outage {id:?}"), crate::text::suggest(id, self.outage_ids()));
        self.outage_ids().position(|outage| outage == id).ok_or_else(unknown)
    }

    /// Replaces the T-τ outages with those of another duration; listed outages stay.
    pub(crate) fn set_outage_hours(&mut self, hours: f64) {
        self.islanding.hours = hours;
        self.outages.retain(|outage| outage.listed);
        self.outages.splice(0..0, self.islanding.outages(&self.horizon));
        self.order_outages();
    }

    pub(crate) fn order_outages(&mut self) {
        let horizon = self.horizon;
        self.outages.sort_by_key(|outage| outage.periods.start / horizon.cycle.max(1));
    }

    /// The network as it would be if a tie were never built.
    pub(crate) fn without_tie(&self, tie: TieIndex) -> Self {
        let mut network = self.clone();
        network.ties.remove(tie);
        for ties in network.outages.iter_mut().flat_map(|outage| {
            [&mut outage.failed_ties, &mut outage.isolating].into_iter().chain(&mut outage.fixed_ties)
        }) {
            ties.retain(|&other| other != tie);
            ties.iter_mut().for_each(|other| *other -= usize::from(*other > tie));
        }
        network
    }

    /// Removes the ties and the coupling rule.
    pub(crate) fn make_independent(&mut self) {
        self.ties.clear();
        self.islanding.coupling = Coupling::None;
        for outage in &mut self.outages {
            outage.failed_ties.clear();
            outage.isolating.clear();
        }
    }
}
