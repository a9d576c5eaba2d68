//! The network that a sweep varies.

use super::case::Case;
use crate::error::{Error, Result};
use crate::input::{Bundle, Reading};
use crate::network::Network;

/// It is kept as its files, so that each case's changes pass the same checks as a file does.
pub(crate) struct Subject {
    pub bundle: Bundle,
    pub reading: Reading,
}

impl Subject {
    pub(super) fn network(&self, case: &Case) -> Result<Network> {
        let mut network = Network::read_changed(&self.bundle.source(), &self.reading, &case.changes())?;
        if !case.errors.is_empty() && !network.forecasts.is_empty() {
            return Err(Error::usage(
                "forecast errors cannot be drawn for a network that has scenarios",
                "drop one of the two",
            ));
        }
        if case.draw > 0 {
            case.add_forecast_errors(&mut network);
        }
        if let Some(id) = &case.without_tie
            && let Some(tie) = network.tie_keys().find(|&tie| network.tie(tie).id == *id)
        {
            return Ok(network.without_tie(tie));
        }
        Ok(network)
    }
}
