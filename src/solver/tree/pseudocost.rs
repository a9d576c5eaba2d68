//! How much rounding each binary has raised the objective so far, as a guide to what to branch on.

use std::collections::HashMap;

/// The sum and the count of the rises a unit of rounding, down and up.
#[derive(Clone, Copy, Default)]
struct Rates([(f64, f64); 2]);

impl Rates {
    fn mean(&self, side: usize) -> Option<f64> {
        let (sum, count) = self.0[side];
        (count > 0.0).then(|| sum / count)
    }
}

/// A column that has not been rounded goes by the others of its kind, or else by all.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Scope {
    Column(usize),
    Kind(usize),
    All,
}

#[derive(Default)]
pub(super) struct Pseudocosts {
    /// For each column, or empty where all are alike.
    kinds: Vec<usize>,
    rates: HashMap<Scope, Rates>,
}

/// How good a branching is that raises the objective by these amounts (Achterberg's product rule).
pub(super) fn score(rises: [f64; 2]) -> f64 {
    rises.iter().map(|rise| rise.max(1e-3)).product()
}

impl Pseudocosts {
    pub fn of_kinds(kinds: Vec<usize>) -> Self {
        Self { kinds, ..Self::default() }
    }

    fn scopes(&self, column: usize) -> [Scope; 3] {
        [Scope::Column(column), Scope::Kind(self.kinds.get(column).copied().unwrap_or(0)), Scope::All]
    }

    /// Notes what rounding `column` down and up from `value` did.
    pub fn record(&mut self, column: usize, value: f64, rises: [f64; 2]) {
        for scope in self.scopes(column) {
            let Rates(sides) = self.rates.entry(scope).or_default();
            for ((sum, count), rate) in sides.iter_mut().zip([rises[0] / value, rises[1] / (1.0 - value)]) {
                // An infeasible side has no rate.
                if rate.is_finite() {
                    (*sum, *count) = (*sum + rate.max(0.0), *count + 1.0);
                }
            }
        }
    }

    pub fn expected_rises(&self, column: usize, value: f64) -> [f64; 2] {
        let rate = |side| self.scopes(column).iter().find_map(|scope| self.rates.get(scope)?.mean(side)).unwrap_or(1.0);
        [rate(0) * value, rate(1) * (1.0 - value)]
    }
}
