//! How a network's holons, ties and devices lie on its feeder.

use std::collections::{BTreeMap, HashMap};

use num_complex::Complex64;
use typed_index_collections::TiVec;

use super::feeder::{Branch, Feeder, UnitKind};
use super::holon::Holon;
use super::ids::{BranchId, BusId, DeviceId, HolonId, OutletId, TieId};

#[derive(Debug)]
pub(crate) struct Wiring {
    pub feeder: Feeder,
    pub vmin_pu: f64,
    pub vmax_pu: f64,
    pub max_loading: f64,
    pub holon_of: TiVec<BusId, HolonId>,
    pub sites: TiVec<HolonId, Site>,
}

/// One holon's place on the feeder.
#[derive(Debug)]
pub(crate) struct Site {
    /// Sorted.
    pub buses: Vec<BusId>,
    /// Where each device that is a source connects.
    pub source_buses: BTreeMap<DeviceId, BusId>,
    spreads: Powers<Vec<Share>>,
}

/// What each MW of one of a holon's powers feeds in at a bus.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Share {
    pub bus: BusId,
    pub outlet: OutletId,
    /// In MW and Mvar.
    pub per_mw: Complex64,
}

/// A holon's powers in one period, apart from its grid connection and ties.
#[derive(Clone, Debug)]
pub(crate) struct Powers<T> {
    /// What its loads really draw, with any surplus that is dumped.
    pub served: T,
    pub renewable: T,
    pub neighbour: T,
    /// Each device that is a source.
    pub sources: BTreeMap<DeviceId, T>,
}

impl<T> Powers<T> {
    fn each(&self) -> impl Iterator<Item = &T> {
        [&self.served, &self.renewable, &self.neighbour].into_iter().chain(self.sources.values())
    }
}

impl Powers<f64> {
    /// What the holon needs from the grid and its ties together.
    pub fn import_mw(&self) -> f64 {
        self.served - self.renewable - self.neighbour - self.sources.values().sum::<f64>()
    }
}

impl Site {
    /// Loads and renewables keep the proportions that they have in the feeder. Generating units run at
    /// its mean power factor, and all else at unity.
    pub fn new(feeder: &Feeder, holon: &Holon, buses: Vec<BusId>, source_buses: BTreeMap<DeviceId, BusId>) -> Self {
        let drawing = feeder.loads.iter().enumerate().filter(|(_, load)| load.p_mw > 0.0);
        let loads = drawing.map(|(position, load)| Share {
            bus: load.bus,
            outlet: feeder.load_outlet(position),
            per_mw: Complex64::new(load.p_mw, load.q_mvar),
        });
        let total_load: Complex64 = loads.clone().map(|load| load.per_mw).sum();
        let mean_factor = if total_load.re > 0.0 { total_load / total_load.re } else { Complex64::ONE };
        let mut served = in_proportion(&buses, loads, mean_factor);
        for share in &mut served {
            share.per_mw = -share.per_mw;
        }

        let units = || feeder.units.iter().enumerate();
        let renewables = units().filter(|(_, unit)| unit.kind == UnitKind::Renewable && unit.rated_mw > 0.0);
        let sizes = renewables.map(|(position, unit)| Share {
            bus: unit.bus,
            outlet: feeder.unit_outlet(position),
            per_mw: unit.rated_mw.into(),
        });
        let renewable = in_proportion(&buses, sizes, Complex64::ONE);

        let mut sources = BTreeMap::new();
        for (&device, &bus) in &source_buses {
            let per_mw = if holon.devices[device].is_generating_unit() { mean_factor } else { Complex64::ONE };
            // A device that was imported keeps its phases, and one that was added has all of its bus's.
            let imported = units().find(|(_, unit)| unit.bus == bus && unit.id == holon.devices[device].id());
            let outlet = imported.map_or(bus.into(), |(position, _)| feeder.unit_outlet(position));
            sources.insert(device, vec![Share { bus, outlet, per_mw }]);
        }
        let neighbour = vec![Share { bus: buses[0], outlet: buses[0].into(), per_mw: Complex64::ONE }];
        Self { buses, source_buses, spreads: Powers { served, renewable, neighbour, sources } }
    }

