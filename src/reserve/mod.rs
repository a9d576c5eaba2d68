//! Spinning reserve: matching it to deficits, and pricing what is unused.
//!
//! ```
//! use holonic::reserve::{Ranking, Snapshot, compare};
//!
//! let snapshot = Snapshot::load("networks/reserve-five.toml")?;
//! let comparison = compare(&snapshot, &Ranking::top(1), &holonic::Options::new())?;
//! assert_eq!(comparison.configurations[0].shed_mw, 0.0);
//! # Ok::<(), holonic::Error>(())
//! ```

mod capacity;
mod configuration;
mod derive;
mod enumerate;
mod matching;
mod rank;

pub use capacity::capacity;

use crate::error::{Error, Problem, Result};
pub use crate::network::Snapshot;
use crate::options::Options;
pub use crate::plan::reserve::{Bid, Capacity, Comparison, Configuration, HolonCapacity, MonthCapacity, Supply};

/// Which configurations [`compare`] lists.
#[derive(Clone, Debug)]
#[must_use]
pub struct Ranking {
    /// `None` for all.
    top: Option<usize>,
    named: Vec<(String, Vec<Vec<String>>)>,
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
        self.named.push((name.to_owned(), super_holons));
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
    let (mut named, mut problems) = (snapshot.named.clone(), options.settings.problems());
    for (name, super_holons) in &ranking.named {
        match snapshot.partition(super_holons) {
            Ok(partition) => named.push((name.clone(), partition)),
            Err(found) => problems.extend(
                found
                    .into_iter()
                    .map(|problem| Problem::new(format!("configuration {name:?}: {}", problem.cause), problem.fix)),
            ),
        }
    }
    if !problems.is_empty() {
        return Err(Error::Input(problems));
    }
    options.run(|run| {
        let (names, partitions): (Vec<String>, Vec<_>) = named.into_iter().unzip();
        let scored = enumerate::score(snapshot, &partitions, &run.budget.share(0.3))?;
        let named =
            scored.into_iter().zip(names).map(|(scored, name)| Configuration { name: Some(name), ..scored }).collect();
        let mut configurations = match ranking.top {
            Some(count) => rank::best(snapshot, count, run)?,
            None => enumerate::score(snapshot, &enumerate::partitions(snapshot)?, &run.budget)?,
        };
        configurations.sort_by_key(configuration::rank_key);
        let by_holon = |of: fn(&crate::network::Balance) -> f64| {
            snapshot.holons.iter().filter(|holon| of(holon) > 0.0).map(|holon| (holon.id.clone(), of(holon))).collect()
        };
        let (reserve_mw, deficit_mw) = (by_holon(|holon| holon.reserve_mw), by_holon(|holon| holon.deficit_mw));
        Ok(Comparison { snapshot: snapshot.name.clone(), reserve_mw, deficit_mw, configurations, named })
    })
}
