//! The dual of a linear program, as part of another program.

use good_lp::Expression;

use super::{Matrix, Program};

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
        let mut multiplier = |program: &mut Self, (lower, upper): (f64, f64)| {
            if lower == upper {
                let free = program.continuous(f64::NEG_INFINITY, f64::INFINITY, format_args!("dual"));
                objective.add_mul(lower, &free);
                return free;
            }
            let mut net = Expression::default();
            for (bound, sign) in [(lower, 1.0), (upper, -1.0)].into_iter().filter(|(bound, _)| bound.is_finite()) {
                let side = program.continuous(0.0, f64::INFINITY, format_args!("dual"));
                objective.add_mul(sign * bound, &side);
                net.add_mul(sign, side);
            }
            net
        };
        let mut columns: Vec<Expression> =
            primal.lower.iter().zip(&primal.upper).map(|(&lower, &upper)| multiplier(self, (lower, upper))).collect();
        let rows: Vec<Expression> = (0..primal.rows()).map(|row| multiplier(self, primal.row_bounds(row))).collect();
        for (row, dual) in rows.iter().enumerate() {
            primal.row(row).for_each(|(column, value)| columns[column].add_mul(value, dual));
        }
        columns
            .into_iter()
            .zip(&primal.cost)
            .for_each(|(column, &cost)| self.equal(column, cost, format_args!("priced")));
        Dual { objective, rows }
    }
}
