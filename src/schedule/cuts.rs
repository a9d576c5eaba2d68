//! Cuts on the capacity of groups of holons, in each period of each outage.

use std::collections::BTreeSet;

use crate::model::{Capacity, TieCapacity};
use crate::network::{HolonId, components};
use crate::solver::{Choice, Expression, Knapsack, constant, evaluate};

/// In larger groups the units are small beside the total, and a cut is dense and weak.
const LARGEST_GROUP: usize = 12;
/// Up to this many holons, there are few enough groups to try them all.
const MOST_FOR_ALL_GROUPS: usize = 6;
/// A tie whose flow is this near to its limit is full.
const FULL_TOLERANCE_MW: f64 = 1e-6;

/// Valid inequalities `expression ≥ 0`, on groups of these sorted holons, that `values` violate.
pub(super) fn violated(capacity: &Capacity, holons: &[HolonId], values: &[f64]) -> Vec<Expression> {
    let is_inside = |holon: HolonId| holons.binary_search(&holon).is_ok();
    let ties: Vec<&TieCapacity> = capacity.ties.iter().filter(|tie| is_inside(tie.from) || is_inside(tie.to)).collect();
    let groups = groups_to_try(holons, &ties, values);
    let small_groups = groups.iter().filter(|group| group.len() <= LARGEST_GROUP);
    small_groups.filter_map(|group| cut(capacity, &ties, group, values)).collect()
}

/// Each holon alone, all of them together, and the groups that ties with room join.
///
/// A group's capacity binds only when the ties into it are full. But where the ties are a
/// choice, any group may be cut off.
fn groups_to_try(holons: &[HolonId], ties: &[&TieCapacity], values: &[f64]) -> BTreeSet<Vec<HolonId>> {
    let mut groups: BTreeSet<Vec<HolonId>> = holons.iter().map(|&holon| vec![holon]).collect();
    groups.insert(holons.to_vec());

    let position = |holon: HolonId| holons.binary_search(&holon).ok();
    let links =
        ties.iter().filter(|tie| has_room(tie, values)).filter_map(|tie| position(tie.from).zip(position(tie.to)));
    for positions in components(holons.len(), links) {
        groups.insert(positions.into_iter().map(|position| holons[position]).collect());
    }

    if holons.len() <= MOST_FOR_ALL_GROUPS && ties.iter().any(|tie| constant(&tie.live).is_none()) {
        groups.extend(subsets(holons));
    }
    groups
}

fn has_room(tie: &TieCapacity, values: &[f64]) -> bool {
    evaluate(&tie.flow, values).abs() < tie.limit_mw * evaluate(&tie.live, values) - FULL_TOLERANCE_MW
}

/// Every subset but the empty one, each in the order of `items`.
fn subsets<T: Copy>(items: &[T]) -> impl Iterator<Item = Vec<T>> {
    let members = |mask: usize| (0..items.len()).filter(|bit| mask >> bit & 1 == 1).map(|bit| items[bit]).collect();
    (1..1 << items.len()).map(members)
}

/// A rounding cut on the row that says: the group's imports, devices and shed meet its load.
fn cut(capacity: &Capacity, ties: &[&TieCapacity], group: &[HolonId], values: &[f64]) -> Option<Expression> {
    let mut row = Knapsack::default();
    let mut imports = Vec::new();
    for tie in ties {
        let Some(inflow) = inflow(tie, group) else { continue };
        // Each flow is measured from the limit that it is nearer to.
        if evaluate(&inflow, values) >= 0.0 {
            imports.push(Choice::of([(tie.limit_mw, tie.live.clone())]));
        } else {
            imports.push(Choice::of([(-tie.limit_mw, tie.live.clone())]));
            row.slack += inflow + tie.live.clone() * tie.limit_mw;
        }
    }
    row.choices.extend(&imports);
    for &holon in group {
        let holon = &capacity.holons[holon];
        row.choices.extend(&holon.devices);
        row.slack += &holon.shed;
        row.need -= holon.fixed_mw;
    }
    row.cut(values)
}

/// The flow into the group, if the tie crosses its border.
fn inflow(tie: &TieCapacity, group: &[HolonId]) -> Option<Expression> {
    match (group.contains(&tie.from), group.contains(&tie.to)) {
        (true, false) => Some(-tie.flow.clone()),
        (false, true) => Some(tie.flow.clone()),
        (true, true) | (false, false) => None,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn three_items_have_seven_subsets() {
        let found: BTreeSet<String> = subsets(&['a', 'b', 'c']).map(String::from_iter).collect();
        assert_eq!(Vec::from_iter(found), ["a", "ab", "abc", "ac", "b", "bc", "c"]);
    }
}
