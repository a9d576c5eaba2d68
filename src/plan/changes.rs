//! An outage's powers over the horizon, kept as their differences from the schedule's.
//!
//! Every outage covers the whole horizon, so in full they grow with its square. But most of each is the schedule again.

use std::ops::Range;
use std::sync::Arc;

use indexmap::IndexMap;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::dispatch::{ArrayName, Dispatch, Mode, Values};
use super::holon::HolonPlan;
use crate::network::Units;

/// A stretch runs on over this many equal values, since a new one would take more room.
const LONGEST_BRIDGE: usize = 2;

/// The powers that changes are counted from.
#[derive(Debug, PartialEq)]
pub(crate) struct Reference {
    pub(super) holons: IndexMap<String, Dispatch>,
    pub(super) flow_mw: IndexMap<String, Vec<f64>>,
}

impl Reference {
    pub fn schedule(holons: &IndexMap<String, HolonPlan>, flow_mw: &IndexMap<String, Vec<f64>>) -> Arc<Self> {
        let holons = holons.iter().map(|(id, holon)| (id.clone(), holon.dispatch.clone())).collect();
        Arc::new(Self { holons, flow_mw: flow_mw.clone() })
    }
}

/// Where an outage's powers differ from the schedule's.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
pub(crate) struct Changes {
    /// The schedule's periods that the powers cover, counted from 0.
    pub(super) periods: Range<usize>,
    /// By holon id and array, such as `grid_mw` or `storage/ID/mwh`. `on`, `mode`, `unserved_mw` and `surplus_mw` are
    /// empty unless they are listed.
    #[serde(default, skip_serializing_if = "IndexMap::is_empty")]
    pub(super) holons: IndexMap<String, IndexMap<String, Stretches>>,
    /// By tie id.
    #[serde(default, skip_serializing_if = "IndexMap::is_empty")]
    pub(super) horizon_flow_mw: IndexMap<String, Vec<Stretch<f64>>>,
    /// A file leaves this out, and counts from its own schedule.
    #[serde(skip)]
    pub(super) reference: Option<Arc<Reference>>,
    /// Those of the changes and of the reference, if they are not the file's.
    #[serde(skip)]
    pub(super) units: Option<Units>,
}

/// A position in an array, from 0, and the values from there on.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
pub(super) struct Stretch<T>(usize, Vec<T>);

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(untagged)]
pub(super) enum Stretches {
    Numbers(Vec<Stretch<f64>>),
    States(Vec<Stretch<bool>>),
    Modes(Vec<Stretch<Mode>>),
}

pub(super) fn changed_arrays(mut dispatch: Dispatch, mut reference: Dispatch) -> IndexMap<String, Stretches> {
    let mut changed = IndexMap::new();
    for ((name, values), (_, before)) in dispatch.arrays().into_iter().zip(reference.arrays()) {
        let is_listed = if is_optional(&name) { !values.is_empty() } else { values != before };
        if is_listed {
            let stretches = match (values, before) {
                (Values::Numbers(values), Values::Numbers(before)) => Stretches::Numbers(stretches(values, before)),
                (Values::States(values), Values::States(before)) => Stretches::States(stretches(values, before)),
                (Values::Modes(values), Values::Modes(before)) => Stretches::Modes(stretches(values, before)),
                _ => unreachable!("both are of one holon, so they have the same arrays"),
            };
            changed.insert(name.to_string(), stretches);
        }
    }
    changed.shrink_to_fit();
    changed
}

pub(super) fn with_changes(mut dispatch: Dispatch, mut changed: IndexMap<String, Stretches>) -> Option<Dispatch> {
    for (name, mut values) in dispatch.arrays() {
        let stretches = if changed.is_empty() { None } else { changed.swap_remove(&name.to_string()) };
        match (&mut values, stretches) {
            (_, None) if is_optional(&name) => values.clear(),
            (_, None) => {}
            (Values::Numbers(values), Some(Stretches::Numbers(stretches))) => overwrite(values, stretches)?,
            (Values::States(values), Some(Stretches::States(stretches))) => overwrite(values, stretches)?,
            (Values::Modes(values), Some(Stretches::Modes(stretches))) => overwrite(values, stretches)?,
            // An empty list does not show its kind.
            (_, Some(Stretches::Numbers(stretches))) if stretches.is_empty() => {}
            (_, Some(_)) => return None,
        }
    }
    changed.is_empty().then_some(dispatch)
}

/// Whether an outage leaves the array empty where it is the schedule's.
fn is_optional(name: &ArrayName) -> bool {
    matches!(name.key, "on" | "mode" | "unserved_mw" | "surplus_mw")
}

pub(super) fn stretches<T: Clone + PartialEq>(values: &[T], before: &[T]) -> Vec<Stretch<T>> {
    let mut ranges: Vec<Range<usize>> = Vec::new();
    for position in (0..values.len()).filter(|&position| before.get(position) != Some(&values[position])) {
        match ranges.last_mut() {
            Some(last) if position <= last.end + LONGEST_BRIDGE => last.end = position + 1,
            _ => ranges.push(position..position + 1),
        }
    }
    ranges.iter().map(|range| Stretch(range.start, values[range.clone()].to_vec())).collect()
}

/// `None` if a stretch would leave a hole.
pub(super) fn overwrite<T>(values: &mut Vec<T>, stretches: Vec<Stretch<T>>) -> Option<()> {
    for Stretch(start, new) in stretches {
        let end = values.len().min(start.checked_add(new.len())?);
        values.get(start..end)?;
        values.splice(start..end, new);
    }
    Some(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn stretches_bridge_short_gaps_and_give_the_values_back() {
        let values = vec![0, 1, 0, 0, 2, 0, 0, 0, 3];
        let found = stretches(&values, &[0; 9]);
        assert_eq!(found, [Stretch(1, vec![1, 0, 0, 2]), Stretch(8, vec![3])]);
        let mut restored = vec![0; 9];
        overwrite(&mut restored, found).unwrap();
        assert_eq!(restored, values);
    }

    #[test]
    fn a_stretch_past_the_end_is_refused() {
        assert_eq!(overwrite(&mut vec![0; 3], vec![Stretch(4, vec![1])]), None);
        assert_eq!(overwrite(&mut vec![0; 3], vec![Stretch(usize::MAX, vec![1])]), None);
    }
}
