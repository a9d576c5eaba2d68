//! Rounds the master's tie columns: in each outage, to a forest of the ties that carry the most.

use std::collections::HashSet;

use super::master::{CaseModel, Master};
use crate::network::{Coupling, Forest, HolonId, Network, Outage, TieId};
use crate::solver::{Assignment, constant, evaluate, terms};

const NEARLY_LIVE: f64 = 0.999;

/// Whole values for the master's tie columns, near the relaxed `values`.
///
/// Each outage's forest meets the coupling rule and the cap on switching if it can.
pub(super) fn forests(master: &Master, values: &[f64]) -> Vec<Assignment> {
    let network = master.network();
    let has_blocks = network.has_blocks();
    let mut assignments = Vec::new();
    for (case, modelled) in master.study.cases.iter().zip(&master.cases) {
        let mut ties = by_preference(network, modelled, values);
        if network.islanding.coupling == Coupling::Direct {
            ties = couplers_first(network, case.outage(), ties);
        }
        let mut choice = TieChoice::new(network, case.outage());
        for tie in ties {
            let (from, to) = network.tie(tie).ends();
            // A block that the relaxation serves only in part has to go dark.
            let is_live = |holon| !has_blocks || evaluate(&modelled.ties.holon_live(holon), values) > NEARLY_LIVE;
            let value = f64::from(is_live(from) && is_live(to) && choice.try_to_close(tie));
            for set in &modelled.ties.sets {
                let columns = terms(&set.closed[&tie]).into_iter().map(|(column, _)| column);
                assignments.extend(columns.map(|column| Assignment { column, value }));
            }
        }
    }
    assignments
}

/// The ties that have a column, those most worth closing first. The others are open, or lie on no loop.
fn by_preference(network: &Network, case: &CaseModel, values: &[f64]) -> Vec<TieId> {
    // Under a cap, and on a feeder, the normal state is the one to stay near.
    let prefers_normal = network.islanding.max_switches.is_some() || network.wiring.is_some();
    let stays_closed = |tie: TieId| prefers_normal && network.tie(tie).normally_closed;
    let carried_mw = |tie: TieId| -> f64 {
        case.capacities.iter().map(|period| evaluate(&period.ties[tie].flow, values).abs()).sum()
    };
    let states = case.ties.sets[0].closed.iter();
    let mut ties: Vec<TieId> = states.filter(|(_, closed)| constant(closed).is_none()).map(|(&tie, _)| tie).collect();
    ties.sort_by(|&a, &b| stays_closed(b).cmp(&stays_closed(a)).then(carried_mw(b).total_cmp(&carried_mw(a))));
    ties
}

/// Moves each provisional holon's best tie to a microgrid to the front. As leaves, those make no loop.
fn couplers_first(network: &Network, outage: &Outage, ties: Vec<TieId>) -> Vec<TieId> {
    let mut coupled = HashSet::new();
    let is_best_coupler = |&tie: &TieId| coupled_by(network, outage, tie).is_some_and(|holon| coupled.insert(holon));
    let (couplers, others): (Vec<TieId>, Vec<TieId>) = ties.into_iter().partition(is_best_coupler);
    [couplers, others].concat()
}

/// The end of `tie` that needs coupling, if the other end can form a grid for it.
fn coupled_by(network: &Network, outage: &Outage, tie: TieId) -> Option<HolonId> {
    let tie = network.tie(tie);
    let couples = |holon, other| network.needs_coupling(outage, holon) && network.forms_grid(outage, other);
    if couples(tie.from, tie.to) { Some(tie.from) } else { couples(tie.to, tie.from).then_some(tie.to) }
}

/// One outage's closed ties, chosen one at a time as in Kruskal's algorithm.
struct TieChoice<'a> {
    network: &'a Network,
    forest: Forest<'a>,
    switchings_left: usize,
}

impl<'a> TieChoice<'a> {
    fn new(network: &'a Network, outage: &'a Outage) -> Self {
        let opened_to_isolate = network.isolating_openings(outage).count();
        let switchings_left = network.most_switches(outage).unwrap_or(usize::MAX) - opened_to_isolate;
        Self { network, forest: Forest::new(network, outage), switchings_left }
    }

    /// Closes `tie` if the rules allow it, and says whether they did.
    fn try_to_close(&mut self, tie: TieId) -> bool {
        let normally_closed = self.network.tie(tie).normally_closed;
        if !normally_closed && self.switchings_left == 0 {
            return false;
        }
        let makes_loop = !self.forest.join(tie);
        let closes = !makes_loop || (normally_closed && !self.network.islanding.radial);
        if closes != normally_closed {
            self.switchings_left = self.switchings_left.saturating_sub(1);
        }
        closes
    }
}
