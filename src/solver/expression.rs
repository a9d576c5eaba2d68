//! Reads and sums good_lp's expressions in terms of columns.

use good_lp::{Expression, IntoAffineExpression};

use super::column::Term;
use super::variables::column_of;

/// A coefficient this small is what rounding leaves of terms that cancel.
const NEGLIGIBLE_COEFFICIENT: f64 = 1e-12;

/// An expression's columns and their non-zero coefficients, sorted.
pub(crate) fn terms(expression: &Expression) -> Vec<Term> {
    let mut terms: Vec<Term> = expression
        .linear_coefficients()
        .filter(|(_, coefficient)| coefficient.abs() > NEGLIGIBLE_COEFFICIENT)
        .map(|(variable, coefficient)| (column_of(variable), coefficient))
        .collect();
    terms.sort_unstable_by_key(|&(column, _)| column);
    terms
}

/// The expression's value, if it depends on no variable.
pub(crate) fn constant(expression: &Expression) -> Option<f64> {
    let is_constant = expression.linear_coefficients().all(|(_, coefficient)| coefficient == 0.0);
    is_constant.then(|| expression.constant())
}

/// The expression's value at `values`, which has one entry a column.
pub(crate) fn evaluate(expression: &Expression, values: &[f64]) -> f64 {
    let mut sum = expression.constant();
    for (variable, coefficient) in expression.linear_coefficients() {
        sum += coefficient * values[column_of(variable)];
    }
    sum
}

/// Σ weight × expression.
pub(crate) fn weighted<'a>(items: impl IntoIterator<Item = (f64, &'a Expression)>) -> Expression {
    let mut sum = Expression::default();
    for (weight, expression) in items {
        if weight != 0.0 {
            sum.add_mul(weight, expression);
        }
    }
    sum
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::solver::variables::variable_of;

    #[test]
    fn an_expression_is_read_by_column() {
        let expression = variable_of(2) * 3.0 - variable_of(0) + 5.0;
        assert_eq!(terms(&expression), [(0, -1.0), (2, 3.0)]);
        assert_eq!(evaluate(&expression, &[1.0, 100.0, 2.0]), 10.0);
        assert_eq!(constant(&expression), None);
    }

    #[test]
    fn terms_that_cancel_leave_a_constant() {
        let expression = variable_of(1) + 4.0;
        let difference = weighted([(2.0, &expression), (-2.0, &variable_of(1).into())]);
        assert_eq!(terms(&difference), []);
        assert_eq!(constant(&difference), Some(8.0));
    }
}
