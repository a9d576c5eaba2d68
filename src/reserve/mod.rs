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

mod bid_curve;
mod capacity;
mod compare;
mod configuration;
mod derive;
mod enumerate;
#[cfg(test)]
mod fixtures;
mod matching;
mod months;
mod rank;
mod score;
mod supplies;

pub use capacity::capacity;
pub use compare::{Ranking, compare};

pub use crate::network::Snapshot;
pub use crate::plan::reserve::{Bid, Capacity, Comparison, Configuration, HolonCapacity, MonthCapacity, Supply};
