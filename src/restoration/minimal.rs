//! The plans that close the fewest ties to reach all load, and the ways on from one that fails.

use std::collections::VecDeque;

use typed_index_collections::{TiVec, ti_vec};

use super::incumbent::Incumbent;
use super::state::State;
use super::zone::{Switch, Zone};
use crate::network::{HolonId, TieId};
use crate::solver::Budget;

/// The enumeration stops after this many partial plans. A fault seldom leaves a dozen.
const MOST_VISITS: usize = 400;

/// The best first. There is at least one, which may leave out load that no tie reaches.
pub(super) fn plans(zone: &Zone) -> Vec<State> {
    let mut plans = Vec::new();
    // Each partial plan has the ties that it has decided not to close.
    let mut partial = vec![(State::isolated(zone), Vec::new())];
    for _ in 0..MOST_VISITS {
        let Some((state, mut declined)) = partial.pop() else { break };
        match next_closing(zone, &state, &declined) {
            Some(tie) => {
                let closing = (state.closing(zone, tie), declined.clone());
                declined.push(tie);
                partial.extend([(state, declined), closing]);
            }
            None if state.score.loss == 0.0 => plans.push(state),
            None => {}
        }
    }
    if plans.is_empty() {
        plans.push(fullest(zone, State::isolated(zone)));
    }
    plans.sort_by(|a, b| a.score.rank(b.score));
    plans
}

/// Picks up all the load that the state leaves dark, whatever the limits.
pub(super) fn fullest(zone: &Zone, mut state: State) -> State {
    while let Some(tie) = next_closing(zone, &state, &[]) {
        state = state.closing(zone, tie);
    }
    state
}

/// The cheapest of the ties that lead to dark load over the fewest further closings.
fn next_closing(zone: &Zone, state: &State, declined: &[TieId]) -> Option<TieId> {
    let closings = closings_to_load(zone, state, declined);
    let distance = |switch: &Switch| state.dark_end(switch).and_then(|holon| closings[holon]);
    let useful = zone.switches.iter().filter(|switch| distance(switch).is_some() && !declined.contains(&switch.tie));
    useful.min_by(|a, b| distance(a).cmp(&distance(b)).then(a.cost.total_cmp(&b.cost))).map(|switch| switch.tie)
}

/// For each dark holon, how many ties must close between it and the nearest dark load.
fn closings_to_load(zone: &Zone, state: &State, declined: &[TieId]) -> TiVec<HolonId, Option<usize>> {
    let mut closings: TiVec<HolonId, Option<usize>> = ti_vec![None; zone.values.len()];
    let dark_loads = zone.loaded.iter().filter(|&&holon| !state.tree.is_live(holon));
    let mut queue: VecDeque<(HolonId, usize)> = dark_loads.map(|&holon| (holon, 0)).collect();
    while let Some((holon, count)) = queue.pop_front() {
        if closings[holon].is_some() {
            continue;
        }
        closings[holon] = Some(count);
        for link in zone.links.at(holon) {
            if state.tree.is_live(link.far) || declined.contains(&link.tie) {
                continue;
            }
            if state.closed[link.tie] {
                queue.push_front((link.far, count));
            } else {
                queue.push_back((link.far, count + 1));
            }
        }
    }
    closings
}

/// Tries every plan that has one more closing, with an opening on its loop where that is needed.
pub(super) fn exchange_once(zone: &Zone, plan: &State, incumbent: &mut Incumbent, budget: &Budget) {
    let mut next = plan.clone();
    for switch in zone.switches.iter().filter(|switch| plan.is_open_point(switch)) {
        if incumbent.must_stop(budget) {
            return;
        }
        if !zone.network.islanding.radial {
            incumbent.consider(&plan.closing(zone, switch.tie));
        }
        for opened in plan.tree.loop_sides(switch.from, switch.to).concat() {
            next.closed.clone_from(&plan.closed);
            next.closed[switch.tie] = true;
            next.closed[opened.tie] = false;
            next.settle(zone);
            incumbent.consider(&next);
        }
    }
}

/// Drops the furthest holon beyond the worst breach, again and again, until the state passes.
pub(super) fn retreat(zone: &Zone, mut state: State, incumbent: &mut Incumbent) {
    while incumbent.is_beaten_by(state.score) {
        if incumbent.consider(&state) || incumbent.judge.is_worn_out() {
            return;
        }
        let tree = &state.tree;
        let strained = incumbent.judge.estimate(&state).worst.and_then(|breach| breach.holon);
        let is_beyond = |holon: HolonId| {
            strained
                .is_some_and(|strained| holon == strained || tree.path_to_grid(holon).any(|link| link.far == strained))
        };
        let mut furthest_first = tree.order.iter().rev().copied().filter(|&holon| tree.feeding(holon).is_some());
        let Some(dropped) = furthest_first.clone().find(|&holon| is_beyond(holon)).or_else(|| furthest_first.next())
        else {
            return;
        };
        state.open_all_at(zone, dropped);
        state.settle(zone);
    }
}

/// Picks up the most valuable dark holon that passes, again and again.
pub(super) fn advance(zone: &Zone, incumbent: &mut Incumbent, budget: &Budget) {
    let mut failed: Vec<TieId> = Vec::new();
    while let Some(best) = incumbent.best.as_ref().filter(|_| !incumbent.must_stop(budget)) {
        let untried = zone.switches.iter().filter(|switch| !failed.contains(&switch.tie));
        let steps = untried.filter_map(|switch| Some((switch.tie, best.state.picking_up(zone, switch)?)));
        let Some((tie, next)) = steps.min_by(|(_, a), (_, b)| a.score.rank(b.score)) else { return };
        if !incumbent.consider(&next) {
            failed.push(tie);
        }
    }
}
