//! One case of a sweep, which is plain data so that any machine can solve it.

use indexmap::IndexMap;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use serde::{Deserialize, Serialize};

use crate::input::Change;
use crate::network::Network;
use crate::options::Options;

/// The series that can be given a forecast error.
pub(super) const UNCERTAIN_SERIES: [&str; 3] = ["load", "renewable", "price"];

#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Case {
    /// By key, which is a path in the network file or an option.
    pub set: IndexMap<String, f64>,
    pub scale: IndexMap<String, f64>,
    /// The largest relative error of each kind of series.
    pub errors: IndexMap<String, f64>,
    pub seed: u64,
    /// Zero for the forecast itself.
    pub draw: usize,
    pub without_tie: Option<String>,
}

impl Case {
    pub fn is_baseline(&self) -> bool {
        self.draw == 0 && self.without_tie.is_none()
    }

    /// What the case changes in the network file.
    pub(super) fn changes(&self) -> Vec<(&str, Change)> {
        let mut changes = Vec::new();
        for (key, &value) in &self.set {
            if option_setter(key).is_none() {
                changes.push((key.as_str(), Change::Set(value)));
            }
        }
        for (key, &factor) in &self.scale {
            changes.push((key.as_str(), Change::Scale(factor)));
        }
        changes
    }

    /// The sweep's options, with those that the case sets.
    pub(super) fn options(&self, mut options: Options) -> Options {
        for (key, &value) in &self.set {
            if let Some(set) = option_setter(key) {
                options = set(options, value);
            }
        }
        options
    }

    /// Uniform errors, independent by period; holons share the price's (Khodaei 2014, case 3).
    pub(super) fn add_forecast_errors(&self, network: &mut Network) {
        let mut random = ChaCha8Rng::seed_from_u64(self.seed);
        random.set_stream(self.draw as u64);
        let periods = network.periods();

        let price = self.draw_factors("price", periods, &mut random);
        for holon in network.holons_mut() {
            let renewable = self.draw_factors("renewable", periods, &mut random);
            multiply(&mut holon.renewable_mw, &renewable);
            multiply(&mut holon.wind_mw, &renewable);
            multiply(&mut holon.solar_mw, &renewable);
            let load = self.draw_factors("load", periods, &mut random);
            multiply(&mut holon.load_mw, &load);
            multiply(&mut holon.price_per_mwh, &price);
        }
    }

    /// A series with no error draws its numbers too, so that giving it one leaves the other series' draws alone.
    fn draw_factors(&self, series: &str, periods: usize, random: &mut ChaCha8Rng) -> Vec<f64> {
        let largest_error = self.errors.get(series).copied().unwrap_or(0.0);
        (0..periods).map(|_| 1.0 + largest_error * random.random_range(-1.0..=1.0)).collect()
    }
}

fn multiply(series: &mut [f64], factors: &[f64]) {
    for (value, factor) in series.iter_mut().zip(factors) {
        *value *= factor;
    }
}

type OptionSetter = fn(Options, f64) -> Options;

/// How to set the option that a key names, which may be spelled as its flag is. `None` for a key of the file.
fn option_setter(key: &str) -> Option<OptionSetter> {
    let setter: OptionSetter = match key.trim_start_matches('-').replace('-', "_").as_str() {
        "outage_hours" => Options::outage_hours,
        "gap" => Options::gap,
        "look_ahead_hours" => Options::look_ahead_hours,
        "time_limit" => set_time_limit,
        "radial" => |options, flag| options.radial(flag != 0.0),
        "foresight" => |options, flag| options.foresight(flag != 0.0),
        "independent" => |options, flag| options.independent(flag != 0.0),
        _ => return None,
    };
    Some(setter)
}

/// A `Duration` cannot hold a negative number, which must reach the check of the settings.
fn set_time_limit(mut options: Options, seconds: f64) -> Options {
    options.settings.time_limit = Some(seconds);
    options
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_key_sets_an_option_or_changes_the_file_but_not_both() {
        let mut case = Case::default();
        case.set.insert("--outage-hours".into(), 2.0);
        case.set.insert("radial".into(), 0.0);
        case.set.insert("tie.limit_mw".into(), 3.0);

        let settings = case.options(Options::new()).settings;
        assert_eq!(settings.outage_hours, Some(2.0));
        assert_eq!(settings.radial, Some(false));
        assert!(matches!(case.changes()[..], [("tie.limit_mw", Change::Set(3.0))]));
    }
}
