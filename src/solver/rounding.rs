//! Mixed-integer rounding cuts on a knapsack row (Marchand and Wolsey, 2001).
//!
//! Each choice is measured from a reference state, and the row is divided and rounded. The references
//! and the divisor are picked to cut off as much of a relaxed solution as they can.

use good_lp::Expression;

use super::column::{Bounds, INTEGER_TOLERANCE};
use super::expression::{constant, evaluate, weighted};

/// A row that is violated by less than this is met, as far as the LP can tell.
const LEAST_ROW_VIOLATION: f64 = 1e-5;
/// A cut that is violated by less than this share of one rounding step is not worth a row.
const LEAST_CUT_VIOLATION: f64 = 0.02;
/// A need that is this near to a whole number of divisors gives a weak and badly scaled cut.
const LEAST_FRACTION: f64 = 1e-3;
/// So does a step this small as a divisor.
const LEAST_STEP: f64 = 1e-3;
/// Another reference state must raise the violation by more than rounding can.
const LEAST_GAIN: f64 = 1e-9;
/// A cut is divided by its rounding step, but by no less than this, so that its coefficients stay moderate.
const LEAST_SCALE: f64 = 0.1;

#[derive(Clone)]
struct State {
    amount: f64,
    /// One if the state holds, and else zero.
    indicator: Expression,
}

/// States of which exactly one holds.
#[derive(Clone)]
pub(crate) struct Choice {
    states: Vec<State>,
}

impl Choice {
    /// These exclusive states, each an amount with its indicator, or else an amount of zero.
    pub fn of(states: impl IntoIterator<Item = (f64, Expression)>) -> Self {
        let mut states: Vec<State> =
            states.into_iter().map(|(amount, indicator)| State { amount, indicator }).collect();
        let none_holds = states.iter().fold(Expression::from(1.0), |rest, state| rest - &state.indicator);
        states.push(State { amount: 0.0, indicator: none_holds });
        Self { states }
    }

    /// The least and the greatest amount among the states that can hold.
    pub fn bounds(&self) -> Bounds {
        let mut bounds = Bounds { lower: f64::INFINITY, upper: f64::NEG_INFINITY };
        for state in &self.states {
            if constant(&state.indicator) != Some(0.0) {
                bounds.lower = bounds.lower.min(state.amount);
                bounds.upper = bounds.upper.max(state.amount);
            }
        }
        bounds
    }
}

/// `Σ choices + slack ≥ need`, where the slack is never negative.
#[derive(Default)]
pub(crate) struct Knapsack<'a> {
    pub choices: Vec<&'a Choice>,
    pub slack: Expression,
    pub need: f64,
}

impl Knapsack<'_> {
    /// The row itself as `expression ≥ 0`, if `values` violate it.
    pub fn violated(&self, values: &[f64]) -> Option<Expression> {
        let states = self.choices.iter().flat_map(|choice| &choice.states);
        let row = weighted(states.map(|state| (state.amount, &state.indicator))) + &self.slack - self.need;
        (evaluate(&row, values) < -LEAST_ROW_VIOLATION).then_some(row)
    }

    /// A valid `expression ≥ 0` that `values` violate, if one is found.
    pub fn cut(&self, values: &[f64]) -> Option<Expression> {
        let mut relaxed = RelaxedRow::new(self, values);
        relaxed.improve_references();
        let Candidate { rounding, .. } = relaxed.best_rounding().filter(|best| best.violation > LEAST_CUT_VIOLATION)?;

        let mut cut = self.slack.clone() - rounding.need;
        for (choice, reference) in self.choices.iter().zip(&relaxed.references) {
            for state in &choice.states {
                cut.add_mul(rounding.coefficient(state.amount - reference), &state.indicator);
            }
        }
        Some(cut / rounding.step().max(LEAST_SCALE))
    }
}

/// A state's amount, and how much of the state a relaxed solution takes.
#[derive(Clone, Copy)]
struct Share {
    amount: f64,
    weight: f64,
}

/// A choice that a relaxed solution spreads over several states.
struct MixedChoice {
    /// Among the row's choices.
    position: usize,
    shares: Vec<Share>,
}

/// A knapsack row at a relaxed solution.
struct RelaxedRow {
    /// For each choice, the amount of the state that it is measured from.
    references: Vec<f64>,
    mixed: Vec<MixedChoice>,
    /// What the choices that are whole leave of the need.
    need: f64,
    slack: f64,
}

struct Candidate {
    rounding: Rounding,
    /// As a share of one rounding step.
    violation: f64,
}

