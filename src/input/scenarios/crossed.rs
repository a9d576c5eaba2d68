//! The `[forecast_errors]` table: every combination of each series' error states (Zein Alabedin, eq. 1-6).

use super::factors::{Factors, SERIES_COUNT, SERIES_NAMES, unscaled};
use super::limits::{check_count, check_sum};
use crate::input::domain::Domain::{Any, Count, PositiveShare, Share};
use crate::input::key::{Subtable, file_table, number, numbers, subtable};
use crate::network::{Forecast, Network};
use crate::sampling::{ErrorState, normal_states};
use crate::text::tidy;

/// States are a standard deviation apart, so the outer ones of so many have no probability left.
const MAX_STATES: usize = 99;

file_table! {
    pub(in crate::input) struct ForecastErrorsTable<'a> {
        /// The states of this series' relative error.
        load, renewable, wind, solar, price, prosumers: Subtable<'a, ErrorTable<'a>> = subtable(),
    }
}

file_table! {
    pub(in crate::input) struct ErrorTable<'a> {
        /// The standard deviation of a normal, relative error.
        std: Option<f64> = number(Share),
        /// The number of states that it is cut into.
        states: f64 = number(Count(MAX_STATES)).or(5.0),
        /// Instead, the relative errors and their probabilities.
        errors: Vec<f64> = numbers(Any),
        /// Instead, the relative errors and their probabilities.
        probabilities: Vec<f64> = numbers(PositiveShare),
    }
}

/// One state of each series that has errors.
#[derive(Clone, Copy)]
struct Combination {
    /// In the order of [`SERIES_NAMES`].
    errors: [Option<f64>; SERIES_COUNT],
    probability: f64,
}

impl ForecastErrorsTable<'_> {
    pub fn forecasts(&self, network: &Network) -> Vec<Forecast> {
        let tables = [&self.load, &self.renewable, &self.wind, &self.solar, &self.price, &self.prosumers];
        let states = tables.map(|table| table.read().map(|table| table.error_states()));
        let count = states.iter().flatten().map(Vec::len).fold(1, usize::saturating_mul);
        if let Err(problem) = check_count(count, network) {
            self.table.report_here(problem.cause, problem.fix);
            return Vec::new();
        }
        combinations(&states).iter().map(|combination| combination.forecast(network)).collect()
    }
}

/// The last series varies fastest.
fn combinations(states: &[Option<Vec<ErrorState>>; SERIES_COUNT]) -> Vec<Combination> {
    let mut combinations = vec![Combination { errors: [None; SERIES_COUNT], probability: 1.0 }];
    for (series, states) in states.iter().enumerate() {
        let Some(states) = states else { continue };
        let mut extended = Vec::new();
        for earlier in combinations {
            for state in states {
                let mut combination = earlier;
                combination.errors[series] = Some(state.error);
                combination.probability *= state.probability;
                extended.push(combination);
            }
        }
        combinations = extended;
    }
    combinations
}

impl Combination {
    /// Such as "load+5% wind-10%".
    fn name(&self) -> String {
        let name = |(series, error): (&&str, Option<f64>)| Some(format!("{series}{:+}%", tidy(100.0 * error?)));
        let names: Vec<String> = SERIES_NAMES.iter().zip(self.errors).filter_map(name).collect();
        if names.is_empty() { "forecast".to_owned() } else { names.join(" ") }
    }

    fn forecast(&self, network: &Network) -> Forecast {
        let throughout = |error: f64| vec![(1.0 + error).max(0.0); network.horizon.periods];
        let factors = Factors::from_array(self.errors.map(|error| error.map(throughout).unwrap_or_default()));
        factors.scale(unscaled(network, self.name(), self.probability))
    }
}

impl ErrorTable<'_> {
    fn error_states(&self) -> Vec<ErrorState> {
        let table = &self.table;
        let has_normal = table.has("std") || table.has("states");
        let has_list = table.has("errors") || table.has("probabilities");
        if has_normal && has_list {
            let cause = "it has both a normal error and a list of errors";
            table.report_here(cause, "give `std` and `states`, or `errors` and `probabilities`");
        }
        if table.has("errors") { self.listed_states() } else { self.normal_states() }
    }

    fn normal_states(&self) -> Vec<ErrorState> {
        self.table.require("std", &Share.describe());
        normal_states(self.std.unwrap_or(f64::NAN), self.states as usize)
    }

    fn listed_states(&self) -> Vec<ErrorState> {
        let Self { table, errors, probabilities, .. } = self;
        if !table.has("probabilities") {
            table.require("probabilities", "one for each of `errors`");
        } else if errors.len() != probabilities.len() {
            let cause = format!("there are {} errors and {} probabilities", errors.len(), probabilities.len());
            table.report("probabilities", cause, "give one for each error");
        } else if let Err(problem) = check_sum(probabilities.iter().copied()) {
            table.report_problem("probabilities", problem);
        }
        if errors.iter().any(|error| error.abs() > 1.0) {
            table.report("errors", "an error is beyond 100%", "give fractions from -1 to 1 (0.05 for 5%)");
        }
        errors.iter().zip(probabilities).map(|(&error, &probability)| ErrorState { error, probability }).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_state_of_one_series_meets_every_state_of_another() {
        let state = |error, probability| ErrorState { error, probability };
        let load = vec![state(-0.1, 0.25), state(0.05, 0.75)];
        let wind = vec![state(0.0, 0.5), state(0.2, 0.5)];
        let combinations = combinations(&[Some(load), None, Some(wind), None, None, None]);
        let names: Vec<String> = combinations.iter().map(Combination::name).collect();
        assert_eq!(names, ["load-10% wind+0%", "load-10% wind+20%", "load+5% wind+0%", "load+5% wind+20%"]);
        let probabilities: Vec<f64> = combinations.iter().map(|combination| combination.probability).collect();
        assert_eq!(probabilities, [0.125, 0.125, 0.375, 0.375]);
    }

    #[test]
    fn without_errors_the_forecast_is_the_only_scenario() {
        assert_eq!(combinations(&Default::default())[0].name(), "forecast");
    }
}
