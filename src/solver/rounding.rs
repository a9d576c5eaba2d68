//! Mixed-integer rounding cuts on a knapsack row (Marchand and Wolsey, 2001).

use good_lp::Expression;

use super::{constant, evaluate, weighted};

/// States of which exactly one holds, each with an amount and a 0/1 indicator.
#[derive(Clone)]
pub(crate) struct Choice(Vec<(f64, Expression)>);

impl Choice {
    /// These exclusive states, or else an amount of zero.
    pub fn of(states: impl IntoIterator<Item = (f64, Expression)>) -> Self {
        let mut states: Vec<_> = states.into_iter().collect();
        states.push((0.0, states.iter().fold(Expression::from(1.0), |rest, (_, indicator)| rest - indicator)));
        Self(states)
    }

    /// The least and the greatest amount among the states that can hold.
    pub fn range(&self) -> [f64; 2] {
        let possible = self.0.iter().filter(|(_, indicator)| constant(indicator) != Some(0.0));
        possible.fold([f64::INFINITY, f64::NEG_INFINITY], |[least, most], &(amount, _)| {
            [least.min(amount), most.max(amount)]
        })
    }
}

/// `Σ choices + slack ≥ need`, where the slack is never negative.
#[derive(Default)]
pub(crate) struct Knapsack<'a> {
    pub choices: Vec<&'a Choice>,
    pub slack: Expression,
    pub need: f64,
}

/// The row divided by `divisor` and rounded, with each choice measured from a reference state.
struct Rounding {
    divisor: f64,
    fraction: f64,
    need: f64,
}

impl Rounding {
    fn new(need: f64, divisor: f64) -> Option<Self> {
        let fraction = need / divisor - (need / divisor).floor();
        (fraction > 1e-3 && fraction < 1.0 - 1e-3).then(|| Self {
            divisor,
            fraction,
            need: divisor * fraction * (need / divisor).ceil(),
        })
    }

    fn coefficient(&self, amount: f64) -> f64 {
        let whole = (amount / self.divisor).floor();
        self.divisor * (whole * self.fraction + (amount / self.divisor - whole).min(self.fraction))
    }
}

impl Knapsack<'_> {
    /// The row itself as `expression ≥ 0`, if `values` violate it.
    pub fn violated(&self, values: &[f64]) -> Option<Expression> {
        let states = self.choices.iter().flat_map(|choice| &choice.0).map(|(amount, state)| (*amount, state));
        Some(weighted(states) + &self.slack - self.need).filter(|row| evaluate(row, values) < -1e-5)
    }

    /// A valid `expression ≥ 0` that `values` violate, if one is found.
    pub fn cut(&self, values: &[f64]) -> Option<Expression> {
        const LEAST_VIOLATION: f64 = 0.02;
        let weights: Vec<Vec<f64>> = self
            .choices
            .iter()
            .map(|choice| choice.0.iter().map(|(_, state)| evaluate(state, values)).collect())
            .collect();
        let likeliest =
            |weights: &Vec<f64>| (0..weights.len()).max_by(|&a, &b| weights[a].total_cmp(&weights[b])).unwrap_or(0);
        let mut reference: Vec<usize> = weights.iter().map(likeliest).collect();
        let mixed: Vec<usize> = (0..weights.len()).filter(|&k| weights[k][reference[k]] < 1.0 - 1e-6).collect();
        let (amount, slack) = (|k: usize, state: usize| self.choices[k].0[state].0, evaluate(&self.slack, values));
        let present = |k: usize| weights[k].iter().copied().enumerate().filter(|&(_, weight)| weight > 1e-6);
        let settled: f64 = (0..weights.len()).filter(|k| !mixed.contains(k)).map(|k| amount(k, reference[k])).sum();
        // The best divisor for these references, and its violation as a share of one rounding step.
        let best = |reference: &[usize]| {
            let need = self.need - settled - mixed.iter().map(|&k| amount(k, reference[k])).sum::<f64>();
            let steps: Vec<(f64, f64)> = mixed
                .iter()
                .flat_map(|&k| {
                    present(k).map(move |(state, weight)| (amount(k, state) - amount(k, reference[k]), weight))
                })
                .collect();
            let divisors = steps
                .iter()
                .map(|(step, _)| step.abs())
                .filter(|&step| step > 1e-3)
                .flat_map(|step| [step, step / 2.0]);
            let scored = divisors.filter_map(|divisor| Rounding::new(need, divisor)).map(|rounding| {
                let supplied: f64 = steps.iter().map(|&(step, weight)| weight * rounding.coefficient(step)).sum();
                ((rounding.need - supplied - slack) / (rounding.divisor * rounding.fraction), rounding)
            });
            scored.max_by(|a, b| a.0.total_cmp(&b.0))
        };
        let violation = |reference: &[usize]| best(reference).map_or(f64::NEG_INFINITY, |(violation, _)| violation);
        let mut most = violation(&reference);
        for (k, state) in mixed.iter().flat_map(|&k| present(k).map(move |(state, _)| (k, state))) {
            let before = std::mem::replace(&mut reference[k], state);
            match violation(&reference) {
                more if more > most + 1e-9 => most = more,
                _ => reference[k] = before,
            }
        }
        let (_, rounding) = best(&reference).filter(|&(violation, _)| violation > LEAST_VIOLATION)?;
        let mut cut = self.slack.clone() - rounding.need;
        for (choice, &reference) in self.choices.iter().zip(&reference) {
            for (amount, state) in &choice.0 {
                cut.add_mul(rounding.coefficient(amount - choice.0[reference].0), state);
            }
        }
        Some(cut / (rounding.divisor * rounding.fraction).max(0.1))
    }
}
