//! What a search reads of a flow, with no more work than it needs.

use crate::network::feeder::End;
use crate::network::{BranchId, BusId};

pub(crate) struct BusReading {
    pub bus: BusId,
    pub squared_pu: f64,
    /// The impedance on the way from its source: about what its voltage drops for each MW more.
    pub distance_pu: f64,
}

pub(crate) struct BranchReading {
    pub branch: BranchId,
    /// At the end that has more.
    pub squared_current: f64,
    /// The end that is further from a source.
    pub far_end: End,
    /// What arrives there; negative where power flows back.
    pub delivered_mw: f64,
}
