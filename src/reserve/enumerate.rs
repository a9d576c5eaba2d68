//! Lists every partition of a snapshot's holons that its ties can connect.

use std::collections::BTreeSet;

use super::configuration::partition_of;
use super::matching::super_holon_of;
use crate::error::{Error, Result};
use crate::network::{Partition, Snapshot, TieId};

/// Each is solved and held in memory, and their number grows exponentially with the holons.
const MOST_CONFIGURATIONS: usize = 25_000;

/// The ties decided so far. Each either joins its two super-holons or keeps them apart for good.
#[derive(Clone, Default)]
struct Decided {
    joining: Vec<TieId>,
    parting: Vec<TieId>,
}

pub(super) fn partitions(snapshot: &Snapshot) -> Result<Vec<Partition>> {
    // Each subset of a spanning forest's ties gives a different partition.
    let all_ties: Vec<TieId> = snapshot.ties.keys().collect();
    let forest_ties = snapshot.holons.len() - partition_of(snapshot, &all_ties).len();
    if forest_ties > MOST_CONFIGURATIONS.ilog2() as usize {
        return Err(too_many(snapshot));
    }

    let mut found = Vec::new();
    let mut pending = vec![Decided::default()];
    while let Some(decided) = pending.pop() {
        let partition = partition_of(snapshot, &decided.joining);
        if let Some(tie) = undecided_tie(snapshot, &partition, &decided.parting) {
            let mut joined = decided.clone();
            joined.joining.push(tie);
            let mut parted = decided;
            parted.parting.push(tie);
            pending.extend([joined, parted]);
        } else if found.len() < MOST_CONFIGURATIONS {
            found.push(partition);
        } else {
            return Err(too_many(snapshot));
        }
    }
    Ok(found)
}

/// The first tie between two super-holons that no parting tie keeps apart.
fn undecided_tie(snapshot: &Snapshot, partition: &Partition, parting: &[TieId]) -> Option<TieId> {
    let super_holon_of = super_holon_of(snapshot, partition);
    let super_holons_at = |tie: TieId| {
        let tie = &snapshot.ties[tie];
        BTreeSet::from([super_holon_of[tie.from], super_holon_of[tie.to]])
    };
    let kept_apart: BTreeSet<_> = parting.iter().map(|&tie| super_holons_at(tie)).collect();
    snapshot.ties.keys().find(|&tie| {
        let super_holons = super_holons_at(tie);
        super_holons.len() == 2 && !kept_apart.contains(&super_holons)
    })
}

fn too_many(snapshot: &Snapshot) -> Error {
    Error::usage(
        format!("{} has more than {MOST_CONFIGURATIONS} configurations", snapshot.name),
        "rank the best with --top instead of --all",
    )
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::reserve::fixtures::snapshot;

    fn count(ties: &[&str]) -> usize {
        let found = partitions(&snapshot(&[0.0; 4], ties)).unwrap();
        assert_eq!(found.iter().collect::<BTreeSet<_>>().len(), found.len(), "a partition is listed twice");
        found.len()
    }

    #[test]
    fn a_tree_has_a_partition_for_each_subset_of_its_ties() {
        assert_eq!(count(&["AB", "BC", "BD"]), 8);
    }

    #[test]
    fn a_second_tie_between_two_holons_adds_none() {
        assert_eq!(count(&["AB", "BA"]), 2);
    }

    #[test]
    fn with_every_pair_tied_the_count_is_the_bell_number() {
        assert_eq!(count(&["AB", "AC", "AD", "BC", "BD", "CD"]), 15);
    }
}
