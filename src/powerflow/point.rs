//! One state of a feeder: its switches, what it draws, and what holds its voltages.

use std::collections::HashSet;

use num_complex::Complex64;
use typed_index_collections::{TiVec, ti_vec};

use super::circuit::Demand;
use crate::network::feeder::{Feeder, Infeed, Load, UnitKind};
use crate::network::{BranchId, BusId, Network, OutletId, Wiring};

pub(crate) struct Point {
    pub closed: TiVec<BranchId, bool>,
    pub demand: TiVec<BusId, Demand>,
    /// The same by outlet, in MVA at the rated voltage.
    pub draws: TiVec<OutletId, Complex64>,
    /// What the loads among that would draw at 1 pu.
    pub load_mw: f64,
    pub sources: Vec<Infeed>,
    /// Units that hold a voltage with their reactive power.
    pub held: Vec<Setpoint>,
    /// An island with no source has its slack at the first of these that lies in it, and is dead without one.
    pub formers: Vec<Setpoint>,
    pub locks: Vec<Lock>,
}

/// A branch whose regulators are held at a tap.
#[derive(Clone, Copy)]
pub(crate) struct Lock {
    pub branch: BranchId,
    pub tap: f64,
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Setpoint {
    pub bus: BusId,
    pub outlet: OutletId,
    pub vm_pu: f64,
}

impl Point {
    /// The operating point of the file that the feeder came from.
    pub fn of(feeder: &Feeder) -> Self {
        let mut demand: TiVec<BusId, Demand> = ti_vec![Demand::default(); feeder.buses.len()];
        let mut draws: TiVec<OutletId, Complex64> = ti_vec![Complex64::ZERO; feeder.outlet_count()];
        for (position, load) in feeder.loads.iter().enumerate() {
            demand[load.bus] += demand_of(load);
            draws[feeder.load_outlet(position)] += Complex64::new(load.p_mw, load.q_mvar);
        }
        for (position, unit) in feeder.units.iter().enumerate() {
            demand[unit.bus].constant_power -= Complex64::new(unit.p_mw, unit.q_mvar);
            draws[feeder.unit_outlet(position)] -= Complex64::new(unit.p_mw, unit.q_mvar);
        }
        let units = &feeder.units;
        let setpoint = |unit: usize| Setpoint {
            bus: units[unit].bus,
            outlet: feeder.unit_outlet(unit),
            vm_pu: units[unit].vm_pu.unwrap_or(1.0),
        };
        let mut largest_first: Vec<usize> =
            (0..units.len()).filter(|&unit| units[unit].kind != UnitKind::Renewable).collect();
        largest_first.sort_by(|&a, &b| units[b].rated_mw.total_cmp(&units[a].rated_mw));
        Self {
            closed: feeder.branches.iter().map(|branch| !branch.open).collect(),
            demand,
            draws,
            load_mw: feeder.loads.iter().map(|load| load.p_mw).sum(),
            sources: feeder.sources.clone(),
            held: (0..units.len()).filter(|&unit| units[unit].vm_pu.is_some()).map(setpoint).collect(),
            formers: largest_first.into_iter().map(setpoint).collect(),
            locks: Vec::new(),
        }
    }

    /// With nothing drawn but by the shunts, and no islands.
    pub fn unloaded(feeder: &Feeder, closed: TiVec<BranchId, bool>, sources: Vec<Infeed>) -> Self {
        let demand = ti_vec![Demand::default(); feeder.buses.len()];
        Self {
            closed,
            demand,
            load_mw: 0.0,
            sources,
            held: Vec::new(),
            formers: Vec::new(),
            draws: TiVec::new(),
            locks: Vec::new(),
        }
    }

    /// The imported file's own powers, with the network's normal ties and its devices to form islands.
    pub fn of_network(network: &Network, wiring: &Wiring) -> Self {
        let mut largest_first = Vec::new();
        for (holon, site) in network.holons().zip(&wiring.sites).filter(|(holon, _)| holon.forms_grid()) {
            for (&device, &bus) in &site.source_buses {
                let setpoint = Setpoint { bus, outlet: site.outlet(device), vm_pu: wiring.island_pu(bus) };
                largest_first.push((holon.devices[device].max_mw(), setpoint));
            }
        }
        largest_first.sort_by(|(a_mw, _), (b_mw, _)| b_mw.total_cmp(a_mw));
        Self {
            closed: wiring.conducting(network.tie_ids(), |tie| network.tie(tie).normally_closed),
            formers: largest_first.into_iter().map(|(_, setpoint)| setpoint).collect(),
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
