//! One operating hour: who has spinning reserve, who lacks power, and the ties between them.

use super::{HolonIndex, Kind, Tie, components};
use crate::error::Problem;
use crate::text::suggest;

/// Holons with a reserve or a deficit, and the ties that may join them.
#[derive(Clone, Debug)]
pub struct Snapshot {
    pub(crate) name: String,
    pub(crate) holons: Vec<Balance>,
    pub(crate) ties: Vec<Tie>,
    /// The user's own configurations.
    pub(crate) named: Vec<(String, Partition)>,
}

/// At most one of the reserve and the deficit is above zero.
#[derive(Clone, Debug)]
pub(crate) struct Balance {
    pub id: String,
    pub kind: Kind,
    pub reserve_mw: f64,
    pub deficit_mw: f64,
    pub voll_per_mwh: f64,
}

/// Sorted super-holons, in the order of their first holons.
pub(crate) type Partition = Vec<Vec<HolonIndex>>;

impl Snapshot {
    /// The partition with these super-holons, in which the holons left out stand alone.
    pub(crate) fn partition(&self, super_holons: &[Vec<String>]) -> Result<Partition, Vec<Problem>> {
        let (mut group_of, mut problems) = (vec![None; self.holons.len()], Vec::new());
        for (group, id) in
            super_holons.iter().enumerate().flat_map(|(group, ids)| ids.iter().map(move |id| (group, id)))
        {
            match self.holons.iter().position(|holon| holon.id == *id) {
                None => problems.push(Problem::new(
                    format!("there is no holon {id:?}"),
                    suggest(id, self.holons.iter().map(|holon| holon.id.as_str())),
                )),
                Some(holon) if group_of[holon].replace(group).is_some() => {
                    problems.push(Problem::new(format!("{id:?} is named twice"), "put each holon in one super-holon"))
                }
                Some(_) => {}
            }
        }
        let inside = self
            .ties
            .iter()
            .map(Tie::ends)
            .filter(|&(from, to)| group_of[from].is_some() && group_of[from] == group_of[to]);
        let partition = components(self.holons.len(), inside);
        for group in 0..super_holons.len() {
            let pieces = partition.iter().filter(|piece| group_of[piece[0]] == Some(group));
            if let [first, second, ..] = &pieces.map(|piece| self.ids(piece).join(", ")).collect::<Vec<_>>()[..] {
                let cause = format!("no ties inside its super-holon connect {{{first}}} to {{{second}}}");
                problems
                    .push(Problem::new(cause, "add a tie or a holon that links them, or make them two super-holons"));
            }
        }
        if problems.is_empty() { Ok(partition) } else { Err(problems) }
    }

    pub(crate) fn ids(&self, holons: &[HolonIndex]) -> Vec<String> {
        holons.iter().map(|&holon| self.holons[holon].id.clone()).collect()
    }
}
