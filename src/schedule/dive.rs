//! Relax and fix: rounds a relaxation's binaries a few at a time, solving again in between.

use std::collections::HashSet;

use super::master::Master;
use super::piece::Piece;
use crate::error::Result;
use crate::network::{Coupling, TieId};
use crate::solver::{Budget, Solution, constant, evaluate, is_fractional, terms};

/// A round takes only fractions at least this share of the largest.
const SHARE_OF_LARGEST: f64 = 0.5;

impl Piece<'_> {
    /// Rounds up, because spare capacity is cheap beside lost load.
    pub fn dive(&mut self, mut relaxed: Solution, budget: &Budget) -> Result<Option<Solution>> {
        let mut fixed = Vec::new();
        let found = loop {
            let mut fractional: Vec<usize> =
                self.binaries.iter().copied().filter(|&column| is_fractional(relaxed.values[column])).collect();
            let decision = |column: usize| self.master.decisions[self.columns[column]];
            let Some(subject) = fractional.iter().map(|&column| decision(column).subject).min() else {
                break Some(relaxed);
            };
            fractional.retain(|&column| decision(column).subject == subject);
            fractional.sort_by(|&a, &b| relaxed.values[b].total_cmp(&relaxed.values[a]));
            let (least, mut taken) = (SHARE_OF_LARGEST * relaxed.values[fractional[0]], HashSet::new());
            fractional.retain(|&column| relaxed.values[column] >= least && taken.insert(decision(column).key));
            fixed.extend(&fractional);
            match self.round_up(&fractional, budget)? {
                Some(next) => relaxed = next,
                None => break None,
            }
        };
        fixed.into_iter().try_for_each(|column| self.lp.set_bounds(column, 0.0, 1.0))?;
        Ok(found)
    }

    /// Sets the columns to one; if that is infeasible, half of them; and a last single one to zero.
    fn round_up(&mut self, columns: &[usize], budget: &Budget) -> Result<Option<Solution>> {
        columns.iter().try_for_each(|&column| self.lp.set_bounds(column, 1.0, 1.0))?;
        let solution = self.lp.solve_lp(budget)?.solution;
        if solution.is_some() || budget.is_spent() {
            return Ok(solution);
        }
        let (kept, released) = columns.split_at(columns.len() / 2);
        if kept.is_empty() {
            self.lp.set_bounds(columns[0], 0.0, 0.0)?;
            return Ok(self.lp.solve_lp(budget)?.solution);
        }
        released.iter().try_for_each(|&column| self.lp.set_bounds(column, 0.0, 1.0))?;
        self.round_up(kept, budget)
    }
}

/// Whole values for the master's tie columns: in each outage, a forest that meets the coupling
/// rule and the cap on switching if it can, and prefers the ties that carry the most at `values`.
pub(super) fn forests(master: &Master, values: &[f64]) -> Vec<(usize, f64)> {
    let (network, mut chosen) = (master.network(), Vec::new());
    let (rules, is_normal) = (network.islanding, |tie: TieId| network.tie(tie).normally_closed);
    for ((outage, states), periods) in
        master.study.cases.iter().map(|case| case.outage()).zip(&master.ties).zip(&master.capacities)
    {
        let stage = &states.sets[0].closed;
        let mut free: Vec<TieId> = stage.keys().copied().filter(|tie| constant(&stage[tie]).is_none()).collect();
        let carried =
            |tie: TieId| periods.iter().map(|period| evaluate(&period.ties[tie].flow, values).abs()).sum::<f64>();
        // Under a cap, and on a feeder, the normal state is the one to stay near.
        let kept = |tie: TieId| is_normal(tie) && (rules.max_switches.is_some() || network.wiring.is_some());
        free.sort_by(|&a, &b| kept(b).cmp(&kept(a)).then(carried(b).total_cmp(&carried(a))));
        if rules.coupling == Coupling::Direct {
            // Each provisional holon's best tie to a microgrid goes first; as leaves they make no loop.
            let mut coupled = HashSet::new();
            let couples = |&tie: &TieId| {
                let (from, to) = network.tie(tie).ends();
                let needs = |&(holon, other): &(usize, usize)| {
                    network.needs_coupling(outage, holon) && network.forms_grid(outage, other)
                };
                [(from, to), (to, from)].into_iter().find(needs).is_some_and(|(holon, _)| coupled.insert(holon))
            };
            let (first, rest): (Vec<_>, Vec<_>) = free.into_iter().partition(couples);
            free = [first, rest].concat();
        }
        // The ties without a column are open, or lie on no loop.
        let mut joined = crate::network::Forest::new(network, outage);
        let isolating = outage.isolating.iter().filter(|&&tie| is_normal(tie)).count();
        let mut switches = rules.max_switches.unwrap_or(usize::MAX).saturating_sub(isolating);
        for tie in free {
            let closed = (is_normal(tie) || switches > 0) && (joined.join(tie) || is_normal(tie) && !rules.radial);
            switches = switches.saturating_sub(usize::from(closed != is_normal(tie)));
            chosen.extend(
                states
                    .sets
                    .iter()
                    .flat_map(|stage| terms(&stage.closed[&tie]))
                    .map(|(column, _)| (column, f64::from(closed))),
            );
        }
    }
    chosen
}
