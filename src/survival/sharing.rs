//! What the ties add: the holons by themselves, and the network without each tie.

use std::ops::Range;

use super::curve;
use super::errand::Variant;
use super::trial::Trial;
use super::walk::Lasted;
use crate::error::Result;
use crate::network::HOURS_A_DAY;
use crate::plan::survival::{HolonAlone, Sharing, TieGain};
use crate::text::tidy;

/// Each tie costs a walk of its own, so past this many days it is tried on a few that are spread over the horizon.
const MOST_DAYS_IN_FULL: f64 = 31.0;
const SAMPLED_STRETCHES: usize = 12;
const HOURS_IN_A_STRETCH: f64 = 48.0;

/// `joint` has every start with all ties.
pub(super) fn compare(trial: &Trial, joint: &[Lasted]) -> Result<Sharing> {
    let horizon = &trial.network.horizon;
    let mut first_failures =
        vec![Lasted { periods: trial.most_periods, bound: trial.most_periods, limit: None }; joint.len()];
    let mut holons = Vec::new();
    for (id, holon) in trial.network.holons_enumerated().filter(|&(id, _)| trial.site_alone(id).is_some()) {
        let lasts = trial.of_starts(&Variant::Alone(id), &trial.stretches(), "a holon alone, start")?;
        let hours: Vec<f64> = lasts.iter().map(|lasted| horizon.hour(lasted.periods)).collect();
        let least_hours = tidy(hours.iter().copied().fold(f64::INFINITY, f64::min));
        holons.push(HolonAlone { holon: holon.id.clone(), mean_hours: mean(&hours), least_hours });
        for (first, lasted) in first_failures.iter_mut().zip(lasts) {
            first.periods = first.periods.min(lasted.periods);
        }
    }
    let stretches = stretches_for_ties(trial);
    Ok(Sharing {
        independent_hours: first_failures.iter().map(|lasted| tidy(horizon.hour(lasted.periods))).collect(),
        independent_survival: curve::chances(horizon, &curve::of_starts(&first_failures, trial.most_periods), &[]),
        holons,
        ties: tie_gains(trial, joint, &stretches)?,
        tie_starts: stretches.iter().map(Range::len).sum(),
    })
}

fn stretches_for_ties(trial: &Trial) -> Vec<Range<usize>> {
    let horizon = &trial.network.horizon;
    if horizon.hour(horizon.periods) <= MOST_DAYS_IN_FULL * HOURS_A_DAY {
        return trial.stretches();
    }
    let length = horizon.periods_in(HOURS_IN_A_STRETCH);
    let firsts = (0..SAMPLED_STRETCHES).map(|stretch| stretch * horizon.periods / SAMPLED_STRETCHES);
    firsts.map(|first| first..first + length).collect()
}

fn tie_gains(trial: &Trial, joint: &[Lasted], stretches: &[Range<usize>]) -> Result<Vec<TieGain>> {
    let network = trial.network;
    let mut gains = Vec::new();
    for (id, tie) in network.ties_enumerated() {
        let lasts = trial.of_starts(&Variant::WithoutTie(id), stretches, "without a tie, start")?;
        let pairs = stretches.iter().cloned().flatten().zip(lasts);
        let lost_periods = pairs.map(|(start, lasted)| joint[start].periods.saturating_sub(lasted.periods));
        let hours: Vec<f64> = lost_periods.map(|periods| network.horizon.hour(periods)).collect();
        let most_hours = tidy(hours.iter().copied().fold(0.0, f64::max));
        gains.push(TieGain { tie: tie.id.clone(), mean_hours: mean(&hours), most_hours });
    }
    Ok(gains)
}

fn mean(values: &[f64]) -> f64 {
    tidy(values.iter().sum::<f64>() / values.len() as f64)
}
