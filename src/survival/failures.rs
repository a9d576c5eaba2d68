//! The survival curve over the units' failures to start, which are independent and last for the whole outage.

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::curve;
use super::errand::{Errand, Variant};
use super::trial::Trial;
use crate::error::Result;
use crate::network::{Device, DeviceRef, HOURS_A_DAY, Network};
use crate::plan::survival::{Chance, StartFailures};

/// Each combination of failures costs a walk through all starts, and this many units have 63.
const MOST_UNITS_COMBINED: usize = 6;
/// With more units, this many combinations are drawn, each with a day of starts.
const SAMPLES: usize = 400;

struct Unreliable {
    unit: DeviceRef,
    name: String,
    probability: f64,
}

/// `if_all_start` has the shares of the starts that last 1, 2, … periods.
pub(super) fn weigh(trial: &Trial, if_all_start: &[f64]) -> Result<(Vec<Chance>, Option<StartFailures>)> {
    let horizon = &trial.network.horizon;
    let survival_if_all_start = curve::chances(horizon, if_all_start, &[]);
    let units = unreliable_units(trial.network);
    if units.is_empty() {
        return Ok((survival_if_all_start, None));
    }
    let all_start: f64 = units.iter().map(|unit| 1.0 - unit.probability).product();
    let is_exact = units.len() <= MOST_UNITS_COMBINED;
    let failing = if is_exact { every_combination(trial, &units)? } else { sampled(trial, &units, 1.0 - all_start)? };
    let shares: Vec<f64> =
        if_all_start.iter().zip(failing.shares).map(|(share, rest)| all_start * share + rest).collect();
    let failures = StartFailures {
        units: units.into_iter().map(|unit| unit.name).collect(),
        samples: (!is_exact).then_some(SAMPLES),
        survival_if_all_start,
    };
    Ok((curve::chances(horizon, &shares, &failing.standard_errors), Some(failures)))
}

fn unreliable_units(network: &Network) -> Vec<Unreliable> {
    let mut units = Vec::new();
    for (holon_id, holon) in network.holons_enumerated() {
        for (device_id, device) in holon.devices.iter_enumerated() {
            let probability = match device {
                Device::Generator(generator) => generator.start_failure_probability,
                Device::Storage(_) | Device::FlexibleLoad(_) => 0.0,
            };
            if probability > 0.0 {
                let unit = DeviceRef { holon: holon_id, device: device_id };
                units.push(Unreliable { unit, name: format!("{}/{}", holon.id, device.id()), probability });
            }
        }
    }
    units
}

/// The chance that some unit fails and the load lasts all the same, for 1, 2, … periods.
struct DespiteFailures {
    shares: Vec<f64>,
    /// Empty if they are exact.
    standard_errors: Vec<f64>,
}

fn every_combination(trial: &Trial, units: &[Unreliable]) -> Result<DespiteFailures> {
    let mut shares = vec![0.0; trial.most_periods];
    for combination in 1..1_usize << units.len() {
        let mut failed = Vec::new();
        let mut probability = 1.0;
        for (position, unit) in units.iter().enumerate() {
            let fails = combination >> position & 1 == 1;
            probability *= if fails { unit.probability } else { 1.0 - unit.probability };
            failed.extend(fails.then_some(unit.unit));
        }
        if probability > 0.0 {
            let lasts = trial.of_starts(&Variant::Failed(failed), &trial.stretches(), "with failed units, start")?;
            for (share, lasting) in shares.iter_mut().zip(curve::of_starts(&lasts, trial.most_periods)) {
                *share += probability * lasting;
            }
        }
    }
    Ok(DespiteFailures { shares, standard_errors: Vec::new() })
}

/// `some_fail` is the chance that any unit fails.
fn sampled(trial: &Trial, units: &[Unreliable], some_fail: f64) -> Result<DespiteFailures> {
    let horizon = &trial.network.horizon;
    let day = horizon.periods_in(HOURS_A_DAY);
    let draw = |sample: usize| {
        let mut random = ChaCha8Rng::seed_from_u64(sample as u64);
        let variant = Variant::Failed(draw_failures(units, &mut random));
        // A day that passes the horizon's end goes on from its start, so that every start is as likely.
        let first = random.random_range(horizon.all());
        let until_the_end = horizon.clip(&(first..first + day));
        let wrapped = 0..day - until_the_end.len();
        Errand { variant, stretches: vec![until_the_end, wrapped] }
    };
    let errands: Vec<Errand> = (0..SAMPLES).map(draw).collect();
    let samples = trial.run_errands(&errands, "with failed units, start")?;
    let curves: Vec<Vec<f64>> = samples.iter().map(|lasts| curve::of_starts(lasts, trial.most_periods)).collect();

    let count = SAMPLES as f64;
    let mut found = DespiteFailures { shares: Vec::new(), standard_errors: Vec::new() };
    for position in 0..trial.most_periods {
        let mean = curves.iter().map(|curve| curve[position]).sum::<f64>() / count;
        let variance = curves.iter().map(|curve| (curve[position] - mean).powi(2)).sum::<f64>() / (count - 1.0);
        found.shares.push(some_fail * mean);
        found.standard_errors.push(some_fail * (variance / count).sqrt());
    }
    Ok(found)
}

/// Given that at least one fails.
fn draw_failures(units: &[Unreliable], random: &mut ChaCha8Rng) -> Vec<DeviceRef> {
    let mut failed = Vec::new();
    for (position, unit) in units.iter().enumerate() {
        let any_from_here = 1.0 - units[position..].iter().map(|unit| 1.0 - unit.probability).product::<f64>();
        let probability = if failed.is_empty() { unit.probability / any_from_here } else { unit.probability };
        if random.random::<f64>() < probability {
            failed.push(unit.unit);
        }
    }
    failed
}
