//! Holons joined by ties, while grid-connected or in one outage.

use std::collections::{BTreeMap, HashMap};

use serde::{Deserialize, Serialize};

use super::builder::{Model, Owner, Place, scenario_name};
use super::dispatch::Dispatch;
use super::probe::Probe;
use super::ties::TieStates;
use super::track::Track;
use crate::network::{Area, HolonId, Network, Outage, TieId};
use crate::solver::{Expression, evaluate};

/// The dispatch of an area's holons, and the flows on its ties from `from` to `to`.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Scenario {
    pub holons: BTreeMap<HolonId, Dispatch>,
    pub flows: BTreeMap<TieId, Track>,
    /// Where the feeder is modelled, which in a schedule it is not.
    #[serde(skip)]
    pub probes: BTreeMap<Probe, Expression>,
    /// For breaking the feeder's limits, in MWh at the lowest value of lost load.
    #[serde(skip)]
    pub penalty: Expression,
}

impl Scenario {
    /// Adds the ties' flows (eq. 6.19-6.20) and then every holon's balance. An outage comes with its ties' states.
    pub(super) fn connect(&mut self, model: &mut Model, area: &Area, event: Option<(&Outage, &TieStates)>) {
        let network = model.network;
        let outage = event.map(|(outage, _)| outage);
        let during = outage.map_or(0..0, |outage| outage.periods.clone());
        // A huge limit would let power leak through a tie that is open within the solver's tolerance.
        let useful_mw = outage.map_or(f64::INFINITY, |outage| useful_flow_mw(network, outage, area));
        let mut inflows: HashMap<(HolonId, usize), Expression> = HashMap::new();
        for &tie_id in &area.ties {
            model.assign_columns_to(Owner::Tie(tie_id));
            let tie = network.tie(tie_id);
            let is_followed = tie.normally_closed && !model.is_detached;
            let periods = if is_followed { self.holons[&tie.from].periods() } else { during.clone() };
            let flow = Track::over(periods, |period| {
                let name = format_args!("flow({},{},{})", scenario_name(outage), tie.id, period + 1);
                match event {
                    Some((outage, ties)) if outage.strikes(period) => {
                        model.program.gated(tie.limit_mw.min(useful_mw), &ties.live(network, tie_id, period), name)
                    }
                    _ => model.program.gated(tie.limit_mw, &f64::from(tie.normally_closed).into(), name),
                }
            });
            for period in flow.periods() {
                *inflows.entry((tie.from, period)).or_default() -= &flow[period];
                *inflows.entry((tie.to, period)).or_default() += &flow[period];
            }
            self.flows.insert(tie_id, flow);
        }
        for (&holon, dispatch) in &self.holons {
            for period in dispatch.periods() {
                let inflow = inflows.remove(&(holon, period)).unwrap_or_default();
                dispatch.balance(model, Place { holon, outage, period }, inflow);
            }
        }
    }

    pub(super) fn sum_over_holons(&self, of: impl Fn(HolonId, &Dispatch) -> Expression) -> Expression {
        self.holons.iter().map(|(&holon, dispatch)| of(holon, dispatch)).sum()
    }

    /// Energy shed and dumped, at each holon's value of lost load, and demand response at its price.
    pub fn loss(&self, network: &Network) -> Expression {
        let hours = network.horizon.step_hours();
        self.sum_over_holons(|holon, dispatch| dispatch.relief.hourly_loss(network.holon(holon)) * hours)
    }

    /// Energy shed and dumped during the outage.
    pub fn mismatch_mwh(&self, network: &Network) -> Expression {
        self.sum_over_holons(|_, dispatch| dispatch.relief.mismatch_mw() * network.horizon.step_hours())
    }

    pub fn running_cost(&self, network: &Network) -> Expression {
        self.sum_over_holons(|holon, dispatch| dispatch.running_cost(network.holon(holon), &network.horizon))
    }

    /// The energy that crosses ties during the outage, in either direction. Exact when minimised.
    pub fn moved_mwh(&self, model: &mut Model, outage: &Outage, ties: &TieStates) -> Expression {
        let network = model.network;
        let program = &mut model.program;
        let mut moved_mwh = Expression::default();
        for (&tie_id, flow) in &self.flows {
            let tie = network.tie(tie_id);
            for period in outage.periods.clone().filter(|&period| outage.strikes(period)) {
                let limit_mw = ties.live(network, tie_id, period) * tie.limit_mw;
                let size_mw =
                    program.limited(tie.limit_mw, &[limit_mw], format_args!("moved({},{})", tie.id, period + 1));
                program.at_least(size_mw.clone(), &flow[period], format_args!("moved_forward"));
                program.at_least(size_mw.clone(), -flow[period].clone(), format_args!("moved_back"));
                moved_mwh.add_mul(network.horizon.step_hours(), size_mw);
            }
        }
        moved_mwh
    }

    /// The same scenario as constants, at a solution's values.
    pub fn fixed(&self, values: &[f64]) -> Self {
        Self {
            holons: self.holons.iter().map(|(&holon, dispatch)| (holon, dispatch.fixed(values))).collect(),
            flows: self.flows.iter().map(|(&tie, flow)| (tie, flow.fixed(values))).collect(),
            probes: self.probes.iter().map(|(&probe, value)| (probe, evaluate(value, values).into())).collect(),
            penalty: evaluate(&self.penalty, values).into(),
        }
    }

    /// Adds the scenario of another area in the same outage.
    pub fn merge(&mut self, other: Self) {
        self.holons.extend(other.holons);
        self.flows.extend(other.flows);
        self.probes.extend(other.probes);
        self.penalty += other.penalty;
    }
}

/// More than any best plan moves over a tie of the area during the outage.
fn useful_flow_mw(network: &Network, outage: &Outage, area: &Area) -> f64 {
    let for_holons_mw: f64 = area.holons.iter().map(|&holon| network.holon(holon).most_exchange_mw()).sum();
    if !network.islanding.expected {
        return for_holons_mw;
    }
    // Where the outage's cost counts, it also pays to buy at one grid connection and sell at another.
    let connected = area.holons.iter().filter(|&&holon| network.keeps_grid(outage, holon));
    for_holons_mw + connected.map(|&holon| network.holon(holon).grid_limit_mw).sum::<f64>()
}
