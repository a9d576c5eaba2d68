//! The `[islanding]` table.

use super::domain::Domain::{NonNegative, Whole};
use super::key::{choice_or_first, file_table, flag, number, optional_flag};
use crate::network::{Coupling, Horizon, Islanding, Shedding};

const HOURS_A_YEAR: f64 = 8760.0;

file_table! {
    pub(super) struct IslandingTable<'a> {
        /// The T-τ criterion: an outage of all holons starts in every period and lasts this long.
        /// They are named s1, s2 and so on.
        hours: Option<f64> = number(NonNegative).absent_means("1, or 0 if the file lists outages"),
        /// Each such outage's weight in the objective.
        weight: Option<f64> = number(NonNegative).absent_means("1"),
        /// How often one happens, at any start.
        rate_per_year: Option<f64> = number(NonNegative),
        /// Each outage is prepared for from the first period, as in the papers.
        foresight: Option<bool> = optional_flag().absent_means("false"),
        /// Closed ties form no loop.
        radial: bool = flag(),
        /// What a provisional holon needs without the grid.
        coupling: Option<Coupling> = choice_or_first(COUPLINGS),
        /// In an outage, a holon sheds any part of its load, or is live or dark as a whole.
        shedding: Option<Shedding> = choice_or_first(SHEDDINGS),
        /// The most ties that are opened or closed in one outage.
        max_switches: Option<f64> = number(Whole).absent_means("no limit"),
        /// Ties may change in each period of an outage.
        reswitching: bool = flag(),
        /// Cost plus weighted loss, or the probability-weighted cost of all scenarios.
        objective: Option<Objective> = choice_or_first(OBJECTIVES),
        /// There is no grid at any time.
        isolated: bool = flag(),
    }
}

const COUPLINGS: &[(&str, Coupling)] =
    &[("direct", Coupling::Direct), ("path", Coupling::Path), ("none", Coupling::None)];

pub(super) const SHEDDINGS: &[(&str, Shedding)] = &[("continuous", Shedding::Continuous), ("blocks", Shedding::Blocks)];

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Objective {
    Resilient,
    Expected,
}

const OBJECTIVES: &[(&str, Objective)] = &[("resilient", Objective::Resilient), ("expected", Objective::Expected)];

/// What else the file has that changes the defaults of `[islanding]`.
pub(super) struct OtherTables {
    pub lists_outages: bool,
    pub is_robust: bool,
}

impl IslandingTable<'_> {
    pub fn rules(&self, others: OtherTables, horizon: &Horizon) -> Islanding {
        let needs_no_criterion = others.lists_outages || others.is_robust || self.isolated;
        let expected = self.objective == Some(Objective::Expected);
        let rate_of_each_start = self.rate_per_year.map(|rate| rate / horizon.periods as f64);
        Islanding {
            hours: self.hours.unwrap_or(if needs_no_criterion { 0.0 } else { 1.0 }),
            weight: self.weight.unwrap_or(default_weight(expected, rate_of_each_start, horizon)),
            foresight: self.foresight.unwrap_or(others.is_robust),
            isolated: self.isolated,
            radial: self.radial,
            // A rule that cannot be read must not bring the default's complaints with it.
            coupling: self.coupling.unwrap_or(Coupling::None),
            // The worst case is found by duality, which allows the uncertain series in the balances alone.
            formers_must_run: !others.is_robust,
            trusts_microgrids: false,
            rate_per_year: self.rate_per_year,
            max_switches: self.max_switches.filter(|most| !most.is_nan()).map(|most| most as usize),
            reswitching: self.reswitching,
            expected,
        }
    }
}

/// The weight of an outage that gives none: 1, but under the expected objective its probability within the horizon.
pub(super) fn default_weight(expected: bool, rate_per_year: Option<f64>, horizon: &Horizon) -> f64 {
    match rate_per_year {
        Some(rate) if expected => rate * horizon.hour(horizon.periods) / HOURS_A_YEAR,
        _ => 1.0,
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::input::hours::hourly;
    use crate::input::key::FileTable;
    use crate::input::table::outcome_of;

    fn rules(text: &str, others: OtherTables) -> Islanding {
        outcome_of(text, |table| IslandingTable::read(table).rules(others, &hourly(24))).unwrap()
    }

    const ALONE: OtherTables = OtherTables { lists_outages: false, is_robust: false };

    #[test]
    fn the_criterion_holds_unless_something_takes_its_place() {
        assert_eq!(rules("", ALONE).hours, 1.0);
        assert_eq!(rules("isolated = true", ALONE).hours, 0.0);
        assert_eq!(rules("", OtherTables { lists_outages: true, ..ALONE }).hours, 0.0);
        assert!(rules("", OtherTables { is_robust: true, ..ALONE }).foresight);
    }

    #[test]
    fn a_rate_is_a_probability_only_under_the_expected_objective() {
        assert_eq!(rules("rate_per_year = 876", ALONE).weight, 1.0);
        // 876 a year is one in every ten hours.
        assert_eq!(rules("rate_per_year = 876\nobjective = 'expected'", ALONE).weight, 0.1);
    }
}
