//! A tie-line between two holons.

use super::ids::HolonId;

/// Its flow is positive from `from` to `to`.
#[derive(Clone, Debug)]
pub(crate) struct Tie {
    pub id: String,
    pub from: HolonId,
    pub to: HolonId,
    pub limit_mw: f64,
    pub price_per_mwh: f64,
    pub switch_cost: f64,
    pub normally_closed: bool,
}

impl Tie {
    /// The tie as an edge of a graph.
    pub fn ends(&self) -> (HolonId, HolonId) {
        (self.from, self.to)
    }
}
