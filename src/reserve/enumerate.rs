//! Lists every configuration, and scores given ones.

use std::collections::{BTreeMap, BTreeSet};

use rayon::prelude::*;

use super::configuration::{Dispatched, describe, dispatch, partition_of};
use super::matching::{EQUAL_MW, Matching};
use super::rank::node_limit;
use crate::error::{Error, Result};
use crate::network::{Area, HolonId, Partition, Snapshot, TieId};
use crate::plan::reserve::Configuration;
use crate::solver::{Budget, Lexicographic, terms};

const MOST_CONFIGURATIONS: usize = 25_000;

/// Every partition that the ties can connect.
pub(super) fn partitions(snapshot: &Snapshot) -> Result<Vec<Partition>> {
    let too_many = || {
        Error::usage(
            format!("{} has more than {MOST_CONFIGURATIONS} configurations", snapshot.name),
            "rank the best with --top instead of --all",
        )
    };
    // Each subset of a spanning forest's ties gives a different one.
    let forest = snapshot.holons.len() - partition_of(snapshot, &(0..snapshot.ties.len()).collect::<Vec<_>>()).len();
    if forest > MOST_CONFIGURATIONS.ilog2() as usize {
        return Err(too_many());
    }
    // Each undecided tie either joins its two groups or keeps them apart for good.
    let (mut found, mut pending) = (Vec::new(), vec![(Vec::new(), Vec::<TieId>::new())]);
    while let Some((joined, apart)) = pending.pop() {
        let partition = partition_of(snapshot, &joined);
        let mut group_of = vec![0; snapshot.holons.len()];
        partition
            .iter()
            .enumerate()
            .for_each(|(group, holons)| holons.iter().for_each(|&holon| group_of[holon] = group));
        let groups =
            |tie: TieId| BTreeSet::from(<[_; 2]>::from(snapshot.ties[tie].ends()).map(|holon| group_of[holon]));
        let kept_apart: BTreeSet<_> = apart.iter().map(|&tie| groups(tie)).collect();
        match (0..snapshot.ties.len()).find(|&tie| groups(tie).len() == 2 && !kept_apart.contains(&groups(tie))) {
            Some(tie) => pending
                .extend([([&joined[..], &[tie]].concat(), apart.clone()), (joined, [&apart[..], &[tie]].concat())]),
            None if found.len() == MOST_CONFIGURATIONS => return Err(too_many()),
            None => found.push(partition),
        }
    }
    Ok(found)
}

/// Super-holons share nothing, so each distinct one is solved once.
pub(super) fn score(snapshot: &Snapshot, partitions: &[Partition], budget: &Budget) -> Result<Vec<Configuration>> {
    let groups: BTreeSet<&Vec<HolonId>> = partitions.iter().flatten().collect();
    let solved: BTreeMap<_, _> =
        groups.into_par_iter().map(|group| Ok((group, connect(snapshot, group, budget)?))).collect::<Result<_>>()?;
    let configuration = |partition: &Partition| Configuration {
        proven: partition.iter().all(|group| solved[group].1),
        ..describe(snapshot, partition.iter().map(|group| &solved[group].0))
    };
    Ok(partitions.iter().map(configuration).collect())
}

/// The fewest ties that connect a super-holon at its least loss, and whether that is proven.
fn connect(snapshot: &Snapshot, holons: &[HolonId], budget: &Budget) -> Result<(Dispatched, bool)> {
    let inside = |&tie: &TieId| {
        <[_; 2]>::from(snapshot.ties[tie].ends()).iter().all(|holon| holons.binary_search(holon).is_ok())
    };
    let (mut area, mut proven) =
        (Area { holons: holons.to_vec(), ties: (0..snapshot.ties.len()).filter(inside).collect() }, true);
    if area.ties.len() >= holons.len() {
        let mut matching = Matching::new(snapshot, &area, |program| program.binary(format_args!("closed")));
        matching.require_connected();
        let mut search = Lexicographic::new(&matching.program.matrix, Some(node_limit(area.ties.len())))?;
        search.seed(
            &matching.loss,
            &matching.closed.values().map(|closed| (terms(closed)[0].0, 1.0)).collect::<Vec<_>>(),
        )?;
        search.minimise(&matching.loss, EQUAL_MW, budget)?;
        search.minimise(&matching.closed_count(), EQUAL_MW, budget)?;
        proven = search.proven;
        area.ties = search.values.map_or(area.ties, |values| matching.closed_at(&values));
    }
    Ok((dispatch(snapshot, &area)?, proven))
}
