//! Holons joined by ties: the grid-connected scenario, and each outage's.

use std::collections::{BTreeMap, HashMap};
use std::sync::Arc;

use super::dispatch::scenario_name;
use super::span::Span;
use super::ties::TieStates;
use super::track::fixed;
use super::{Commitment, Dispatch, Envelope, Model, Owner, Place, Probe, Track, limits, reserve};
use crate::network::{Area, HolonIndex, Horizon, Network, Outage, TieIndex};
use crate::solver::{Expression, evaluate};

/// The dispatch of an area's holons, and the flows on its ties from `from` to `to`.
#[derive(Clone, Debug, Default)]
pub(crate) struct Scenario {
    pub holons: BTreeMap<HolonIndex, Dispatch>,
    pub flows: BTreeMap<TieIndex, Track>,
    /// By period, where the feeder is modelled.
    pub probes: BTreeMap<(usize, Probe), Expression>,
    /// For breaking the feeder's limits, in MWh at the lowest value of lost load.
    pub penalty: Expression,
}

/// What is decided before any outage. Once [`fixed`](Self::fixed), this is the schedule.
#[derive(Clone, Debug)]
pub(crate) struct FirstStage {
    pub commitment: Arc<Vec<Commitment>>,
    pub grid_connected: Scenario,
    pub reserve_mw: Vec<Track>,
}

impl FirstStage {
    pub fn new(model: &mut Model, commitment: &Arc<Vec<Commitment>>) -> Self {
        let (network, all) = (model.network, model.network.horizon.all());
        let (mut reserve_mw, mut scenario) = (Vec::new(), Scenario::default());
        for (index, (holon, states)) in network.holons.iter().zip(commitment.iter()).enumerate() {
            let span = Span { is_schedule: true, periods: all.clone(), stopped: 0..0, past: None, envelope: None };
            let dispatch = Dispatch::new(model, index, states, None, &span);
            holon.settled.iter().for_each(|settled| dispatch.settle(model, settled));
            for (store, storage) in holon.storage.iter().zip(&dispatch.storage) {
                let place = Place { holon: index, outage: None, period: all.end - 1 };
                let missing = model
                    .slack(place, "MWh", || format!("is missing from storage {:?}; lower its final_mwh", store.id));
                let level = storage.mwh[place.period].clone() + missing;
                model.program.at_least(level, store.final_mwh, format_args!("final_level({},{})", holon.id, store.id));
            }
            reserve_mw.push(reserve::hold(model, index, states, &dispatch));
            scenario.holons.insert(index, dispatch);
        }
        scenario.connect(model, &network.whole_area(), None);
        limits::limit_ramps(model, &scenario);
        Self { commitment: Arc::clone(commitment), grid_connected: scenario, reserve_mw }
    }

    /// One holon's share of the grid-connected cost (eq. 6.1).
    pub fn holon_cost(&self, network: &Network, index: HolonIndex) -> Expression {
        self.holon_cost_of(network, index, &self.grid_connected.holons[&index])
    }

    /// The same for any scenario's dispatch, which follows the schedule until it begins.
    fn holon_cost_of(&self, network: &Network, index: HolonIndex, dispatch: &Dispatch) -> Expression {
        let (holon, horizon) = (&network.holons[index], &network.horizon);
        let reserve_price = holon.reserve.as_ref().map_or(0.0, |rule| rule.price_per_mw_hour * horizon.step_hours());
        let before = Horizon { periods: dispatch.periods().start, ..*horizon };
        dispatch.states.as_ref().unwrap_or(&self.commitment[index]).cost(holon, horizon)
            + self.grid_connected.holons[&index].running_cost(holon, &before)
            + dispatch.running_cost(holon, horizon)
            + self.reserve_mw[index].sum(horizon.all()) * reserve_price
    }

    /// The cost of an outage's scenario that is modelled to the horizon's end, apart from its loss.
    pub fn scenario_cost(&self, network: &Network, scenario: &Scenario) -> Expression {
        scenario.total(|holon, dispatch| self.holon_cost_of(network, holon, dispatch))
    }

    /// What an outage's weight multiplies in the objective.
    pub fn burden(&self, network: &Network, scenario: &Scenario) -> Expression {
        let loss = scenario.loss(network);
        if network.islanding.expected { loss + self.scenario_cost(network, scenario) } else { loss }
    }

    pub fn inconvenience(&self, network: &Network) -> Expression {
        self.commitment
            .iter()
            .zip(&network.holons)
            .map(|(states, holon)| states.inconvenience(holon, &network.horizon))
            .sum()
    }

    pub fn cost(&self, network: &Network) -> Expression {
        (0..network.holons.len()).map(|holon| self.holon_cost(network, holon)).sum()
    }

    pub fn envelope(&self, model: &mut Model, holon: HolonIndex) -> Envelope {
        Envelope::new(model, holon, &self.commitment[holon], &self.grid_connected.holons[&holon])
    }

    /// `commitment` is its own, fixed at the same values.
    pub fn fixed(&self, commitment: &Arc<Vec<Commitment>>, values: &[f64]) -> Self {
        Self {
            commitment: Arc::clone(commitment),
            grid_connected: self.grid_connected.fixed(values),
            reserve_mw: fixed(&self.reserve_mw, values),
        }
    }

