//! Refuses at once a study whose plan could not fit in memory.

use crate::error::{Error, Result};
use crate::network::Network;
use crate::text::{counted, grouped};

/// Each takes some tens of bytes in the plan and its JSON, and far more while its outage is solved.
const MOST_VALUES: f64 = 1e8;
/// A holon has its grid import and its spill, and a device its power and a state or a level.
const VALUES_OF_EACH: f64 = 2.0;

/// Every outage repeats the horizon. Over several days it repeats only its own, and those are kept on disk.
pub(super) fn check_size(network: &Network) -> Result<()> {
    let things: usize = network.holons().map(|holon| 1 + holon.devices.len()).sum();
    let cases = network.forecasts.len().max(1) * network.outages.len();
    let values = VALUES_OF_EACH * things as f64 * network.periods() as f64 * cases as f64;
    if network.horizon.is_rolling() || values <= MOST_VALUES {
        return Ok(());
    }
    let cause = format!(
        "the plan would not fit in memory: {} over {} come to {} numbers, and the limit is {}",
        counted(cases, "outage"),
        counted(network.periods(), "period"),
        grouped(values, 0),
        grouped(MOST_VALUES, 0)
    );
    Err(Error::usage(cause, "schedule a day at a time with --days, or study fewer outages or scenarios"))
}
