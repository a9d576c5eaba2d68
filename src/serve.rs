//! A worker's side of `workers.rs`: one task of a study that runs elsewhere.

use serde::de::{DeserializeOwned, IgnoredAny};

use crate::error::Result;
use crate::network::Network;
use crate::optimize::{serve_days, serve_outages};
use crate::options::Options;
use crate::survival::serve_starts;
use crate::workers::{Brief, Work, decoded, encoded};

/// The task's answer, found on one thread. `network` and `options` are those that the study was given.
#[cfg_attr(not(feature = "python"), allow(dead_code))]
pub(crate) fn serve(network: &Network, options: &Options, brief: &str, task: &str) -> Result<String> {
    let Brief::<IgnoredAny> { work, seconds, .. } = decoded(brief)?;
    let mut options = options.quiet().threads(1);
    options.settings.time_limit = seconds;
    let settings = &options.settings;
    options.run(|run| {
        Ok(match work {
            Work::Outages => encoded(&serve_outages(network, settings, context(brief)?, decoded(task)?, run)?),
            Work::Days => encoded(&serve_days(network, settings, context(brief)?, decoded(task)?, run)?),
            Work::Starts => encoded(&serve_starts(network, settings, context(brief)?, decoded(task)?, run)?),
        })
    })
}

fn context<Context: DeserializeOwned>(brief: &str) -> Result<Context> {
    Ok(decoded::<Brief<Context>>(brief)?.context)
}