impl RelaxedRow {
    /// Each choice is measured from its likeliest state.
    fn new(row: &Knapsack, values: &[f64]) -> Self {
        let mut references = Vec::with_capacity(row.choices.len());
        let mut mixed = Vec::new();
        let mut whole_amount = 0.0;
        for (position, choice) in row.choices.iter().enumerate() {
            let share_of = |state: &State| Share { amount: state.amount, weight: evaluate(&state.indicator, values) };
            let mut shares: Vec<Share> = choice.states.iter().map(share_of).collect();
            let likeliest = *shares.iter().max_by(|a, b| a.weight.total_cmp(&b.weight)).expect("a choice has a state");
            references.push(likeliest.amount);
            if likeliest.weight < 1.0 - INTEGER_TOLERANCE {
                shares.retain(|share| share.weight > INTEGER_TOLERANCE);
                mixed.push(MixedChoice { position, shares });
            } else {
                whole_amount += likeliest.amount;
            }
        }
        Self { references, mixed, need: row.need - whole_amount, slack: evaluate(&row.slack, values) }
    }

    /// Tries each state of each mixed choice as its reference, and keeps those that raise the violation.
    fn improve_references(&mut self) {
        let mut greatest = self.violation();
        for index in 0..self.mixed.len() {
            let position = self.mixed[index].position;
            for share in &self.mixed[index].shares {
                let before = std::mem::replace(&mut self.references[position], share.amount);
                let violation = self.violation();
                if violation > greatest + LEAST_GAIN {
                    greatest = violation;
                } else {
                    self.references[position] = before;
                }
            }
        }
    }

    fn violation(&self) -> f64 {
        self.best_rounding().map_or(f64::NEG_INFINITY, |best| best.violation)
    }

    /// The most violated rounding. The divisors tried are the steps from the references, and their halves.
    fn best_rounding(&self) -> Option<Candidate> {
        let need = self.need - self.mixed.iter().map(|choice| self.references[choice.position]).sum::<f64>();
        let mut steps = Vec::new();
        for choice in &self.mixed {
            let reference = self.references[choice.position];
            steps.extend(choice.shares.iter().map(|&share| Share { amount: share.amount - reference, ..share }));
        }
        let sizes = steps.iter().map(|step| step.amount.abs()).filter(|&size| size > LEAST_STEP);
        let divisors = sizes.flat_map(|size| [size, size / 2.0]);
        divisors
            .filter_map(|divisor| Rounding::new(need, divisor))
            .map(|rounding| Candidate { violation: rounding.violation(&steps, self.slack), rounding })
            .max_by(|a, b| a.violation.total_cmp(&b.violation))
    }
}

/// The row divided by `divisor`, rounded, and multiplied back to its own units.
struct Rounding {
    divisor: f64,
    /// The fractional part of the divided need.
    fraction: f64,
    /// The rounded row's.
    need: f64,
}

impl Rounding {
    fn new(need: f64, divisor: f64) -> Option<Self> {
        let quotient = need / divisor;
        let fraction = quotient - quotient.floor();
        let is_useful = fraction > LEAST_FRACTION && fraction < 1.0 - LEAST_FRACTION;
        is_useful.then(|| Self { divisor, fraction, need: divisor * fraction * quotient.ceil() })
    }

    /// What one whole divisor counts for in the rounded row.
    fn step(&self) -> f64 {
        self.divisor * self.fraction
    }

    /// What `amount` counts for in the rounded row.
    fn coefficient(&self, amount: f64) -> f64 {
        let quotient = amount / self.divisor;
        let whole = quotient.floor();
        self.divisor * (whole * self.fraction + (quotient - whole).min(self.fraction))
    }

    fn violation(&self, steps: &[Share], slack: f64) -> f64 {
        let supplied: f64 = steps.iter().map(|step| step.weight * self.coefficient(step.amount)).sum();
        (self.need - supplied - slack) / self.step()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::solver::Program;

    #[test]
    fn a_state_that_cannot_hold_is_outside_the_bounds() {
        let charging = Program::default().binary(format_args!("charging"));
        let choice = Choice::of([(5.0, Expression::from(0.0)), (-2.0, charging)]);
        assert_eq!(choice.bounds(), Bounds { lower: -2.0, upper: 0.0 });
    }

    /// A unit of 4 MW and shed must meet 1 MW. A quarter of the unit does so in the relaxation,
    /// and the hull of the whole solutions is `on + shed ≥ 1`.
    #[test]
    fn the_cut_on_one_unit_is_the_hull() {
        let mut program = Program::default();
        let unit = Choice::of([(4.0, program.binary(format_args!("on")))]);
        let shed = program.continuous(0.0, 1.0, format_args!("shed"));
        let row = Knapsack { choices: vec![&unit], slack: shed, need: 1.0 };

        assert!(row.violated(&[0.25, 0.0]).is_none());
        assert!(row.violated(&[0.2, 0.0]).is_some());
        let cut = row.cut(&[0.25, 0.0]).unwrap();
        assert_eq!(evaluate(&cut, &[0.25, 0.0]), -0.75);
        for whole in [[1.0, 0.0], [0.0, 1.0]] {
            assert_eq!(evaluate(&cut, &whole), 0.0);
            assert!(row.cut(&whole).is_none());
        }
    }
}