    /// An outage's scenario over an area.
    ///
    /// A holon for which `envelope` gives one is modelled during the outage alone, and the others
    /// to the horizon's end. Holons that a normally closed tie joins must be treated alike.
    pub fn outage<'e>(
        &self,
        model: &mut Model,
        outage: &Outage,
        area: &Area,
        ties: &TieStates,
        envelope: impl Fn(HolonIndex) -> Option<&'e Envelope>,
    ) -> Scenario {
        let (network, mut scenario) = (model.network, Scenario::default());
        for &holon in &area.holons {
            let schedule = &self.grid_connected.holons[&holon];
            let (envelope, from) = (envelope(holon), network.prepared_from(outage));
            let periods = if envelope.is_some() { outage.periods.clone() } else { from..network.horizon.periods };
            let past = (periods.start == from).then_some(schedule);
            let stopped = if ties.dark[holon] { outage.periods.clone() } else { 0..0 };
            let span = Span { is_schedule: false, periods, stopped, past, envelope };
            let scheduled = &self.commitment[holon];
            let states = match &ties.devices {
                Some(chosen) => chosen.get(&holon).cloned(),
                None => scheduled.in_outage(model, holon, outage, ties.dark[holon]),
            };
            let dispatch =
                Dispatch::new(model, holon, states.as_ref().unwrap_or(scheduled), Some((outage, schedule)), &span);
            scenario.holons.insert(holon, dispatch.with_states(states));
        }
        scenario.connect(model, area, Some((outage, ties)));
        scenario
    }
}

impl Scenario {
    /// Adds the ties' flows (eq. 6.4-6.5) and then every holon's balance.
    fn connect(&mut self, model: &mut Model, area: &Area, event: Option<(&Outage, &TieStates)>) {
        let outage = event.map(|(outage, _)| outage);
        let during = outage.map_or(0..0, |outage| outage.periods.clone());
        // A huge limit would let power leak through a tie that is open within the solver's tolerance.
        let useful_mw: f64 = area.holons.iter().map(|&holon| model.network.holons[holon].most_exchange_mw()).sum();
        let mut inflow: HashMap<(HolonIndex, usize), Expression> = HashMap::new();
        for &index in &area.ties {
            model.own(Owner::Tie(index));
            let tie = &model.network.ties[index];
            let periods = if tie.normally_closed { self.holons[&tie.from].periods() } else { during.clone() };
            let flow = Track::over(periods, |t| {
                let (limit, live) = match event {
                    Some((outage, ties)) if outage.strikes(t) => {
                        (tie.limit_mw.min(useful_mw), ties.live(tie, index, t))
                    }
                    _ => (tie.limit_mw, f64::from(tie.normally_closed).into()),
                };
                let flow = model.program.gated(
                    limit,
                    &live,
                    format_args!("flow({},{},{})", scenario_name(outage), tie.id, t + 1),
                );
                *inflow.entry((tie.from, t)).or_default() -= &flow;
                *inflow.entry((tie.to, t)).or_default() += &flow;
                flow
            });
            self.flows.insert(index, flow);
        }
        for (&holon, dispatch) in &self.holons {
            for period in dispatch.periods() {
                dispatch.balance(
                    model,
                    Place { holon, outage, period },
                    inflow.remove(&(holon, period)).unwrap_or_default(),
                );
            }
        }
    }

    fn total(&self, of: impl Fn(HolonIndex, &Dispatch) -> Expression) -> Expression {
        self.holons.iter().map(|(&holon, dispatch)| of(holon, dispatch)).sum()
    }

    /// Energy shed and dumped, at each holon's value of lost load, and demand response at its price.
    pub fn loss(&self, network: &Network) -> Expression {
        self.total(|holon, dispatch| dispatch.relief.hourly_loss(&network.holons[holon]) * network.horizon.step_hours())
    }

    pub fn mismatch_mwh(&self, network: &Network) -> Expression {
        self.total(|_, dispatch| dispatch.relief.mismatch_mw() * network.horizon.step_hours())
    }

    pub fn running_cost(&self, network: &Network) -> Expression {
        self.total(|holon, dispatch| dispatch.running_cost(&network.holons[holon], &network.horizon))
    }

    /// The energy that crosses ties during the outage, in either direction. Exact when minimised.
    pub fn moved_mwh(&self, model: &mut Model, outage: &Outage, ties: &TieStates) -> Expression {
        let mut moved = Expression::default();
        for (&index, flow) in &self.flows {
            let tie = &model.network.ties[index];
            for t in outage.periods.clone().filter(|&t| outage.strikes(t)) {
                let limit = [ties.live(tie, index, t) * tie.limit_mw];
                let size = model.program.limited(tie.limit_mw, &limit, format_args!("moved({},{})", tie.id, t + 1));
                model.program.at_least(size.clone(), &flow[t], format_args!("moved_forward"));
                model.program.at_least(size.clone(), -flow[t].clone(), format_args!("moved_back"));
                moved.add_mul(model.network.horizon.step_hours(), size);
            }
        }
        moved
    }

    pub fn fixed(&self, values: &[f64]) -> Self {
        Self {
            holons: self.holons.iter().map(|(&holon, dispatch)| (holon, dispatch.fixed(values))).collect(),
            flows: self.flows.iter().map(|(&tie, flow)| (tie, flow.fixed(values))).collect(),
            penalty: evaluate(&self.penalty, values).into(),
            probes: self.probes.iter().map(|(&key, probe)| (key, evaluate(probe, values).into())).collect(),
        }
    }

    pub fn merge(&mut self, other: Self) {
        self.holons.extend(other.holons);
        self.flows.extend(other.flows);
        self.probes.extend(other.probes);
        self.penalty += other.penalty;
    }
}
