//! How long the critical load lasts after a loss of the grid, from every period of the horizon.
//!
//! ```
//! use holonic::survival::Question;
//!
//! let network = holonic::Network::load("networks/island-clinic.toml")?;
//! let question = Question::new().hours(72.0).storage_share(1.0);
//! let endurance = holonic::survive(&network, &question, &holonic::Options::new())?;
//! assert_eq!(endurance.starts.len(), network.periods());
//! # Ok::<(), holonic::Error>(())
//! ```

// A `site` is one island, reduced to what matters. `walk` goes through its starts: `search` asks the `ring`, a linear
// program, how long each can last; `dive` settles on/off decisions; `replay` checks the dispatch; `prices` say what ran
// out. `trial` does so for a whole network, `errand` shares that work out, and
// `failures` and `sharing` compare trials.

mod curve;
mod dive;
mod errand;
mod failures;
mod prices;
mod question;
mod replay;
mod ring;
mod search;
mod sharing;
mod site;
mod slot;
mod tie_breaks;
mod tie_sets;
mod trial;
mod walk;

pub use question::Question;

use crate::error::{Error, Result};
use crate::network::Network;
use crate::options::{Options, Run};
use crate::plan::Settings;
pub use crate::plan::survival::{Chance, Endurance, HolonAlone, Limit, Sharing, Start, StartFailures, TieGain};
use crate::text::tidy;
use errand::{Errand, Setting, Variant};
use trial::Trial;
use walk::Lasted;

/// Of a time limit, for the schedule that storage starts from.
const SCHEDULE_TIME_SHARE: f64 = 0.4;

/// For a loss of the grid in each period, finds the hours for which every critical load can be served.
///
/// Other load is dropped, the ties close as the network's rules allow, and devices are free of the schedule. The dispatch
/// knows the future. Of the `options`, it follows `independent`, `radial`, the threads and the time limit; the rest serve
/// the schedule that storage starts from, if one must be found.
///
/// # Errors
/// [`Error::Input`] if the question or its plan does not fit the network, and [`Error::Stopped`] at the time limit.
pub fn survive(network: &Network, question: &Question, options: &Options) -> Result<Endurance> {
    let most_periods = question.most_periods(network)?;
    let studied = as_studied(network, &options.settings)?;
    if !studied.holon_keys().any(|holon| site::critical_mw(&studied, holon).iter().any(|&mw| mw > 0.0)) {
        let fix = "give a holon `load_mw`, or a critical tier a share of it";
        return Err(Error::usage("the network has no critical load to serve", fix));
    }
    let options = options.clone().started();
    let levels = question.storage_levels(network, &options.with_time_share(SCHEDULE_TIME_SHARE))?;

    options.run(|run| {
        let horizon = &studied.horizon;
        let trial = Trial { network: &studied, levels: &levels, most_periods, failed: &[], run };
        let lasts = trial.of_starts(&Variant::AsItIs, &trial.stretches(), "start")?;
        let if_all_start = curve::of_starts(&lasts, most_periods);
        let (survival, failures) = failures::weigh(&trial, &if_all_start)?;
        let is_compared = question.compares && studied.tie_count() > 0;
        let sharing = is_compared.then(|| sharing::compare(&trial, &lasts)).transpose()?;

        let hours = |periods: usize| tidy(horizon.hour(periods));
        let starts = lasts.into_iter().enumerate().map(|(period, lasted)| Start {
            start_hour: hours(period),
            hours: hours(lasted.periods),
            bound_hours: hours(lasted.bound),
            limited_by: lasted.limit,
        });
        Ok(Endurance {
            network: studied.name.clone(),
            most_hours: hours(most_periods),
            independent: options.settings.independent,
            storage_share: question.share(),
            starts: starts.collect(),
            survival,
            failures,
            sharing,
        })
    })
}

/// A worker's part of [`survive`].
pub(crate) fn serve_starts(
    network: &Network,
    settings: &Settings,
    setting: Setting,
    errand: Errand,
    run: &Run,
) -> Result<Vec<Lasted>> {
    setting.trial(&as_studied(network, settings)?, run).run_errand(&errand)
}

fn as_studied(network: &Network, settings: &Settings) -> Result<Network> {
    let &Settings { independent, radial, time_limit, .. } = settings;
    Settings { independent, radial, time_limit, ..Settings::default() }.apply(network)
}
