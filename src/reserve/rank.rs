//! The best configurations, each by MILP with the earlier ones excluded.

use super::configuration::{describe, partition_of};
use super::matching::{EQUAL_MW, Exchange, Matching, TiedUp, column_of};
use crate::error::Result;
use crate::network::{Area, HolonId, Partition, Snapshot, TieId};
use crate::options::Run;
use crate::plan::reserve::Configuration;
use crate::solver::{Budget, Lexicographic, evaluate};
use crate::text::tidy;

/// The best configuration matters most, so it gets at least this share of the time.
const FIRST_TIME_SHARE: f64 = 0.5;
/// Of a configuration's time, its search gets this much, and the rest is left for its flows.
const SEARCH_TIME_SHARE: f64 = 0.9;
/// Of the time then left, the shares for the first two criteria. The least loss is the easiest to find.
const LOSS_TIME_SHARE: f64 = 0.2;
const TIED_UP_TIME_SHARE: f64 = 0.5;
/// A bound on a count may lie this far above a whole number by rounding alone.
const COUNT_ROUNDING: f64 = 1e-6;

struct Ranked {
    closed: Vec<TieId>,
    partition: Partition,
    configuration: Configuration,
}

/// Up to `count` configurations, and at least one however short the time.
pub(super) fn best(snapshot: &Snapshot, count: usize, run: &Run) -> Result<Vec<Configuration>> {
    let mut ranked = Vec::new();
    while ranked.len() < count && (ranked.is_empty() || !run.budget.is_spent()) {
        run.report("ranking configurations", f64::INFINITY, f64::NEG_INFINITY);
        let budget = run.budget.share(SEARCH_TIME_SHARE * time_share(ranked.len(), count));
        let Some(next) = next_best(snapshot, &ranked, &budget)? else { break };
        ranked.push(next);
    }
    Ok(ranked.into_iter().map(|ranked| ranked.configuration).collect())
}

/// The next configuration's share of the time that is left.
fn time_share(found: usize, count: usize) -> f64 {
    let even_share = 1.0 / (count - found) as f64;
    if found == 0 { even_share.max(FIRST_TIME_SHARE) } else { even_share }
}

/// The best configuration whose super-holons are not among the `earlier` ones.
fn next_best(snapshot: &Snapshot, earlier: &[Ranked], budget: &Budget) -> Result<Option<Ranked>> {
    let whole = Area { holons: snapshot.holons.keys().collect(), ties: snapshot.ties.keys().collect() };
    let mut matching = Matching::with_free_ties(snapshot, &whole);
    let tied_up = matching.add_tied_up();
    for ranked in earlier {
        matching.exclude(&ranked.partition);
    }
    let mut search = matching.search()?;
    if let Some(closed) = starting_ties(snapshot, earlier) {
        seed(&mut search, snapshot, &matching, &tied_up, &closed)?;
    }

    if search.minimise(&matching.loss, EQUAL_MW, &budget.share(LOSS_TIME_SHARE))?.is_none() {
        return Ok(None);
    }
    search.minimise(&tied_up.mw, EQUAL_MW, &budget.share(TIED_UP_TIME_SHARE))?;
    let least_tied_up_mw = search.bound.max(0.0);
    if !search.proven {
        // Another set of holons that ties up as little is too hard to find to be worth the time.
        fix_joined_holons(&mut search, &tied_up)?;
    }
    search.minimise(&matching.closed_count(), EQUAL_MW, budget)?;
    let Some(values) = &search.values else { return Ok(None) };

    let closed = matching.closed_at(values);
    let exchange = Exchange::solve(snapshot, &Area { ties: closed.clone(), ..whole })?;
    let mut configuration = Configuration { proven: search.proven, ..describe(snapshot, &exchange) };
    if !search.proven {
        let fewest_ties = (search.bound - COUNT_ROUNDING).ceil() as usize;
        configuration.tied_up_gap_mw = tidy((configuration.tied_up_mw - least_tied_up_mw).max(0.0));
        configuration.closed_ties_gap = closed.len().saturating_sub(fewest_ties);
    }
    Ok(Some(Ranked { partition: partition_of(snapshot, &closed), closed, configuration }))
}

/// Starts the search from these closed ties.
fn seed(
    search: &mut Lexicographic,
    snapshot: &Snapshot,
    matching: &Matching,
    tied_up: &TiedUp,
    closed: &[TieId],
) -> Result<()> {
    let mut binaries = Vec::new();
    for (tie, binary) in &matching.closed {
        binaries.push((column_of(binary), f64::from(closed.contains(tie))));
    }
    for (&holon, binary) in &tied_up.joined {
        let is_joined = closed.iter().map(|&tie| &snapshot.ties[tie]).any(|tie| tie.from == holon || tie.to == holon);
        binaries.push((column_of(binary), f64::from(is_joined)));
    }
    search.seed(&matching.loss, &binaries)
}

/// Keeps the holons that are joined in the best solution so far.
fn fix_joined_holons(search: &mut Lexicographic, tied_up: &TiedUp) -> Result<()> {
    let Some(values) = search.values.clone() else { return Ok(()) };
    for joined in tied_up.joined.values() {
        search.fix(column_of(joined), evaluate(joined, &values).round())?;
    }
    Ok(())
}

/// Closed ties to start from: at first all of them, and then the best configuration's with one tie switched.
fn starting_ties(snapshot: &Snapshot, earlier: &[Ranked]) -> Option<Vec<TieId>> {
    let mut ties: Vec<TieId> = snapshot.ties.keys().collect();
    let Some(best) = earlier.first() else { return Some(ties) };

    // Closing a tie that draws in no more reserve costs only the tie, so those are tried first, and opening one last.
    let has_free_reserve = |holon: HolonId| {
        snapshot.holons[holon].reserve_mw > 0.0 && best.partition.iter().any(|group| *group == [holon])
    };
    ties.sort_by_key(|id| {
        let tie = &snapshot.ties[*id];
        (best.closed.contains(id), has_free_reserve(tie.from) || has_free_reserve(tie.to))
    });
    ties.into_iter().map(|tie| switched(&best.closed, tie)).find(|closed| {
        let partition = partition_of(snapshot, closed);
        earlier.iter().all(|ranked| ranked.partition != partition)
    })
}

/// The closed ties after one is opened or closed.
fn switched(closed: &[TieId], tie: TieId) -> Vec<TieId> {
    if closed.contains(&tie) {
        closed.iter().copied().filter(|&other| other != tie).collect()
    } else {
        [closed, &[tie]].concat()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::reserve::fixtures::snapshot;

    #[test]
    fn the_best_gets_half_of_the_time_and_the_rest_share_evenly() {
        assert_eq!([0, 1, 3, 4].map(|found| time_share(found, 5)), [0.5, 0.25, 0.5, 1.0]);
    }

    #[test]
    fn a_later_search_starts_by_closing_a_tie_that_ties_up_no_reserve() {
        let snapshot = snapshot(&[1.0, -1.0, 2.0, 0.0], &["AB", "BC", "BD"]);
        let closed = vec![TieId::from(0_usize)];
        let best = Ranked { partition: partition_of(&snapshot, &closed), closed, configuration: Default::default() };
        assert_eq!(starting_ties(&snapshot, &[best]).unwrap(), [0_usize, 2].map(TieId::from));
    }
}
