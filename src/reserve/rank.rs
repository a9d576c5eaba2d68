//! The best configurations, each by MILP with the earlier ones excluded.

use std::collections::BTreeMap;

use super::configuration::{describe, dispatch, partition_of};
use super::matching::{EQUAL_MW, Matching};
use crate::error::Result;
use crate::network::{Area, HolonId, Partition, Snapshot, TieId};
use crate::options::Run;
use crate::plan::reserve::Configuration;
use crate::solver::{Budget, Expression, Lexicographic, evaluate, terms};
use crate::text::tidy;

/// The nodes that one criterion's search may take, so that it ends the same on every machine.
pub(super) fn node_limit(ties: usize) -> i32 {
    if ties <= 60 { 20_000 } else { (120_000 / ties).max(1) as i32 }
}

pub(super) fn best(snapshot: &Snapshot, count: usize, run: &Run) -> Result<Vec<Configuration>> {
    let (mut ranked, mut found) = (Vec::new(), Vec::new());
    while ranked.len() < count && (ranked.is_empty() || !run.budget.is_spent()) {
        run.report("ranking configurations", f64::INFINITY, f64::NEG_INFINITY);
        // The best one matters most, so it gets half of the time.
        let share = f64::max(1.0 / (count - ranked.len()) as f64, if ranked.is_empty() { 0.5 } else { 0.0 });
        let Some((closed, configuration)) = next(snapshot, &found, &run.budget.share(0.9 * share))? else { break };
        found.push((partition_of(snapshot, &closed), closed));
        ranked.push(configuration);
    }
    Ok(ranked)
}

/// The best tie set whose super-holons are not yet in `found`.
fn next(
    snapshot: &Snapshot,
    found: &[(Partition, Vec<TieId>)],
    budget: &Budget,
) -> Result<Option<(Vec<TieId>, Configuration)>> {
    let area = Area { holons: (0..snapshot.holons.len()).collect(), ties: (0..snapshot.ties.len()).collect() };
    let mut matching = Matching::new(snapshot, &area, |program| program.binary(format_args!("closed")));
    let (tied_up, joined) = matching.tied_up();
    found.iter().for_each(|(partition, _)| matching.exclude(partition));
    let mut search = Lexicographic::new(&matching.program.matrix, Some(node_limit(area.ties.len())))?;
    if let Some(start) = start(snapshot, found, &joined) {
        let touched = |holon: HolonId| {
            start.iter().any(|&tie| snapshot.ties[tie].from == holon || snapshot.ties[tie].to == holon)
        };
        let states = matching
            .closed
            .iter()
            .map(|(tie, closed)| (closed, start.contains(tie)))
            .chain(joined.iter().map(|(&holon, joined)| (joined, touched(holon))));
        search.seed(
            &matching.loss,
            &states.map(|(binary, on)| (terms(binary)[0].0, f64::from(on))).collect::<Vec<_>>(),
        )?;
    }
    if search.minimise(&matching.loss, EQUAL_MW, &budget.share(0.2))?.is_none() {
        return Ok(None);
    }
    search.minimise(&tied_up, EQUAL_MW, &budget.share(0.5))?;
    let tied_up_bound = search.bound;
    if let Some(values) = search.values.clone().filter(|_| !search.proven) {
        // Another set of holons that ties up as little is too hard to find to be worth the time.
        joined.values().try_for_each(|joined| search.fix(terms(joined)[0].0, evaluate(joined, &values).round()))?;
    }
    search.minimise(&matching.closed_count(), EQUAL_MW, budget)?;
    let Some(closed) = search.values.as_ref().map(|values| matching.closed_at(values)) else { return Ok(None) };
    let dispatched = dispatch(snapshot, &Area { ties: closed.clone(), ..area })?;
    let mut configuration = Configuration { proven: search.proven, ..describe(snapshot, [&dispatched]) };
    if !search.proven {
        configuration.tied_up_gap_mw = tidy((configuration.tied_up_mw - tied_up_bound.max(0.0)).max(0.0));
        configuration.closed_ties_gap = closed.len().saturating_sub((search.bound - 1e-6).ceil() as usize);
    }
    Ok(Some((closed, configuration)))
}

/// A tie set to start from: all ties, or an earlier one with one tie changed.
fn start(
    snapshot: &Snapshot,
    found: &[(Partition, Vec<TieId>)],
    has_reserve: &BTreeMap<HolonId, Expression>,
) -> Option<Vec<TieId>> {
    let mut ties: Vec<TieId> = (0..snapshot.ties.len()).collect();
    let Some((partition, closed)) = found.first() else { return Some(ties) };
    // Closing a tie that draws in no more reserve costs only the tie.
    let draws_in = |holon: HolonId| has_reserve.contains_key(&holon) && partition.iter().any(|group| *group == [holon]);
    ties.sort_by_key(|tie| {
        (closed.contains(tie), draws_in(snapshot.ties[*tie].from) || draws_in(snapshot.ties[*tie].to))
    });
    let toggled = |tie: TieId| {
        closed
            .iter()
            .copied()
            .filter(|&other| other != tie)
            .chain((!closed.contains(&tie)).then_some(tie))
            .collect::<Vec<_>>()
    };
    ties.into_iter().map(toggled).find(|ties| {
        let partition = partition_of(snapshot, ties);
        found.iter().all(|(earlier, _)| *earlier != partition)
    })
}
