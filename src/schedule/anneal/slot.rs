//! The periods in which the devices' capacity must meet the load: each of an outage, and those in which the grid may not.

use typed_index_collections::{TiVec, ti_vec};

use super::flow::Loading;
use super::member::Member;
use crate::model::Capacity;
use crate::network::{Case, DeviceRef, HolonId, Network, Role, TieId};
use crate::schedule::master::Master;
use crate::solver::{Expression, evaluate};

#[derive(PartialEq)]
pub(super) struct Supply {
    pub period: usize,
    /// The devices that give nothing.
    pub stopped: Vec<DeviceRef>,
    /// For each holon: its capacity and its imports, less its load.
    pub spare_mw: TiVec<HolonId, f64>,
    pub ties: TiVec<TieId, Loading>,
}

pub(super) struct Slot {
    pub supply: Supply,
    /// What a MW of shed adds to the objective.
    pub full_price: f64,
    /// For each holon, the share of its region's usual price that the search charges instead.
    pub pressure: TiVec<HolonId, f64>,
}

/// The slots of these sorted holons, without their devices. Ties' states, and flows to other holons, are at `values`.
pub(super) fn slots(master: &Master, holons: &[HolonId], values: &[f64]) -> Vec<Slot> {
    let network = master.network();
    let price = network.lowest_voll() * network.horizon.step_hours();
    let mut by_period: Vec<Vec<Slot>> = network.horizon.all().map(|_| Vec::new()).collect();
    let mut add = |supply: Supply, full_price: f64| {
        let known = &mut by_period[supply.period];
        // Outages that overlap differ in nothing that the search sees.
        match known.iter_mut().find(|slot| slot.supply == supply) {
            Some(slot) => slot.full_price += full_price,
            None => known.push(Slot { supply, full_price, pressure: ti_vec![1.0; network.holon_count()] }),
        }
    };
    let held = Held { network, holons, values };
    for (case, modelled) in master.study.cases.iter().zip(&master.cases) {
        for capacity in &modelled.capacities {
            add(held.in_outage(case, capacity), case.weight * price);
        }
    }
    for (world, first) in master.study.worlds.iter().zip(&master.firsts) {
        for period in network.horizon.all() {
            let flow = |tie: TieId| first.grid_connected.flows[&tie].or_zero(period);
            if let Some(supply) = held.grid_connected(&world.network, period, flow) {
                add(supply, price);
            }
        }
    }
    by_period.into_iter().flatten().collect()
}

/// What lies outside the search.
struct Held<'a> {
    network: &'a Network,
    holons: &'a [HolonId],
    values: &'a [f64],
}

impl Held<'_> {
    fn in_outage(&self, case: &Case, capacity: &Capacity) -> Supply {
        let outage = case.outage();
        let dark = case.network.dark_holons(outage);
        let mut supply = self.empty(capacity.period);
        for &holon in self.holons {
            supply.spare_mw[holon] = capacity.holons[holon].fixed_mw;
            let sources = self.network.holon(holon).devices_in(Role::Source);
            let stopped = sources.filter(|&(device, _)| dark[holon] || outage.trips(holon, device));
            supply.stopped.extend(stopped.map(|(device, _)| DeviceRef { holon, device }));
        }
        for (id, tie) in capacity.ties.iter_enumerated() {
            self.add_tie(&mut supply, id, || tie.limit_mw * evaluate(&tie.live, self.values), || tie.flow.clone());
        }
        supply
    }

    /// `None` if each holon's grid connection suffices, whatever its devices do.
    fn grid_connected(&self, world: &Network, period: usize, flow: impl Fn(TieId) -> Expression) -> Option<Supply> {
        let mut supply = self.empty(period);
        let mut may_fall_short = false;
        for &id in self.holons {
            let holon = world.holon(id);
            let offered_mw = holon.grid_limit_mw + holon.neighbour_mw.get(period).unwrap_or(&0.0);
            supply.spare_mw[id] = offered_mw + holon.renewable_mw[period] - holon.load_mw[period];
            let drawing = holon.devices.iter().filter(|device| !device.is_generating_unit());
            may_fall_short |= supply.spare_mw[id] < drawing.map(|device| device.min_mw()).sum();
        }
        for (id, tie) in world.ties_enumerated().filter(|(_, tie)| tie.normally_closed) {
            self.add_tie(&mut supply, id, || tie.limit_mw, || flow(id));
        }
        may_fall_short.then_some(supply)
    }

    fn empty(&self, period: usize) -> Supply {
        Supply {
            period,
            stopped: Vec::new(),
            spare_mw: ti_vec![0.0; self.network.holon_count()],
            ties: ti_vec![Loading::default(); self.network.tie_count()],
        }
    }

    /// A tie within the search gets its limit, and one that leaves it keeps its flow.
    fn add_tie(&self, supply: &mut Supply, id: TieId, limit_mw: impl Fn() -> f64, flow: impl Fn() -> Expression) {
        let (from, to) = self.network.tie(id).ends();
        match (self.holons.binary_search(&from).is_ok(), self.holons.binary_search(&to).is_ok()) {
            (true, true) => supply.ties[id].limit_mw = limit_mw(),
            (true, false) => supply.spare_mw[from] -= evaluate(&flow(), self.values),
            (false, true) => supply.spare_mw[to] += evaluate(&flow(), self.values),
            (false, false) => {}
        }
    }
}

impl Supply {
    pub fn add_device(&mut self, member: &Member) {
        if !self.stopped.contains(&member.device) {
            self.spare_mw[member.device.holon] += member.present.capacity_mw[self.period];
        }
    }
}
