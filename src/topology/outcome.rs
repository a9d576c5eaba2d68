//! What stage two finds for one outage.

use crate::model::Scenario;
use crate::network::Arrangement;

/// An outage's closed ties, dark holons and fixed dispatch, for all or part of the network.
#[derive(Clone)]
pub(crate) struct Topology {
    pub arrangement: Arrangement,
    pub scenario: Scenario,
    /// Whether no other ties give less loss, switching cost or energy moved.
    pub proven: bool,
}

impl Topology {
    /// Joins the topologies of areas that share nothing.
    pub(super) fn join(parts: Vec<Self>) -> Self {
        let arrangement = Arrangement::join(parts.iter().map(|part| &part.arrangement));
        let mut whole = Self { arrangement, scenario: Scenario::default(), proven: true };
        for part in parts {
            whole.scenario.merge(part.scenario);
            whole.proven &= part.proven;
        }
        whole
    }
}
