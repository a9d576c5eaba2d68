//! One operating hour: who has spinning reserve, who lacks power, and the ties between them.

use typed_index_collections::{TiVec, ti_vec};

use super::components::components;
use super::holon::Kind;
use super::ids::{HolonId, TieId};
use super::tie::Tie;
use crate::error::Problem;
use crate::text::suggest;

/// Holons with a reserve or a deficit, and the ties that may join them.
#[derive(Clone, Debug)]
pub struct Snapshot {
    pub(crate) name: String,
    pub(crate) holons: TiVec<HolonId, Balance>,
    pub(crate) ties: TiVec<TieId, Tie>,
    /// The user's own configurations, each with its name.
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
pub(crate) type Partition = Vec<Vec<HolonId>>;

impl Snapshot {
    /// The partition with these super-holons, in which the holons left out stand alone.
    pub(crate) fn partition(&self, super_holons: &[Vec<String>]) -> Result<Partition, Vec<Problem>> {
        let mut problems = Vec::new();
        let mut group_of: TiVec<HolonId, Option<usize>> = ti_vec![None; self.holons.len()];
        for (group, ids) in super_holons.iter().enumerate() {
            for id in ids {
                let Some(holon) = self.holons.position(|holon| holon.id == *id) else {
                    let known = self.holons.iter().map(|holon| holon.id.as_str());
                    problems.push(Problem::new(format!("there is no holon {id:?}"), suggest(id, known)));
                    continue;
                };
                if group_of[holon].is_some() {
                    problems.push(Problem::new(format!("{id:?} is named twice"), "put each holon in one super-holon"));
                }
                group_of[holon] = Some(group);
            }
        }

        let is_inside = |tie: &&Tie| group_of[tie.from].is_some() && group_of[tie.from] == group_of[tie.to];
        let partition = components(self.holons.len(), self.ties.iter().filter(is_inside).map(Tie::ends));
        for group in 0..super_holons.len() {
            let pieces = partition.iter().filter(|piece| group_of[piece[0]] == Some(group));
            let pieces: Vec<String> = pieces.map(|piece| self.ids(piece).join(", ")).collect();
            if let [first, second, ..] = &pieces[..] {
                let cause = format!("no ties inside its super-holon connect {{{first}}} to {{{second}}}");
                let fix = "add a tie or a holon that links them, or make them two super-holons";
                problems.push(Problem::new(cause, fix));
            }
        }
        if problems.is_empty() { Ok(partition) } else { Err(problems) }
    }

    pub(crate) fn ids(&self, holons: &[HolonId]) -> Vec<String> {
        holons.iter().map(|&holon| self.holons[holon].id.clone()).collect()
    }
}
