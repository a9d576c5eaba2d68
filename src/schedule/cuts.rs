//! Cuts on the capacity of groups of holons, in each period of each outage.

use std::collections::BTreeSet;

use crate::model::{Capacity, TieCapacity};
use crate::network::{HolonId, components};
use crate::solver::{Choice, Expression, Knapsack, constant, evaluate};

/// In larger groups the units are small beside the total, and a cut is dense and weak.
const LARGEST_GROUP: usize = 12;
/// Up to this many holons, there are few enough groups to try them all.
const MOST_FOR_ALL_GROUPS: usize = 6;

/// Valid inequalities `expression ≥ 0`, on groups of these sorted holons, that `values` violate.
///
/// A group's capacity binds only when the ties into it are full, so the groups tried are those
/// that ties with room join, each holon alone, and all of them together. Where the ties are a
/// choice, any group may be cut off.
pub(super) fn violated(capacity: &Capacity, holons: &[HolonId], values: &[f64]) -> Vec<Expression> {
    let position = |holon| holons.binary_search(&holon).ok();
    let near: Vec<&TieCapacity> =
        capacity.ties.iter().filter(|tie| position(tie.from).or(position(tie.to)).is_some()).collect();
    let with_room =
        near.iter().filter(|tie| evaluate(&tie.flow, values).abs() < tie.limit_mw * evaluate(&tie.live, values) - 1e-6);
    let joined = components(holons.len(), with_room.filter_map(|tie| position(tie.from).zip(position(tie.to))));
    let mut groups: BTreeSet<Vec<HolonId>> = holons.iter().map(|&holon| vec![holon]).chain([holons.to_vec()]).collect();
    groups.extend(joined.iter().map(|group| group.iter().map(|&position| holons[position]).collect()));
    if holons.len() <= MOST_FOR_ALL_GROUPS && near.iter().any(|tie| constant(&tie.live).is_none()) {
        let members = |mask: usize| (0..holons.len()).filter(|k| mask >> k & 1 == 1).map(|k| holons[k]).collect();
        groups.extend((1..1 << holons.len()).map(members));
    }
    groups
        .iter()
        .filter(|group| group.len() <= LARGEST_GROUP)
        .filter_map(|group| cut(capacity, &near, group, values))
        .collect()
}

fn cut(capacity: &Capacity, ties: &[&TieCapacity], group: &[HolonId], values: &[f64]) -> Option<Expression> {
    let (mut row, mut imports) = (Knapsack::default(), Vec::new());
    for tie in ties {
        let inflow = match (group.contains(&tie.from), group.contains(&tie.to)) {
            (true, false) => -tie.flow.clone(),
            (false, true) => tie.flow.clone(),
            _ => continue,
        };
        // Each flow is measured from the limit that it is nearer to.
        let sign = if evaluate(&inflow, values) >= 0.0 { 1.0 } else { -1.0 };
        imports.push(Choice::of([(sign * tie.limit_mw, tie.live.clone())]));
        if sign < 0.0 {
            row.slack += inflow + tie.live.clone() * tie.limit_mw;
        }
    }
    row.choices.extend(&imports);
    for holon in group.iter().map(|&holon| &capacity.holons[holon]) {
        row.choices.extend(&holon.devices);
        row.slack += &holon.shed;
        row.need -= holon.fixed_mw;
    }
    row.cut(values)
}