    pub fn load_shares(&self) -> &[Share] {
        &self.spreads.served
    }

    /// That of a device that is a source.
    pub fn outlet(&self, device: DeviceId) -> OutletId {
        self.spreads.sources[&device][0].outlet
    }

    /// Each of the powers, once for each bus that has a share of it.
    pub fn spread<'a, T>(&'a self, powers: &'a Powers<T>) -> impl Iterator<Item = (Share, &'a T)> {
        let spreads = self.spreads.each().zip(powers.each());
        spreads.flat_map(|(shares, power)| shares.iter().map(move |&share| (share, power)))
    }
}

/// Shares in proportion to those of the feeder's `sizes` that lie at `buses`. With none, the first bus has all.
fn in_proportion(buses: &[BusId], sizes: impl Iterator<Item = Share>, otherwise: Complex64) -> Vec<Share> {
    let here: Vec<Share> = sizes.filter(|size| buses.binary_search(&size.bus).is_ok()).collect();
    let total_mw: f64 = here.iter().map(|size| size.per_mw.re).sum();
    if total_mw > 0.0 {
        here.into_iter().map(|size| Share { per_mw: size.per_mw / total_mw, ..size }).collect()
    } else {
        vec![Share { bus: buses[0], outlet: buses[0].into(), per_mw: otherwise }]
    }
}

/// What decides whether a branch conducts.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Link {
    Closed,
    Open,
    Tie(TieId),
}

impl Wiring {
    /// A branch between two holons is the tie with its id, and is open if there is none.
    pub fn links<'a>(&self, tie_ids: impl Iterator<Item = &'a str>) -> TiVec<BranchId, Link> {
        let ties: HashMap<&str, TieId> = tie_ids.zip((0..).map(|position: usize| TieId::from(position))).collect();
        let link = |branch: &Branch| {
            if self.feeder.is_dead_end(branch) {
                Link::Open
            } else if self.holon_of[branch.from] != self.holon_of[branch.to] {
                ties.get(branch.id.as_str()).map_or(Link::Open, |&tie| Link::Tie(tie))
            } else if branch.open {
                Link::Open
            } else {
                Link::Closed
            }
        };
        self.feeder.branches.iter().map(link).collect()
    }

    /// Whether each branch conducts when these ties are closed.
    pub fn conducting<'a>(
        &self,
        tie_ids: impl Iterator<Item = &'a str>,
        is_closed: impl Fn(TieId) -> bool,
    ) -> TiVec<BranchId, bool> {
        let conducts = |link| match link {
            Link::Closed => true,
            Link::Open => false,
            Link::Tie(tie) => is_closed(tie),
        };
        self.links(tie_ids).into_iter().map(conducts).collect()
    }

    /// A bus's lowest voltage: the network's, or its own where that is higher.
    pub fn floor_pu(&self, bus: BusId) -> f64 {
        self.feeder.buses[bus].vmin_pu.map_or(self.vmin_pu, |own_pu| own_pu.max(self.vmin_pu))
    }

    pub fn ceiling_pu(&self, bus: BusId) -> f64 {
        self.feeder.buses[bus].vmax_pu.map_or(self.vmax_pu, |own_pu| own_pu.min(self.vmax_pu))
    }

    pub fn most_loading(&self, branch: BranchId) -> f64 {
        self.feeder.branches[branch].max_loading.map_or(self.max_loading, |own| own.min(self.max_loading))
    }

    /// The voltage that an island's grid-forming unit holds at its bus.
    pub fn island_pu(&self, bus: BusId) -> f64 {
        (self.floor_pu(bus) + self.ceiling_pu(bus)) / 2.0
    }
}
