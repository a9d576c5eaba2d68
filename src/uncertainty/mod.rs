//! The robust study of Khodaei (2015), by column-and-constraint generation.
//!
//! A master chooses the commitment against the realisations found so far, and an adversary then
//! finds the worst one in the whole set. That runs first for the loss, and then for the cost with
//! the loss held at its least.

mod adversary;
mod corners;
mod realisation;
mod search;

pub(crate) use realisation::Realisation;
pub(crate) use search::{Guarded, solve};
