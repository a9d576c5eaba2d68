//! Restores what the grid can reach after a fault on a feeder, with no solver: by the graph, and the AC flow as judge.
//!
//! Holons are live or dark as a whole, and their devices do as they are told. `search` runs the other files in turn.

mod anneal;
mod conditions;
mod exhaustive;
mod gauge;
mod incumbent;
mod judge;
mod meter;
mod minimal;
mod moves;
mod obstacles;
mod search;
mod state;
mod strain;
mod tree;
mod walk;
mod zone;

pub(crate) use conditions::{Conditions, Offer};
pub(crate) use obstacles::obstacles;
pub(crate) use search::{Effort, Restoration, fullest, restore, tolerating_isolation};
pub(crate) use state::Score;
pub(crate) use tree::{Links, Tree};
pub(crate) use zone::Zone;
