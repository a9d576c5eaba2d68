//! Refuses at once a study that could not fit in memory.

use super::job::Job;
use crate::error::{Error, Result};
use crate::network::Network;
use crate::plan::Method;
use crate::text::{counted, grouped};

/// Each takes some ten bytes in the plan's JSON, and in the memory of whoever reads that.
const MOST_VALUES: f64 = 1e8;
/// A holon has its grid import and its spill, and a device its power and a state or a level.
const VALUES_OF_EACH: f64 = 2.0;
/// A rough figure for what a holon or a device takes, for each period in which the master has it.
const BYTES_OF_EACH: f64 = 3000.0;
/// For a system that does not tell.
const ASSUMED_MEMORY_BYTES: f64 = 32e9;
const GIGABYTE: f64 = 1e9;

/// Over several days, only one is modelled at a time, and an outage repeats only its own.
pub(super) fn check_size(job: &Job) -> Result<()> {
    let network = job.network;
    if network.horizon.is_rolling() {
        return Ok(());
    }
    let worlds = network.forecasts.len().max(1);
    let cases = worlds * network.outages.len();
    let things = network.holons().map(|holon| 1 + holon.devices.len()).sum::<usize>() as f64;
    let values = VALUES_OF_EACH * things * network.periods() as f64 * cases as f64;
    let bytes = BYTES_OF_EACH * things * worlds as f64 * modelled_periods(network, job.settings.method);
    let memory_bytes = memory_bytes();

    let excess = if values > MOST_VALUES {
        format!("a plan of {} numbers, and the limit is {}", grouped(values, 0), grouped(MOST_VALUES, 0))
    } else if bytes > memory_bytes {
        format!("a model of over {:.0} GB, and this machine has {:.0}", bytes / GIGABYTE, memory_bytes / GIGABYTE)
    } else {
        return Ok(());
    };
    let cause = format!(
        "the study would not fit in memory: {} over {} come to {excess}",
        counted(cases, "outage"),
        counted(network.periods(), "period")
    );
    Err(Error::usage(cause, "schedule a day at a time with --days, or study fewer outages or scenarios"))
}

/// The schedule's and the outages' together, in one scenario. A feeder's outages are mostly left out of the master.
fn modelled_periods(network: &Network, method: Method) -> f64 {
    let has_whole_outages = method == Method::Integrated || network.islanding.expected;
    let mut periods = network.periods();
    if network.wiring.is_none() {
        for outage in &network.outages {
            periods += match method {
                _ if has_whole_outages => network.periods() - network.prepared_from(outage),
                Method::Benders => 0,
                Method::Compact | Method::Integrated => outage.periods.len(),
            };
        }
    }
    periods as f64
}

/// The machine's, or its container's if that is less.
fn memory_bytes() -> f64 {
    let number_after = |path: &str, label: &str| -> Option<f64> {
        std::fs::read_to_string(path).ok()?.strip_prefix(label)?.split_whitespace().next()?.parse().ok()
    };
    let machine =
        number_after("/proc/meminfo", "MemTotal:").map_or(ASSUMED_MEMORY_BYTES, |kibibytes| kibibytes * 1024.0);
    number_after("/sys/fs/cgroup/memory.max", "").map_or(machine, |container| container.min(machine))
}
