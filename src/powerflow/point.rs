//! One state of a feeder: its switches, what it draws, and what holds its voltages.

use std::collections::HashSet;

use num_complex::Complex64;
use typed_index_collections::{TiVec, ti_vec};

use super::circuit::Demand;
use crate::network::feeder::{Feeder, Infeed, Load, UnitKind};
use crate::network::{BranchId, BusId, Network, Wiring};

pub(crate) struct Point {
    pub closed: TiVec<BranchId, bool>,
    pub demand: TiVec<BusId, Demand>,
    /// What the loads among that would draw at 1 pu.
    pub load_mw: f64,
    pub sources: Vec<Infeed>,
    /// Units that hold a voltage with their reactive power.
    pub held: Vec<Setpoint>,
    /// An island with no source has its slack at the first of these that lies in it, and is dead without one.
    pub formers: Vec<Setpoint>,
}

#[derive(Clone, Copy)]
pub(crate) struct Setpoint {
    pub bus: BusId,
    pub vm_pu: f64,
}

impl Point {
    /// The operating point of the file that the feeder came from.
    pub fn of(feeder: &Feeder) -> Self {
        let mut demand: TiVec<BusId, Demand> = ti_vec![Demand::default(); feeder.buses.len()];
        for load in &feeder.loads {
            demand[load.bus] += demand_of(load);
        }
        for unit in &feeder.units {
            demand[unit.bus].constant_power -= Complex64::new(unit.p_mw, unit.q_mvar);
        }
        let mut largest_first: Vec<_> = feeder.units.iter().filter(|unit| unit.kind != UnitKind::Renewable).collect();
        largest_first.sort_by(|a, b| b.rated_mw.total_cmp(&a.rated_mw));
        Self {
            closed: feeder.branches.iter().map(|branch| !branch.open).collect(),
            demand,
            load_mw: feeder.loads.iter().map(|load| load.p_mw).sum(),
            sources: feeder.sources.clone(),
            held: feeder.units.iter().filter_map(|unit| Some(Setpoint { bus: unit.bus, vm_pu: unit.vm_pu? })).collect(),
            formers: largest_first
                .iter()
                .map(|unit| Setpoint { bus: unit.bus, vm_pu: unit.vm_pu.unwrap_or(1.0) })
                .collect(),
        }
    }

    /// With nothing drawn but by the shunts, and no islands.
    pub fn unloaded(feeder: &Feeder, closed: TiVec<BranchId, bool>, sources: Vec<Infeed>) -> Self {
        let demand = ti_vec![Demand::default(); feeder.buses.len()];
        Self { closed, demand, load_mw: 0.0, sources, held: Vec::new(), formers: Vec::new() }
    }

    /// The imported file's own powers, with the network's normal ties and its devices to form islands.
    pub fn of_network(network: &Network, wiring: &Wiring) -> Self {
        let mut largest_first = Vec::new();
        for (holon, site) in network.holons().zip(&wiring.sites).filter(|(holon, _)| holon.forms_grid()) {
            largest_first.extend(site.source_buses.iter().map(|(&device, &bus)| (holon.devices[device].max_mw(), bus)));
        }
        largest_first.sort_by(|(a_mw, _), (b_mw, _)| b_mw.total_cmp(a_mw));
        Self {
            closed: wiring.conducting(network.tie_ids(), |tie| network.tie(tie).normally_closed),
            formers: largest_first.into_iter().map(|(_, bus)| Setpoint { bus, vm_pu: wiring.island_pu(bus) }).collect(),
            ..Self::of(&wiring.feeder)
        }
    }

    /// The positions in `formers` of those that are their islands' slacks.
    pub fn slacks(&self, feeder: &Feeder) -> Vec<usize> {
        let mut island_of: TiVec<BusId, usize> = ti_vec![0; feeder.buses.len()];
        for (island, buses) in feeder.islands(|branch| self.closed[branch]).into_iter().enumerate() {
            for bus in buses {
                island_of[bus] = island;
            }
        }
        let mut fed_islands: HashSet<usize> = self.sources.iter().map(|source| island_of[source.bus]).collect();
        (0..self.formers.len()).filter(|&former| fed_islands.insert(island_of[self.formers[former].bus])).collect()
    }
}

fn demand_of(load: &Load) -> Demand {
    let part = |(active, reactive): (f64, f64)| Complex64::new(active * load.p_mw, reactive * load.q_mvar);
    let constant_current = part(load.current_share);
    let constant_impedance = part(load.impedance_share);
    let constant_power = Complex64::new(load.p_mw, load.q_mvar) - constant_current - constant_impedance;
    Demand { constant_power, constant_current, constant_impedance }
}
