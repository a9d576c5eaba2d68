//! What stage two finds for one outage.

use crate::model::Scenario;
use crate::network::ClosedTies;

/// An outage's closed ties and fixed dispatch, for all or part of the network.
pub(crate) struct Topology {
    pub closed: ClosedTies,
    pub scenario: Scenario,
    /// Whether no other ties give less loss, switching cost or energy moved.
    pub proven: bool,
}

impl Topology {
    /// Joins the topologies of areas that share nothing. One with a single set of ties holds it while others re-switch.
    pub(super) fn join(parts: Vec<Self>) -> Self {
        let sets = parts.iter().map(|part| part.closed.len()).max().unwrap_or(1);
        let mut whole = Self { closed: vec![Vec::new(); sets], scenario: Scenario::default(), proven: true };
        for part in parts {
            for (closed, in_part) in whole.closed.iter_mut().zip(part.closed.iter().cycle()) {
                closed.extend(in_part);
            }
            whole.scenario.merge(part.scenario);
            whole.proven &= part.proven;
        }
        for closed in &mut whole.closed {
            closed.sort_unstable();
        }
        whole
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::network::TieId;

    fn ties(sets: &[&[usize]]) -> ClosedTies {
        sets.iter().map(|set| set.iter().map(|&tie| TieId::from(tie)).collect()).collect()
    }

    #[test]
    fn a_part_that_does_not_reswitch_keeps_its_ties_throughout() {
        let part = |closed, proven| Topology { closed, scenario: Scenario::default(), proven };
        let whole = Topology::join(vec![part(ties(&[&[5]]), true), part(ties(&[&[1], &[2]]), false)]);
        assert_eq!((whole.closed, whole.proven), (ties(&[&[1, 5], &[2, 5]]), false));
    }
}
