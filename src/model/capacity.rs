//! The most that each holon can supply in an outage's period, as a choice among device states.
//!
//! Summed over holons these give knapsack rows, from which the search derives cuts.

use typed_index_collections::TiVec;

use super::commitment::Commitment;
use super::dispatch::Dispatch;
use super::first_stage::FirstStage;
use super::scenario::Scenario;
use super::ties::TieStates;
use super::tightening::tightening;
use crate::network::{HolonId, Network, Outage, Role, TieId};
use crate::solver::{Choice, Expression, constant};

/// One period of one outage.
pub(crate) struct Capacity {
    pub period: usize,
    pub holons: TiVec<HolonId, HolonCapacity>,
    pub ties: TiVec<TieId, TieCapacity>,
}

pub(crate) struct HolonCapacity {
    pub devices: Vec<Choice>,
    /// Renewables, grid and neighbour less the fixed load.
    pub fixed_mw: f64,
    pub shed: Expression,
}

pub(crate) struct TieCapacity {
    pub from: HolonId,
    pub to: HolonId,
    pub limit_mw: f64,
    pub live: Expression,
    pub flow: Expression,
}

impl Capacity {
    /// `scenario` must cover the whole network.
    pub fn new(
        network: &Network,
        first: &FirstStage,
        outage: &Outage,
        ties: &TieStates,
        scenario: &Scenario,
        period: usize,
    ) -> Self {
        let mut holons = TiVec::new();
        for (&holon, dispatch) in &scenario.holons {
            let states = dispatch.states.as_ref().unwrap_or(&first.commitment[holon]);
            holons.push(HolonCapacity::new(network, outage, holon, &ties.holon_live(holon), states, dispatch, period));
        }
        let tie_capacities = network.ties_enumerated().map(|(id, tie)| TieCapacity {
            from: tie.from,
            to: tie.to,
            limit_mw: tie.limit_mw,
            live: ties.live(network, id, period),
            flow: scenario.flows[&id][period].clone(),
        });
        Self { period, holons, ties: tie_capacities.collect() }
    }
}

impl HolonCapacity {
    fn new(
        network: &Network,
        outage: &Outage,
        holon_id: HolonId,
        live: &Expression,
        states: &Commitment,
        dispatch: &Dispatch,
        period: usize,
    ) -> Self {
        let holon = network.holon(holon_id);
        let is_dark = constant(live) == Some(0.0);
        let loads = holon.devices_in(Role::Load);
        let working_sources = holon.devices_in(Role::Source).filter(|&(id, _)| !is_dark && !outage.trips(holon_id, id));
        let devices = loads.chain(working_sources).map(|(id, device)| {
            // A storage that is set to charge draws nothing if its holon goes dark.
            if constant(live).is_none() && device.role() == Role::Source && !device.is_generating_unit() {
                return Choice::of([(device.max_mw(), states.devices[id].producing.on[period].clone())]);
            }
            tightening(device).capacity(&states.devices[id], period, &network.horizon)
        });

        let mut fixed_mw = -holon.load_mw[period];
        if !is_dark {
            let grid_mw = if network.keeps_grid(outage, holon_id) { holon.grid_limit_mw } else { 0.0 };
            fixed_mw += holon.neighbour_mw.get(period).unwrap_or(&0.0) + holon.renewable_mw[period] + grid_mw;
        }
        Self { devices: devices.collect(), fixed_mw, shed: dispatch.relief.unsupplied_mw(period) }
    }

    /// The least that its devices' capacity can be, over all commitments.
    pub fn least_mw(&self) -> f64 {
        self.devices.iter().map(|device| device.bounds().lower).sum()
    }

    /// The most, likewise.
    pub fn most_mw(&self) -> f64 {
        self.devices.iter().map(|device| device.bounds().upper).sum()
    }
}
