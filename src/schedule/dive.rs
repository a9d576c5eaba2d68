//! Relax and fix: rounds a relaxation's binaries a few at a time, solving again in between.

use std::collections::HashSet;

use petgraph::unionfind::UnionFind;

use super::master::Master;
use super::piece::Piece;
use crate::error::Result;
use crate::network::{Coupling, TieIndex};
use crate::solver::{Budget, Solution, evaluate, is_fractional, terms};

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
/// rule and prefers the ties that carry the most at `values`.
pub(super) fn forests(master: &Master, values: &[f64]) -> Vec<(usize, f64)> {
    let (network, mut chosen) = (master.network(), Vec::new());
    for ((outage, states), periods) in
        master.study.cases.iter().map(|case| case.outage()).zip(&master.ties).zip(&master.capacities)
    {
        let mut free: Vec<(TieIndex, usize)> =
            states.closed.iter().filter_map(|(&tie, closed)| Some((tie, terms(closed).pop()?.0))).collect();
        let carried =
            |tie: TieIndex| periods.iter().map(|period| evaluate(&period.ties[tie].flow, values).abs()).sum::<f64>();
        free.sort_by(|a, b| carried(b.0).total_cmp(&carried(a.0)));
        if network.islanding.coupling == Coupling::Direct {
            // Each provisional holon's best tie to a microgrid goes first; as leaves they make no loop.
            let mut coupled = HashSet::new();
            let mut couples = |tie: TieIndex| {
                let (from, to) = network.ties[tie].ends();
                let needs = |&(holon, other): &(usize, usize)| {
                    network.needs_coupling(outage, holon) && network.holons[other].forms_grid()
                };
                [(from, to), (to, from)].into_iter().find(needs).is_some_and(|(holon, _)| coupled.insert(holon))
            };
            let (first, rest): (Vec<_>, Vec<_>) = free.into_iter().partition(|&(tie, _)| couples(tie));
            free = [first, rest].concat();
        }
        // The ties without a column are open, or lie on no loop.
        let mut joined = UnionFind::<usize>::new(network.holons.len() + 1);
        chosen.extend(free.into_iter().map(|(tie, column)| {
            let (from, to) = network.radial_ends(outage, tie);
            (column, f64::from(joined.union(from, to)))
        }));
    }
    chosen
}
