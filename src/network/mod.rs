//! The validated, immutable domain: holons, their devices, ties and outages.

mod calendar;
mod compatibility;
mod components;
mod defaults;
mod device;
pub(crate) mod feeder;
mod flaws;
mod fuel;
mod graph;
mod holon;
mod horizon;
mod ids;
mod islanding;
mod loops;
mod origin;
mod outage;
mod outlets;
pub(crate) mod phases;
mod reach;
mod scaling;
mod snapshot;
mod study;
mod tariff;
mod tie;
mod timing;
mod uncertainty;
mod units;
mod variants;
mod window;
mod wiring;

use std::sync::Arc;

use petgraph::graph::UnGraph;
use typed_index_collections::TiVec;

pub(crate) use calendar::{calendar_months, local_time};
pub(crate) use compatibility::Feature;
pub(crate) use components::components;
pub(crate) use device::{CostStep, Device, DeviceSpec, FlexibleLoad, Generator, History, LoadRun, Role, Storage};
pub(crate) use fuel::{Fuel, Tank};
pub(crate) use graph::{Area, holon_graph};
pub(crate) use holon::{DecidedPowers, DemandResponse, Holon, Kind, LoadTier, ReserveRule, Shedding};
pub(crate) use horizon::{HOURS_A_DAY, Horizon};
pub(crate) use ids::{BranchId, BusId, DeviceId, DeviceRef, HolonId, OutageId, OutletId, TankId, TieId};
pub(crate) use loops::{Forest, RadialNode};
pub(crate) use origin::SeriesOrigin;
pub(crate) use outage::{Arrangement, Coupling, Islanding, MAX_OUTAGES, Outage, spread_rate};
pub(crate) use outlets::{Outlet, Outlets};
pub(crate) use reach::Reach;
pub use snapshot::Snapshot;
pub(crate) use snapshot::{Balance, Partition};
pub(crate) use study::{Case, Goal, Study, World};
pub(crate) use tariff::{BilledMonth, DemandCharge, Tariff};
pub(crate) use tie::Tie;
pub use timing::Timing;
pub(crate) use uncertainty::{Forecast, Interval, Quantity, RampLimit, Risk, Robust};
pub(crate) use units::Units;
pub(crate) use wiring::{Link, Powers, Site, Wiring};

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
    /// Made by [`holon_graph`], and read through the methods in `graph.rs`.
    pub(crate) graph: UnGraph<Holon, Tie>,
    /// The T-τ outages, the listed ones, then the families; in a rolling horizon, day by day.
    pub(crate) outages: TiVec<OutageId, Outage>,
    pub(crate) ramp_limits: Vec<RampLimit>,
    /// Whether the grid exchange is fixed before the scenario is known.
    pub(crate) day_ahead: bool,
    /// Empty unless the study is stochastic; then `risk` is given too.
    pub(crate) forecasts: Arc<[Forecast]>,
    pub(crate) risk: Option<Risk>,
    pub(crate) robust: Option<Robust>,
    pub(crate) audience: Audience,
    /// The bus-level detail, where there is any.
    pub(crate) wiring: Option<Arc<Wiring>>,
    /// Whether stage one must model every outage of a feeder, exactly, because a quicker schedule could not serve one.
    pub(crate) foresees_all: bool,
    /// Of each series that was read from a file.
    pub(crate) origins: Arc<[SeriesOrigin]>,
}

/// Whom a file is for. One that `split` wrote has only an outline of the other holons.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Audience {
    Everyone,
    Coordinator,
    Owner(HolonId),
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
        self.graph.node_weights().map(|holon| holon.id.as_str())
    }

    /// The ties' ids, in the file's order.
    pub fn tie_ids(&self) -> impl Iterator<Item = &str> {
        self.graph.edge_weights().map(|tie| tie.id.as_str())
    }

    /// The outages' ids: `s1`, `s2`, … and then the listed ones.
    pub fn outage_ids(&self) -> impl Iterator<Item = &str> {
        self.outages.iter().map(|outage| outage.id.as_str())
    }

    /// The outage that an option names.
    pub(crate) fn outage_index(&self, id: &str) -> crate::Result<OutageId> {
        self.outages.position(|outage| outage.id == id).ok_or_else(|| {
            crate::Error::usage(format!("there is no outage {id:?}"), crate::text::suggest(id, self.outage_ids()))
        })
    }

    /// The lowest value of lost load, of any holon or tier.
    pub(crate) fn lowest_voll(&self) -> f64 {
        let of_holons = self.graph.node_weights().map(|holon| holon.voll_per_mwh);
        let of_tiers = self.graph.node_weights().flat_map(|holon| &holon.tiers).map(|tier| tier.voll_per_mwh);
        of_holons.chain(of_tiers).fold(f64::INFINITY, f64::min)
    }

    /// The weight of the grid-connected cost in the objective.
    pub(crate) fn normal_weight(&self) -> f64 {
        if self.islanding.expected { 1.0 - self.outages.iter().map(|outage| outage.weight).sum::<f64>() } else { 1.0 }
    }

    /// Whether load may go unserved outside outages, because the grid cannot simply balance it.
    pub(crate) fn sheds_normally(&self) -> bool {
        self.islanding.isolated || self.day_ahead || !self.ramp_limits.is_empty() || self.robust.is_some()
    }

    /// A copy with other holons, ties and outages. It is cheap, since those are nearly all of a network's data.
    pub(crate) fn with(&self, graph: UnGraph<Holon, Tie>, outages: TiVec<OutageId, Outage>) -> Self {
        Self {
            graph,
            outages,
            name: self.name.clone(),
            start: self.start.clone(),
            timing: self.timing.clone(),
            ramp_limits: self.ramp_limits.clone(),
            forecasts: self.forecasts.clone(),
            robust: self.robust.clone(),
            wiring: self.wiring.clone(),
            origins: self.origins.clone(),
            ..*self
        }
    }
}
