//! The dual of a linear program, as part of another program.

use good_lp::Expression;

use super::column::Bounds;
use super::matrix::Matrix;
use super::program::Program;

pub(crate) struct Dual {
    /// At its maximum, the primal's minimum.
    pub objective: Expression,
    /// For each primal row, the objective's rate of change with its bound.
    pub rows: Vec<Expression>,
}

impl Program {
    /// Adds the variables and constraints of the dual of minimising `primal`, integrality aside.
    pub fn add_dual_of(&mut self, primal: &Matrix) -> Dual {
        let mut objective = Expression::from(primal.offset);
        // Each column's cost is made up by the multipliers of its bounds and of its rows.
        let mut column_prices = Vec::with_capacity(primal.columns());
        for column in 0..primal.columns() {
            column_prices.push(self.add_multiplier(primal.column_bounds(column), &mut objective));
        }
        let mut rows = Vec::with_capacity(primal.rows());
        for row in 0..primal.rows() {
            let multiplier = self.add_multiplier(primal.row_bounds(row), &mut objective);
            for (column, coefficient) in primal.row(row) {
                column_prices[column].add_mul(coefficient, &multiplier);
            }
            rows.push(multiplier);
        }
        for (price, &cost) in column_prices.into_iter().zip(&primal.cost) {
            self.equal(price, cost, format_args!("priced"));
        }
        Dual { objective, rows }
    }

    /// The net multiplier of a pair of bounds, whose worth is added to the dual's `objective`.
    fn add_multiplier(&mut self, bounds: Bounds, objective: &mut Expression) -> Expression {
        if bounds.lower == bounds.upper {
            let free = self.continuous(f64::NEG_INFINITY, f64::INFINITY, format_args!("dual"));
            objective.add_mul(bounds.lower, &free);
            return free;
        }
        let mut net = Expression::default();
        for (bound, sign) in [(bounds.lower, 1.0), (bounds.upper, -1.0)] {
            if bound.is_finite() {
                let side = self.continuous(0.0, f64::INFINITY, format_args!("dual"));
                objective.add_mul(sign * bound, &side);
                net.add_mul(sign, side);
            }
        }
        net
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::solver::{Budget, Solver, evaluate};

    /// Minimise 1 + 2x + 3y with x + y = 4 and x ≤ 3: 10, at a price of 3.
    #[test]
    fn the_maximum_of_the_dual_is_the_minimum_of_the_primal() {
        let mut primal = Matrix { offset: 1.0, ..Matrix::default() };
        let x = primal.push_column(0.0, 3.0, false, 2.0);
        let y = primal.push_column(0.0, f64::INFINITY, false, 3.0);
        primal.push_row(4.0, 4.0, [(x, 1.0), (y, 1.0)]);

        let mut program = Program::default();
        let dual = program.add_dual_of(&primal);
        program.minimise(-1.0, &dual.objective);
        let outcome = Solver::new(&program.matrix).unwrap().solve_lp(&Budget::unlimited()).unwrap();
        let values = outcome.solution.unwrap().values;
        assert_eq!(evaluate(&dual.objective, &values), 10.0);
        assert_eq!(evaluate(&dual.rows[0], &values), 3.0);
    }
}
