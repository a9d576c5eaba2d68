//! Builds a [`Matrix`] from good_lp expressions.
//!
//! Every decision is an [`Expression`], so that one piece of model code serves whether the
//! decision is a variable or already fixed. Whatever is constant never reaches the solver.

use std::fmt::Arguments;
use std::hash::{Hash, Hasher};

use good_lp::{Expression, IntoAffineExpression, ProblemVariables, Variable};

use super::Matrix;
use super::matrix::ROW_TOLERANCE;

#[derive(Default)]
pub(crate) struct Program {
    variables: ProblemVariables,
    pub matrix: Matrix,
    /// Kept only for a program that will be written to a file.
    pub(super) names: Option<Names>,
}

#[derive(Default)]
pub(super) struct Names {
    pub columns: Vec<String>,
    pub rows: Vec<String>,
}

impl Program {
    pub fn named() -> Self {
        Self { names: Some(Names::default()), ..Self::default() }
    }

    /// An empty program in which expressions over another's first `shared` columns stay valid.
    pub fn after(shared: usize) -> Self {
        let mut program = Self::default();
        for _ in 0..shared {
            program.add(f64::NEG_INFINITY, f64::INFINITY, false, format_args!(""));
        }
        program
    }

    fn add(&mut self, lower: f64, upper: f64, integer: bool, name: Arguments) -> Expression {
        self.matrix.push_column(lower, upper, integer, 0.0);
        if let Some(names) = &mut self.names {
            names.columns.push(name.to_string());
        }
        self.variables.add_variable().into()
    }

    pub fn binary(&mut self, name: Arguments) -> Expression {
        self.add(0.0, 1.0, true, name)
    }

    pub fn continuous(&mut self, lower: f64, upper: f64, name: Arguments) -> Expression {
        if lower >= upper { lower.into() } else { self.add(lower, upper, false, name) }
    }

    /// A variable from zero to `most` whose rows only tighten the relaxation, and may be left out.
    pub fn auxiliary(&mut self, most: f64, name: Arguments) -> Expression {
        let variable = self.add(0.0, most, false, name);
        *self.matrix.auxiliary.last_mut().expect("a column was just added") = true;
        variable
    }

    /// A variable from zero to `most` that is also at most each of `limits`.
    pub fn limited(&mut self, most: f64, limits: &[Expression], name: Arguments) -> Expression {
        let upper = limits.iter().filter_map(constant).fold(most, f64::min);
        let variable = self.continuous(0.0, upper, name);
        if upper > 0.0 {
            for limit in limits.iter().filter(|limit| constant(limit).is_none()) {
                self.at_most(variable.clone(), limit, format_args!("max_{name}"));
            }
        }
        variable
    }

    /// A variable from `-most` to `most` that is zero unless `gate` is one.
    pub fn gated(&mut self, most: f64, gate: &Expression, name: Arguments) -> Expression {
        if let Some(gate) = constant(gate) {
            return self.continuous(-most * gate, most * gate, name);
        }
        let variable = self.continuous(-most, most, name);
        self.at_most(variable.clone(), gate.clone() * most, format_args!("max_{name}"));
        self.at_least(variable.clone(), gate.clone() * -most, format_args!("min_{name}"));
        variable
    }

    pub fn at_most(&mut self, left: Expression, right: impl IntoAffineExpression, name: Arguments) {
        self.row(f64::NEG_INFINITY, &(left - right), 0.0, name);
    }

    pub fn at_least(&mut self, left: Expression, right: impl IntoAffineExpression, name: Arguments) {
        self.row(0.0, &(left - right), f64::INFINITY, name);
    }

    pub fn equal(&mut self, left: Expression, right: impl IntoAffineExpression, name: Arguments) {
        self.row(0.0, &(left - right), 0.0, name);
    }

