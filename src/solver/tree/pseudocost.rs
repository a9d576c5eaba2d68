//! How much rounding each binary has raised the objective so far, as a guide to what to branch on.

use std::collections::HashMap;

use crate::solver::column::{Assignment, Column};

/// A smaller rise counts as this much, so that the other side still tells two branchings apart.
const LEAST_RISE: f64 = 1e-3;
/// The rate that is assumed before any branching. Any value ranks the most fractional binary first.
const UNKNOWN_RATE: f64 = 1.0;

/// One thing for each side of a branching: the binary at zero, and at one.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Sides<T> {
    pub down: T,
    pub up: T,
}

/// How good a branching is that raises the objective by these amounts (Achterberg's product rule).
pub(super) fn score(rises: Sides<f64>) -> f64 {
    rises.down.max(LEAST_RISE) * rises.up.max(LEAST_RISE)
}

/// The mean rise of the objective for a unit of rounding.
#[derive(Clone, Copy, Default)]
struct MeanRate {
    sum: f64,
    count: u32,
}

impl MeanRate {
    fn record(&mut self, rate: f64) {
        // An infeasible side has no rate.
        if rate.is_finite() {
            self.sum += rate.max(0.0);
            self.count += 1;
        }
    }

    fn get(self) -> Option<f64> {
        (self.count > 0).then(|| self.sum / f64::from(self.count))
    }
}

/// A column that has not been rounded goes by the others of its kind, or else by all.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Scope {
    Column(Column),
    Kind(usize),
    All,
}

#[derive(Default)]
pub(super) struct Pseudocosts {
    /// For each column, or empty where all are alike.
    kinds: Vec<usize>,
    rates: HashMap<Scope, Sides<MeanRate>>,
}

impl Pseudocosts {
    pub fn of_kinds(kinds: Vec<usize>) -> Self {
        Self { kinds, ..Self::default() }
    }

    /// From the narrowest to the widest.
    fn scopes(&self, column: Column) -> [Scope; 3] {
        let kind = self.kinds.get(column).copied().unwrap_or(0);
        [Scope::Column(column), Scope::Kind(kind), Scope::All]
    }

    /// Notes what rounding a fractional binary down and up did.
    pub fn record(&mut self, binary: Assignment, rises: Sides<f64>) {
        for scope in self.scopes(binary.column) {
            let rates = self.rates.entry(scope).or_default();
            rates.down.record(rises.down / binary.value);
            rates.up.record(rises.up / (1.0 - binary.value));
        }
    }

    pub fn expected_rises(&self, binary: Assignment) -> Sides<f64> {
        Sides {
            down: self.rate(binary.column, |rates| rates.down) * binary.value,
            up: self.rate(binary.column, |rates| rates.up) * (1.0 - binary.value),
        }
    }

    /// One side's mean rate, in the narrowest scope that has one.
    fn rate(&self, column: Column, side: impl Fn(&Sides<MeanRate>) -> MeanRate) -> f64 {
        let mut known = self.scopes(column).into_iter().filter_map(|scope| self.rates.get(&scope));
        known.find_map(|rates| side(rates).get()).unwrap_or(UNKNOWN_RATE)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn half(column: Column) -> Assignment {
        Assignment { column, value: 0.5 }
    }

    #[test]
    fn an_untried_column_goes_by_its_kind_and_else_by_all() {
        let mut pseudocosts = Pseudocosts::of_kinds(vec![0, 0, 1, 2]);
        pseudocosts.record(half(0), Sides { down: 1.0, up: 2.0 });
        pseudocosts.record(half(2), Sides { down: 5.0, up: f64::INFINITY });
        assert_eq!(pseudocosts.expected_rises(half(1)), Sides { down: 1.0, up: 2.0 });
        assert_eq!(pseudocosts.expected_rises(half(2)), Sides { down: 5.0, up: 2.0 });
        assert_eq!(pseudocosts.expected_rises(half(3)), Sides { down: 3.0, up: 2.0 });
    }

    #[test]
    fn a_balanced_branching_scores_higher() {
        assert!(score(Sides { down: 2.0, up: 2.0 }) > score(Sides { down: 0.0, up: 100.0 }));
        assert!(score(Sides { down: 0.0, up: 100.0 }) > score(Sides { down: 0.0, up: 2.0 }));
    }
}
