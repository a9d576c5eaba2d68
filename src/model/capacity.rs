//! The most that each holon can supply in an outage's period, as a choice among device states.
//!
//! Summed over holons these give knapsack rows, from which the search derives cuts.

use super::{FirstStage, Scenario, TieStates, flexible_load, generator};
use crate::network::{HolonIndex, Network, Outage};
use crate::solver::{Choice, Expression};

pub(crate) struct HolonCapacity {
    pub devices: Vec<Choice>,
    /// Renewables, grid and neighbour less the fixed load.
    pub fixed_mw: f64,
    pub shed: Expression,
}

impl HolonCapacity {
    /// The least and the most that its devices' capacity can be, over all commitments.
    pub fn range_mw(&self) -> [f64; 2] {
        [0, 1].map(|end| self.devices.iter().map(|device| device.range()[end]).sum())
    }
}

pub(crate) struct TieCapacity {
    pub ends: (HolonIndex, HolonIndex),
    pub limit_mw: f64,
    pub live: Expression,
    pub flow: Expression,
}

/// One period of one outage.
pub(crate) struct Capacity {
    pub period: usize,
    pub holons: Vec<HolonCapacity>,
    pub ties: Vec<TieCapacity>,
}

impl Capacity {
    /// `scenario` must cover the whole network.
    pub fn new(
        network: &Network,
        first: &FirstStage,
        outage: &Outage,
        ties: &TieStates,
        scenario: &Scenario,
        t: usize,
    ) -> Self {
        let holon_capacity = |index: HolonIndex| {
            let (holon, commitment) =
                (&network.holons[index], scenario.holons[&index].states.as_ref().unwrap_or(&first.commitment[index]));
            let loads = holon.flexible_loads.iter().zip(&commitment.flexible_loads);
            let mut devices: Vec<Choice> = loads
                .map(|(load, state)| {
                    Choice::of([(-flexible_load::least_draw_mw(load, &network.horizon), state.state.on[t].clone())])
                })
                .collect();
            let mut fixed_mw = holon.neighbour_mw.get(t).unwrap_or(&0.0) - holon.load_mw[t];
            if !ties.dark[index] {
                let working = (0..holon.generators.len()).filter(|&k| !outage.failed_units.contains(&(index, k)));
                devices.extend(working.map(|k| {
                    generator::capacity(&holon.generators[k], &commitment.generators[k], t, &network.horizon)
                }));
                devices.extend(holon.storage.iter().zip(&commitment.storage).map(|(store, modes)| {
                    Choice::of([
                        (store.max_mw, modes.discharge.on[t].clone()),
                        (-store.min_mw, modes.charge.on[t].clone()),
                    ])
                }));
                fixed_mw +=
                    holon.renewable_mw[t] + if network.keeps_grid(outage, index) { holon.grid_limit_mw } else { 0.0 };
            }
            HolonCapacity { devices, fixed_mw, shed: scenario.holons[&index].relief.unsupplied_mw(t) }
        };
        let tie_capacity = |(&index, flow): (&usize, &super::Track)| {
            let tie = &network.ties[index];
            TieCapacity {
                ends: tie.ends(),
                limit_mw: tie.limit_mw,
                live: ties.live(tie, index, t),
                flow: flow[t].clone(),
            }
        };
        Self {
            period: t,
            holons: (0..network.holons.len()).map(holon_capacity).collect(),
            ties: scenario.flows.iter().map(tie_capacity).collect(),
        }
    }
}