    /// Adds `lower ≤ expression ≤ upper`, unless the columns' bounds already imply it.
    pub fn row(&mut self, lower: f64, expression: &Expression, upper: f64, name: Arguments) {
        let entries = terms(expression);
        let (lower, upper) = (lower - expression.constant(), upper - expression.constant());
        let (mut least, mut most) = (0.0, 0.0);
        for &(column, value) in &entries {
            let ends = (value * self.matrix.lower[column], value * self.matrix.upper[column]);
            least += ends.0.min(ends.1);
            most += ends.0.max(ends.1);
        }
        let tolerance = if entries.is_empty() { ROW_TOLERANCE } else { 0.0 };
        if least >= lower - tolerance && most <= upper + tolerance {
            return;
        }
        self.matrix.push_row(lower, upper, entries);
        if let Some(names) = &mut self.names {
            names.rows.push(name.to_string());
        }
    }

    /// Adds `weight × expression` to the objective.
    pub fn minimise(&mut self, weight: f64, expression: &Expression) {
        self.matrix.offset += weight * expression.constant();
        for (variable, value) in expression.linear_coefficients() {
            self.matrix.cost[column(variable)] += weight * value;
        }
    }

    /// The sums of the first 0, 1, 2, … of `items`.
    ///
    /// A long sum is replaced by a variable, so that the sums' total size stays linear.
    pub fn running_sums(&mut self, items: &[Expression], name: Arguments) -> Vec<Expression> {
        const LONGEST: usize = 32;
        let mut sums = vec![Expression::default()];
        for (index, item) in items.iter().enumerate() {
            let mut sum = sums[index].clone() + item;
            if (&sum).linear_coefficients().count() > LONGEST {
                let total = self.continuous(f64::NEG_INFINITY, f64::INFINITY, format_args!("{name}_{index}"));
                self.equal(sum, &total, format_args!("sum_{name}_{index}"));
                sum = total;
            }
            sums.push(sum);
        }
        sums
    }
}

/// A variable's position. good_lp keeps it private, but it is all that a variable hashes.
fn column(variable: Variable) -> usize {
    struct Position(u64);
    impl Hasher for Position {
        fn write(&mut self, _: &[u8]) {
            unreachable!("a good_lp variable hashes one usize")
        }
        fn write_usize(&mut self, position: usize) {
            self.0 = position as u64;
        }
        fn finish(&self) -> u64 {
            self.0
        }
    }
    let mut position = Position(0);
    variable.hash(&mut position);
    position.finish() as usize
}

/// An expression's columns and their non-zero coefficients, sorted.
pub(crate) fn terms(expression: &Expression) -> Vec<(usize, f64)> {
    let mut terms: Vec<(usize, f64)> = expression
        .linear_coefficients()
        .filter(|(_, value)| value.abs() > 1e-12)
        .map(|(variable, value)| (column(variable), value))
        .collect();
    terms.sort_unstable_by_key(|&(column, _)| column);
    terms
}

/// The expression's value, if it depends on no variable.
pub(crate) fn constant(expression: &Expression) -> Option<f64> {
    expression.linear_coefficients().all(|(_, value)| value == 0.0).then(|| expression.constant())
}

pub(crate) fn evaluate(expression: &Expression, values: &[f64]) -> f64 {
    let products = expression.linear_coefficients().map(|(variable, value)| value * values[column(variable)]);
    products.fold(expression.constant(), |sum, product| sum + product)
}

/// Σ weight × expression.
pub(crate) fn weighted<'a>(items: impl IntoIterator<Item = (f64, &'a Expression)>) -> Expression {
    let mut sum = Expression::default();
    for (weight, expression) in items.into_iter().filter(|(weight, _)| *weight != 0.0) {
        sum.add_mul(weight, expression);
    }
    sum
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn variables_map_to_columns_in_order() {
        let mut program = Program::after(3);
        let (first, second) = (program.binary(format_args!("a")), program.binary(format_args!("b")));
        assert_eq!(terms(&(second * 2.0 - first)), [(3, -1.0), (4, 2.0)]);
    }
}
