//! A linear program whose right-hand sides depend on another program's solution.

use super::matrix::ROW_TOLERANCE;
use super::{Budget, Matrix, Outcome, Solver, Termination};
use crate::error::Result;

/// A subproblem that stays alive, so that each solve starts from the last basis.
pub(crate) struct Block {
    solver: Solver,
    /// The rows that hold a shared column, cut down to those columns.
    links: Matrix,
    /// Each link's row in the solver; `None` where the row has shared columns alone.
    link_rows: Vec<Option<usize>>,
    /// The objective's terms in the shared columns.
    shared_cost: Vec<(usize, f64)>,
    shared: usize,
    pub columns: usize,
}

impl Block {
    /// The first `shared` columns of `matrix` are given at each solve; the rest are the block's own.
    pub fn new(matrix: &Matrix, shared: usize) -> Result<Self> {
        let (mut own, mut links, mut link_rows) = (Matrix::default(), Matrix::default(), Vec::new());
        own.offset = matrix.offset;
        for column in shared..matrix.columns() {
            own.push_column(matrix.lower[column], matrix.upper[column], false, matrix.cost[column]);
        }
        for row in 0..matrix.rows() {
            let (lower, upper) = matrix.row_bounds(row);
            let has_own = matrix.row(row).any(|(column, _)| column >= shared);
            if !has_own || matrix.row(row).any(|(column, _)| column < shared) {
                links.push_row(lower, upper, matrix.row(row).filter(|&(column, _)| column < shared));
                link_rows.push(has_own.then_some(own.rows()));
            }
            if has_own {
                let entries = matrix.row(row).filter(|&(column, _)| column >= shared);
                own.push_row(lower, upper, entries.map(|(column, value)| (column - shared, value)));
            }
        }
        let shared_cost = matrix.cost[..shared].iter().copied().enumerate().filter(|&(_, cost)| cost != 0.0).collect();
        Ok(Self { solver: Solver::new(&own)?, links, link_rows, shared_cost, shared, columns: own.columns() })
    }

    /// Solves for these values of the shared columns. The solution's values begin with them.
    pub fn solve(&mut self, shared: &[f64], budget: &Budget) -> Result<Outcome> {
        for (link, row) in self.link_rows.iter().enumerate() {
            let given: f64 = self.links.row(link).map(|(column, value)| value * shared[column]).sum();
            let (lower, upper) = self.links.row_bounds(link);
            match row {
                Some(row) => self.solver.set_row_bounds(*row, lower - given, upper - given)?,
                None if given < lower - ROW_TOLERANCE || given > upper + ROW_TOLERANCE => {
                    return Ok(Outcome { termination: Termination::Infeasible, solution: None, bound: f64::INFINITY });
                }
                None => {}
            }
        }
        let mut outcome = self.solver.solve_lp(budget)?;
        if let Some(solution) = &mut outcome.solution {
            solution.objective += self.shared_cost.iter().map(|&(column, cost)| cost * shared[column]).sum::<f64>();
            solution.values.splice(0..0, shared.iter().copied());
            outcome.bound = solution.objective;
        }
        Ok(outcome)
    }

    /// After an optimal solve, one a column; zero for the shared ones.
    pub fn reduced_costs(&mut self) -> Vec<f64> {
        [vec![0.0; self.shared], self.solver.reduced_costs()].concat()
    }

    /// A subgradient of the last optimum in the shared columns, from the rows' duals.
    pub fn gradient(&mut self) -> Vec<(usize, f64)> {
        let duals = self.solver.row_duals();
        let mut slopes: std::collections::BTreeMap<usize, f64> = self.shared_cost.iter().copied().collect();
        for (link, row) in self.link_rows.iter().enumerate() {
            let dual = row.map_or(0.0, |row| duals[row]);
            for (column, value) in self.links.row(link).filter(|_| dual != 0.0) {
                *slopes.entry(column).or_default() -= dual * value;
            }
        }
        slopes.into_iter().filter(|(_, slope)| slope.abs() > 1e-9).collect()
    }
}
