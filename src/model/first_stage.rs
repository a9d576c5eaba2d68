//! What is decided before any outage, and each outage's scenario under it.

use std::sync::Arc;

use serde::{Deserialize, Serialize};
use typed_index_collections::TiVec;

use super::builder::Model;
use super::commitment::Commitments;
use super::device::{Span, physics};
use super::dispatch::{Dispatch, Event};
use super::envelope::Envelope;
use super::formers::require_formers;
use super::limits::limit_ramps;
use super::reserve::hold_reserve;
use super::scenario::Scenario;
use super::ties::TieStates;
use super::track::Track;
use crate::network::{Area, HolonId, Horizon, Network, Outage};
use crate::solver::Expression;

/// The commitment, and one forecast's grid-connected dispatch. Once [`fixed`](Self::fixed), this is the schedule.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct FirstStage {
    #[serde(with = "super::sent::shared")]
    pub commitment: Arc<Commitments>,
    pub grid_connected: Scenario,
    pub reserve_mw: TiVec<HolonId, Track>,
}

impl FirstStage {
    pub fn new(model: &mut Model, commitment: &Arc<Commitments>) -> Self {
        let network = model.network;
        let mut grid_connected = Scenario::default();
        let mut reserve_mw = TiVec::new();
        for (holon_id, holon) in network.holons_enumerated() {
            let dispatch = Dispatch::new(model, holon_id, &commitment[holon_id], None);
            if let Some(decided) = &holon.decided {
                dispatch.hold(model, decided);
            }
            let schedule = Span::schedule(holon_id, &network.horizon);
            for (device, device_dispatch) in holon.devices.iter().zip(&dispatch.devices) {
                physics(device).require_final_state(model, device_dispatch, &schedule);
            }
            reserve_mw.push(hold_reserve(model, holon_id, &commitment[holon_id], &dispatch));
            grid_connected.holons.insert(holon_id, dispatch);
        }
        grid_connected.connect(model, &network.whole_area(), None);
        limit_ramps(model, &grid_connected);
        Self { commitment: Arc::clone(commitment), grid_connected, reserve_mw }
    }

    /// Bounds on what a holon's devices can do around any outage.
    pub fn envelope(&self, model: &mut Model, holon: HolonId) -> Envelope {
        Envelope::new(model, holon, &self.commitment[holon], &self.grid_connected.holons[&holon].devices)
    }

    /// An outage's scenario over an area.
    ///
    /// A holon for which `envelope_of` gives one is modelled during the outage alone, and the others
    /// to the horizon's end. Holons that a normally closed tie joins must be treated alike.
    pub fn outage<'e>(
        &self,
        model: &mut Model,
        outage: &Outage,
        area: &Area,
        ties: &TieStates,
        envelope_of: impl Fn(HolonId) -> Option<&'e Envelope>,
    ) -> Scenario {
        let mut scenario = Scenario::default();
        for &holon in &area.holons {
            let is_dark = ties.dark[holon];
            let live = ties.holon_live(holon);
            let scheduled_states = &self.commitment[holon];
            let outage_states = match &ties.devices {
                Some(chosen) => chosen.get(&holon).cloned(),
                None => scheduled_states.in_outage(model, holon, outage, is_dark),
            };
            let schedule = &self.grid_connected.holons[&holon];
            let event = Event { outage, schedule, live: &live, envelope: envelope_of(holon) };
            let states = outage_states.as_ref().unwrap_or(scheduled_states);
            let dispatch = Dispatch::new(model, holon, states, Some(event));
            scenario.holons.insert(holon, Dispatch { states: outage_states, ..dispatch });
        }
        scenario.connect(model, area, Some((outage, ties)));
        require_formers(model, &scenario, &self.commitment, outage, area, ties);
        scenario
    }

    /// The grid-connected cost (eq. 6.1).
    pub fn cost(&self, network: &Network) -> Expression {
        network.holon_keys().map(|holon| self.holon_cost(network, holon)).sum()
    }

    /// One holon's share of the grid-connected cost.
    pub fn holon_cost(&self, network: &Network, holon: HolonId) -> Expression {
        self.cost_of_dispatch(network, holon, &self.grid_connected.holons[&holon])
    }

    /// The cost of an outage's scenario that is modelled to the horizon's end, apart from its loss.
    pub fn scenario_cost(&self, network: &Network, scenario: &Scenario) -> Expression {
        scenario.sum_over_holons(|holon, dispatch| self.cost_of_dispatch(network, holon, dispatch))
    }

    /// A holon's cost in any scenario, which follows the schedule until `dispatch` begins.
    fn cost_of_dispatch(&self, network: &Network, holon_id: HolonId, dispatch: &Dispatch) -> Expression {
        let holon = network.holon(holon_id);
        let horizon = &network.horizon;
        let states = dispatch.states.as_ref().unwrap_or(&self.commitment[holon_id]);
        // `running_cost` counts the periods of the horizon that it is given.
        let until_dispatch = Horizon { periods: dispatch.periods().start, ..*horizon };
        let reserve_price = holon.reserve.as_ref().map_or(0.0, |rule| rule.price_per_mw_hour * horizon.step_hours());
        let schedule = &self.grid_connected.holons[&holon_id];
        states.cost(holon, horizon)
            + schedule.running_cost(holon, &until_dispatch)
            + dispatch.running_cost(holon, horizon)
            + dispatch.demand_cost(holon, schedule, horizon)
            + self.reserve_mw[holon_id].sum(horizon.all()) * reserve_price
    }

    /// What an outage's weight multiplies in the objective: its loss, and under the expected objective its cost too.
    pub fn burden(&self, network: &Network, scenario: &Scenario) -> Expression {
        let loss = scenario.loss(network);
        if network.islanding.expected { loss + self.scenario_cost(network, scenario) } else { loss }
    }

    pub fn inconvenience(&self, network: &Network) -> Expression {
        let holons = self.commitment.iter().zip(network.holons());
        holons.map(|(states, holon)| states.inconvenience(holon, &network.horizon)).sum()
    }

    /// The same as constants, at a solution's values. `commitment` must be its own, fixed at those values.
    pub fn fixed(&self, commitment: &Arc<Commitments>, values: &[f64]) -> Self {
        Self {
            commitment: Arc::clone(commitment),
            grid_connected: self.grid_connected.fixed(values),
            reserve_mw: self.reserve_mw.iter().map(|track| track.fixed(values)).collect(),
        }
    }
}
