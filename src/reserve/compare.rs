//! Ranks a snapshot's configurations, and scores the user's own beside them.

use indexmap::IndexMap;

use super::configuration::RankKey;
use super::score::score;
use super::{enumerate, rank};
use crate::error::{Error, Problem, Result};
use crate::network::{Balance, Partition, Snapshot};
use crate::options::Options;
use crate::plan::reserve::Comparison;

/// The named configurations get this share of the time, which leaves most of it for the ranking.
const NAMED_TIME_SHARE: f64 = 0.3;

/// Which configurations [`compare`] lists.
#[derive(Clone, Debug)]
#[must_use]
pub struct Ranking {
    /// `None` for all.
    top: Option<usize>,
    named: Vec<Named>,
}

/// A configuration as the user gave it, by the holons' ids.
#[derive(Clone, Debug)]
struct Named {
    name: String,
    super_holons: Vec<Vec<String>>,
}

impl Ranking {
    /// The best `count`, found without enumeration.
    pub fn top(count: usize) -> Self {
        Self { top: Some(count), named: Vec::new() }
    }

    /// Every configuration.
    pub fn all() -> Self {
        Self { top: None, named: Vec::new() }
    }

    /// Also scores this configuration. Holons that it leaves out stand alone.
    pub fn with(mut self, name: &str, super_holons: Vec<Vec<String>>) -> Self {
        self.named.push(Named { name: name.to_owned(), super_holons });
        self
    }
}

/// Ranks a snapshot's configurations by shed, then tied-up reserve, then closed ties.
///
/// Of the options, only the time limit, the threads and the interrupt apply.
///
/// # Errors
/// [`Error::Input`] for a named configuration that the ties cannot connect, or if all
/// configurations are asked for and there are too many.
pub fn compare(snapshot: &Snapshot, ranking: &Ranking, options: &Options) -> Result<Comparison> {
    let mut problems = options.settings.problems();
    let (names, partitions) = named_partitions(snapshot, ranking, &mut problems);
    if !problems.is_empty() {
        return Err(Error::Input(problems));
    }
    options.run(|run| {
        let mut named = score(snapshot, &partitions, &run.budget.share(NAMED_TIME_SHARE))?;
        for (configuration, name) in named.iter_mut().zip(names) {
            configuration.name = Some(name);
        }

        let mut configurations = match ranking.top {
            Some(count) => rank::best(snapshot, count, run)?,
            None => score(snapshot, &enumerate::partitions(snapshot)?, &run.budget)?,
        };
        configurations.sort_by_key(RankKey::of);
        Ok(Comparison {
            snapshot: snapshot.name.clone(),
            reserve_mw: holons_with(snapshot, |holon| holon.reserve_mw),
            deficit_mw: holons_with(snapshot, |holon| holon.deficit_mw),
            configurations,
            named,
        })
    })
}

/// The names and partitions of the file's configurations, and then of the ranking's.
fn named_partitions(
    snapshot: &Snapshot,
    ranking: &Ranking,
    problems: &mut Vec<Problem>,
) -> (Vec<String>, Vec<Partition>) {
    let mut named = snapshot.named.clone();
    for Named { name, super_holons } in &ranking.named {
        match snapshot.partition(super_holons) {
            Ok(partition) => named.push((name.clone(), partition)),
            Err(found) => {
                for problem in found {
                    problems.push(Problem::new(format!("configuration {name:?}: {}", problem.cause), problem.fix));
                }
            }
        }
    }
    named.into_iter().unzip()
}

/// By id, the holons that have any of a power.
fn holons_with(snapshot: &Snapshot, mw: fn(&Balance) -> f64) -> IndexMap<String, f64> {
    snapshot.holons.iter().filter(|holon| mw(holon) > 0.0).map(|holon| (holon.id.clone(), mw(holon))).collect()
}
