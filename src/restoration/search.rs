//! The order of the searches, each of which runs only if those before it prove nothing.

use typed_index_collections::TiVec;

use super::anneal::anneal;
use super::conditions::{Conditions, Curtailment};
use super::gauge::{Gauge, Trial};
use super::incumbent::{Incumbent, Passed};
use super::judge::Judge;
use super::meter::Precision;
use super::state::{Score, State};
use super::strain::Limit;
use super::tree::Flows;
use super::zone::Zone;
use super::{exhaustive, minimal};
use crate::network::{Arrangement, HolonId};
use crate::powerflow::Limits;
use crate::solver::Budget;

/// How many of the minimal plans, the least strained first, get every single exchange tried.
const MOST_PLANS_EXCHANGED: usize = 6;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Effort {
    /// The plans that close the fewest ties, and no others.
    Minimal,
    Full,
}

/// The zone's best state, with all else dark.
pub(crate) struct Restoration {
    pub arrangement: Arrangement,
    /// For each period of the outage.
    pub periods: Vec<Served>,
    /// If not, it is the bare isolation.
    pub passes: bool,
    /// Whether it leaves load dark that some ties lead to.
    pub falls_short: bool,
    /// Whether it loses more, or switches more, than the graph alone demands.
    pub is_improvable: bool,
    /// Whether every better state of the switches was tried, and failed.
    pub is_exhaustive: bool,
}

pub(crate) struct Served {
    pub flows: Flows,
    pub curtailed_mw: TiVec<HolonId, f64>,
}

pub(crate) fn restore(zone: &Zone, periods: &[Conditions], effort: Effort, budget: &Budget) -> Restoration {
    let mut incumbent = Incumbent { judge: Judge::new(zone, periods), best: None };
    let plans = minimal::plans(zone);
    for plan in &plans {
        if !incumbent.judge.is_worn_out() {
            incumbent.offer(plan);
        }
    }
    let mut is_exhaustive = false;
    if effort == Effort::Full && incumbent.is_beaten_by(zone.own_bound()) {
        is_exhaustive = search_further(zone, plans, &mut incumbent, budget);
    }

    let passes = incumbent.best.is_some();
    let Passed { state, curtailments } = incumbent.best.unwrap_or_else(|| {
        let state = State::isolated(zone);
        Passed { curtailments: incumbent.judge.best_curtailments(&state), state }
    });
    let gauge = &mut incumbent.judge.gauge;
    let served = |(conditions, curtailment): (&Conditions, Curtailment)| {
        let trial = Trial { state: &state, conditions, curtailment, precision: Precision::Exact };
        let curtailable_mw = conditions.curtailable_mw.iter_enumerated();
        let curtailed_mw = curtailable_mw.map(|(holon, mw)| mw * trial.share(zone, holon)).collect();
        Served { flows: gauge.lossless_flows(trial), curtailed_mw }
    };
    Restoration {
        periods: periods.iter().zip(curtailments).map(served).collect(),
        arrangement: state.arrangement(),
        passes,
        falls_short: state.score.loss > 0.0,
        is_improvable: !passes || zone.own_bound().beats(state.score),
        is_exhaustive,
    }
}

/// Says whether the search was exhaustive.
fn search_further<'a>(zone: &'a Zone<'a>, plans: Vec<State>, incumbent: &mut Incumbent<'a>, budget: &Budget) -> bool {
    let mut strained: Vec<(f64, State)> =
        plans.into_iter().map(|plan| (incumbent.judge.estimate(&plan).mw, plan)).collect();
    strained.sort_by(|(a_mw, _), (b_mw, _)| a_mw.total_cmp(b_mw));
    let (_, least_strained) = &strained[0];

    // These need no time to speak of, so there is a plan however little is left.
    minimal::retreat(zone, least_strained.clone(), incumbent);
    minimal::retreat(zone, State::isolated(zone), incumbent);

    // Flows by phase are too slow for annealing to get far, so what is plainly better comes first.
    if zone.grid.by_phase.is_some() {
        minimal::advance(zone, incumbent, budget);
    }
    if zone.switches.len() <= exhaustive::MOST_SWITCHES {
        return exhaustive::search(zone, incumbent, budget) && !incumbent.judge.is_in_doubt;
    }
    for (_, plan) in strained.iter().take(MOST_PLANS_EXCHANGED) {
        minimal::exchange_once(zone, plan, incumbent, budget);
    }
    let dearest = zone.switches.iter().map(|switch| switch.cost).fold(0.0, f64::max);
    let with_one_exchange = Score { loss: 0.0, switch_cost: zone.own_bound().switch_cost + 2.0 * dearest };
    if incumbent.is_beaten_by(with_one_exchange) {
        anneal(zone, least_strained, incumbent, budget);
    }
    false
}

/// The arrangement with all load picked up that ties lead to, whatever the limits.
pub(crate) fn fullest(zone: &Zone, arrangement: &Arrangement) -> Arrangement {
    let state = State::with(zone, |switch| arrangement.closed[0].binary_search(&switch.tie).is_ok());
    minimal::fullest(zone, state).arrangement()
}

/// The conditions with those limits moved out that the isolation itself breaks and that are no reason to shed: a high
/// voltage, and a limit that is broken in the normal state. `None` if there are none.
pub(crate) fn tolerating_isolation(zone: &Zone, periods: &[Conditions], rated: &Limits) -> Option<Vec<Conditions>> {
    let state = State::isolated(zone);
    let mut gauge = Gauge::new(zone);
    let curtailments = Judge::new(zone, periods).best_curtailments(&state);
    let mut tolerating = Vec::new();
    for (conditions, curtailment) in periods.iter().zip(curtailments) {
        let allowed = &conditions.limits;
        let is_no_reason_to_shed = |limit| match limit {
            Limit::Floor(bus) => allowed.floors_pu[bus] < rated.floors_pu[bus],
            Limit::Rating(branch) => allowed.loadings[branch] > rated.loadings[branch],
            Limit::Phase(_) => false,
            _ => true,
        };
        let trial = Trial { state: &state, conditions, curtailment, precision: Precision::Exact };
        let limits = gauge.limits_allowing(trial, &state.closed, is_no_reason_to_shed);
        tolerating.push(Conditions { limits, ..conditions.clone() });
    }
    let has_moved = tolerating.iter().zip(periods).any(|(moved, conditions)| moved.limits != conditions.limits);
    has_moved.then_some(tolerating)
}
