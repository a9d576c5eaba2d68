//! Builds a [`Matrix`] from good_lp expressions.
//!
//! Every decision is an [`Expression`], so that one piece of model code serves whether the
//! decision is a variable or already fixed. Whatever is constant never reaches the solver.

use std::fmt::Arguments;

use good_lp::{Expression, IntoAffineExpression};

use super::column::{Bounds, Term};
use super::expression::{constant, terms};
use super::matrix::{Matrix, ROW_TOLERANCE};
use super::variables::{column_of, variable_of};

/// A running sum of more terms than this becomes a variable, so that the sums' total size stays linear.
const LONGEST_SUM: usize = 32;

#[derive(Default)]
pub(crate) struct Program {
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
    /// An empty program that keeps the names of its columns and rows.
    pub fn named() -> Self {
        Self { names: Some(Names::default()), ..Self::default() }
    }

    /// An empty program in which expressions over another's first `shared` columns stay valid.
    pub fn after(shared: usize) -> Self {
        let mut program = Self::default();
        for _ in 0..shared {
            program.matrix.push_column(f64::NEG_INFINITY, f64::INFINITY, false, 0.0);
        }
        program
    }

    fn add_column(&mut self, lower: f64, upper: f64, integer: bool, name: Arguments) -> Expression {
        let column = self.matrix.push_column(lower, upper, integer, 0.0);
        if let Some(names) = &mut self.names {
            names.columns.push(name.to_string());
        }
        variable_of(column).into()
    }

    pub fn binary(&mut self, name: Arguments) -> Expression {
        self.add_column(0.0, 1.0, true, name)
    }

    /// A variable within these bounds, or a constant if they leave no room.
    pub fn continuous(&mut self, lower: f64, upper: f64, name: Arguments) -> Expression {
        if lower >= upper { lower.into() } else { self.add_column(lower, upper, false, name) }
    }

    /// A variable from zero to `most` whose rows only tighten the relaxation, and may be left out.
    pub fn auxiliary(&mut self, most: f64, name: Arguments) -> Expression {
        let variable = self.add_column(0.0, most, false, name);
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
        self.gated_between(-most, most, gate, name)
    }

    /// The same from `least` to `most`, between which zero must lie.
    pub fn gated_between(&mut self, least: f64, most: f64, gate: &Expression, name: Arguments) -> Expression {
        if let Some(gate) = constant(gate) {
            return self.continuous(least * gate, most * gate, name);
        }
        let variable = self.continuous(least, most, name);
        self.at_most(variable.clone(), gate.clone() * most, format_args!("max_{name}"));
        self.at_least(variable.clone(), gate.clone() * least, format_args!("min_{name}"));
        variable
    }

    /// One where two decisions, each of zero or one, are both one.
    pub fn both(&mut self, first: &Expression, second: &Expression, name: Arguments) -> Expression {
        if let Some(second) = constant(second) {
            return first.clone() * second;
        }
        if let Some(first) = constant(first) {
            return second.clone() * first;
        }
        let both = self.limited(1.0, &[first.clone(), second.clone()], name);
        self.at_least(both.clone(), first.clone() + second - 1.0, format_args!("min_{name}"));
        both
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
        let bounds = Bounds { lower, upper }.less(expression.constant());
        if self.is_implied(bounds, &entries) {
            return;
        }
        self.matrix.push_row(bounds.lower, bounds.upper, entries);
        if let Some(names) = &mut self.names {
            names.rows.push(name.to_string());
        }
    }

    /// Whether the sum of `entries` lies within `bounds` wherever the columns lie within theirs.
    fn is_implied(&self, bounds: Bounds, entries: &[Term]) -> bool {
        let mut least = 0.0;
        let mut most = 0.0;
        for &(column, coefficient) in entries {
            let at_lower = coefficient * self.matrix.lower[column];
            let at_upper = coefficient * self.matrix.upper[column];
            least += at_lower.min(at_upper);
            most += at_lower.max(at_upper);
        }
        let tolerance = if entries.is_empty() { ROW_TOLERANCE } else { 0.0 };
        least >= bounds.lower - tolerance && most <= bounds.upper + tolerance
    }

    /// Adds `weight × expression` to the objective.
    pub fn minimise(&mut self, weight: f64, expression: &Expression) {
        self.matrix.offset += weight * expression.constant();
        for (variable, coefficient) in expression.linear_coefficients() {
            self.matrix.cost[column_of(variable)] += weight * coefficient;
        }
    }

    /// The sums of the first 0, 1, 2, … of `items`.
    pub fn running_sums(&mut self, items: &[Expression], name: Arguments) -> Vec<Expression> {
        let mut sums = vec![Expression::default()];
        for (index, item) in items.iter().enumerate() {
            let mut sum = sums[index].clone() + item;
            if (&sum).linear_coefficients().count() > LONGEST_SUM {
                let total = self.continuous(f64::NEG_INFINITY, f64::INFINITY, format_args!("{name}_{index}"));
                self.equal(sum, &total, format_args!("sum_{name}_{index}"));
                sum = total;
            }
            sums.push(sum);
        }
        sums
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn variables_map_to_columns_in_order() {
        let mut program = Program::after(3);
        let first = program.binary(format_args!("a"));
        let second = program.binary(format_args!("b"));
        assert_eq!(terms(&(second * 2.0 - first)), [(3, -1.0), (4, 2.0)]);
    }

    #[test]
    fn an_expression_over_shared_columns_is_valid_in_a_later_program() {
        let mut master = Program::default();
        let shared = master.binary(format_args!("shared"));
        let mut later = Program::after(1);
        let output = later.continuous(0.0, 5.0, format_args!("output"));
        later.at_most(output, shared * 5.0, format_args!("limit"));
        assert_eq!(Vec::from_iter(later.matrix.row(0)), [(0, -5.0), (1, 1.0)]);
    }

    #[test]
    fn constants_and_implied_rows_never_reach_the_matrix() {
        let mut program = Program::default();
        let fixed = program.continuous(2.0, 2.0, format_args!("fixed"));
        let output = program.limited(9.0, &[fixed], format_args!("output"));
        program.at_most(output, 3.0, format_args!("implied"));
        assert_eq!(program.matrix.upper, [2.0]);
        assert_eq!(program.matrix.rows(), 0);
    }

    #[test]
    fn a_long_running_sum_becomes_a_variable() {
        let mut program = Program::default();
        let items: Vec<Expression> = (0..=LONGEST_SUM).map(|_| program.binary(format_args!("item"))).collect();
        let sums = program.running_sums(&items, format_args!("total"));
        assert_eq!(terms(&sums[LONGEST_SUM]).len(), LONGEST_SUM);
        assert_eq!(terms(&sums[LONGEST_SUM + 1]), [(items.len(), 1.0)]);
    }
}
