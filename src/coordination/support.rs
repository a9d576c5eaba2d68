//! Which networks can be coordinated.

use crate::error::{Error, Problem, Result};
use crate::network::{Feature, Network};

/// Refuses what would couple holons other than by an outage's tie flows.
pub(crate) fn check_supported(network: &Network) -> Result<()> {
    let conflicts = network.conflicts(&[Feature::Coordination]);
    let problems: Vec<Problem> = conflicts.iter().map(|conflict| conflict.problem()).collect();
    if problems.is_empty() { Ok(()) } else { Err(Error::Input(problems)) }
}
