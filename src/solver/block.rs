//! A linear program whose bounds depend on another program's solution.
//!
//! Its first columns are *shared* with that program and given at each solve. The rest are *local*.

use std::collections::BTreeMap;

use super::budget::Budget;
use super::column::{Bounds, Column, Term};
use super::highs::Solver;
use super::matrix::{Matrix, ROW_TOLERANCE};
use super::outcome::{Outcome, Termination};
use crate::error::Result;

/// A slope this small is rounding in the duals, and would only make a cut denser.
const NEGLIGIBLE_SLOPE: f64 = 1e-9;

/// What a row becomes once the shared columns are given.
#[derive(Clone, Copy)]
enum Link {
    /// It has no local column, and just holds or not.
    Test,
    /// It has one, and so bounds it.
    Bound { column: Column, coefficient: f64 },
    /// It has several, and is this row of the solver.
    Row(usize),
}

/// The links that set a local column's bounds, where its declared bounds are no tighter.
#[derive(Clone, Copy, Default)]
struct BindingLinks {
    lower: Option<usize>,
    upper: Option<usize>,
}

/// A subproblem that stays alive, so that each solve starts from the last basis.
pub(crate) struct Block {
    /// Over the local columns.
    solver: Solver,
    links: Vec<Link>,
    /// For each link, its row's bounds and its terms in the shared columns.
    link_rows: Matrix,
    /// For each local column.
    declared_bounds: Vec<Bounds>,
    /// For each local column, at the last solve.
    binding: Vec<BindingLinks>,
    /// The objective's terms in the shared columns.
    shared_cost: Vec<Term>,
    shared_columns: usize,
}

impl Block {
    pub fn new(matrix: &Matrix, shared_columns: usize) -> Result<Self> {
        let mut local = Matrix { offset: matrix.offset, ..Matrix::default() };
        for column in shared_columns..matrix.columns() {
            local.push_column(matrix.lower[column], matrix.upper[column], false, matrix.cost[column]);
        }

        let mut links = Vec::new();
        let mut link_rows = Matrix::default();
        for row in 0..matrix.rows() {
            let Bounds { lower, upper } = matrix.row_bounds(row);
            let (shared_terms, mut local_terms): (Vec<Term>, Vec<Term>) =
                matrix.row(row).partition(|&(column, _)| column < shared_columns);
            for (column, _) in &mut local_terms {
                *column -= shared_columns;
            }
            let link = match local_terms[..] {
                [] => Link::Test,
                [(column, coefficient)] => Link::Bound { column, coefficient },
                _ => {
                    local.push_row(lower, upper, local_terms);
                    if shared_terms.is_empty() {
                        continue;
                    }
                    Link::Row(local.rows() - 1)
                }
            };
            links.push(link);
            link_rows.push_row(lower, upper, shared_terms);
        }

        let shared_costs = matrix.cost[..shared_columns].iter().copied().enumerate();
        Ok(Self {
            solver: Solver::new(&local)?,
            links,
            link_rows,
            declared_bounds: (0..local.columns()).map(|column| local.column_bounds(column)).collect(),
            binding: Vec::new(),
            shared_cost: shared_costs.filter(|&(_, cost)| cost != 0.0).collect(),
            shared_columns,
        })
    }

    /// The number of local columns.
    pub fn columns(&self) -> usize {
        self.declared_bounds.len()
    }

    /// Solves for these values of the shared columns. The solution's values begin with them.
    pub fn solve(&mut self, shared: &[f64], budget: &Budget) -> Result<Outcome> {
        let Some(column_bounds) = self.apply_links(shared)? else {
            return Ok(Outcome { termination: Termination::Infeasible, solution: None, bound: f64::INFINITY });
        };
        for (column, Bounds { lower, upper }) in column_bounds.into_iter().enumerate() {
            self.solver.set_column_bounds(column, Bounds { lower, upper: upper.max(lower) })?;
        }
        let mut outcome = self.solver.solve_lp(budget)?;
        if let Some(solution) = &mut outcome.solution {
            solution.objective += self.shared_cost.iter().map(|&(column, cost)| cost * shared[column]).sum::<f64>();
            solution.values.splice(0..0, shared.iter().copied());
            outcome.bound = solution.objective;
        }
        Ok(outcome)
    }

    /// Sets the solver's row bounds, and returns the local columns' bounds unless the links contradict each other.
    fn apply_links(&mut self, shared: &[f64]) -> Result<Option<Vec<Bounds>>> {
        let mut column_bounds = self.declared_bounds.clone();
        self.binding = vec![BindingLinks::default(); column_bounds.len()];
        let mut tests_hold = true;
        for (index, &link) in self.links.iter().enumerate() {
            let rest = self.link_rows.row_bounds(index).less(self.link_rows.row_sum(index, shared));
            match link {
                Link::Test => tests_hold &= rest.lower <= ROW_TOLERANCE && rest.upper >= -ROW_TOLERANCE,
                Link::Row(row) => self.solver.set_row_bounds(row, rest)?,
                Link::Bound { column, coefficient } => {
                    let implied = rest.divided_by(coefficient);
                    if implied.lower >= column_bounds[column].lower {
                        column_bounds[column].lower = implied.lower;
                        self.binding[column].lower = Some(index);
                    }
                    if implied.upper <= column_bounds[column].upper {
                        column_bounds[column].upper = implied.upper;
                        self.binding[column].upper = Some(index);
                    }
                }
            }
        }
        let bounds_cross = column_bounds.iter().any(|bounds| bounds.lower - bounds.upper > ROW_TOLERANCE);
        Ok((tests_hold && !bounds_cross).then_some(column_bounds))
    }

    /// After an optimal solve, one a column; zero for the shared ones.
    pub fn reduced_costs(&mut self) -> Vec<f64> {
        [vec![0.0; self.shared_columns], self.solver.reduced_costs()].concat()
    }

    /// A subgradient of the last optimum in the shared columns, from the duals.
    pub fn gradient(&mut self) -> Vec<Term> {
        let row_duals = self.solver.row_duals();
        let reduced_costs = self.solver.reduced_costs();
        let mut slopes: BTreeMap<Column, f64> = self.shared_cost.iter().copied().collect();
        for index in 0..self.links.len() {
            let dual = self.link_dual(index, &row_duals, &reduced_costs);
            if dual != 0.0 {
                for (column, coefficient) in self.link_rows.row(index) {
                    *slopes.entry(column).or_default() -= dual * coefficient;
                }
            }
        }
        slopes.into_iter().filter(|(_, slope)| slope.abs() > NEGLIGIBLE_SLOPE).collect()
    }

    /// The optimum's rate of change with the bounds of a link's row.
    fn link_dual(&self, index: usize, row_duals: &[f64], reduced_costs: &[f64]) -> f64 {
        match self.links[index] {
            Link::Test => 0.0,
            Link::Row(row) => row_duals[row],
            Link::Bound { column, coefficient } => {
                // A column with a negative reduced cost rests on its upper bound.
                let binding = self.binding[column];
                let active = if reduced_costs[column] < 0.0 { binding.upper } else { binding.lower };
                if active == Some(index) { reduced_costs[column] / coefficient } else { 0.0 }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A unit of 4 MW at 2 a MW, and shed at 10, meet a load. Its state and the load are shared.
    fn dispatch() -> Block {
        let mut matrix = Matrix::default();
        let on = matrix.push_column(0.0, 1.0, true, 0.0);
        let load = matrix.push_column(0.0, 9.0, false, 0.0);
        let output = matrix.push_column(0.0, f64::INFINITY, false, 2.0);
        let shed = matrix.push_column(0.0, f64::INFINITY, false, 10.0);
        matrix.push_row(f64::NEG_INFINITY, 0.0, [(on, -4.0), (output, 1.0)]);
        matrix.push_row(0.0, 0.0, [(load, -1.0), (output, 1.0), (shed, 1.0)]);
        matrix.push_row(f64::NEG_INFINITY, 9.0, [(load, 1.0)]);
        Block::new(&matrix, 2).unwrap()
    }

    #[test]
    fn the_gradient_prices_the_shared_columns() {
        let mut block = dispatch();
        let solution = block.solve(&[1.0, 5.0], &Budget::unlimited()).unwrap().solution.unwrap();
        assert_eq!(solution.values, [1.0, 5.0, 4.0, 1.0]);
        assert_eq!(solution.objective, 18.0);
        // The unit saves 8 on each of its 4 MW, and more load is shed.
        assert_eq!(block.gradient(), [(0, -32.0), (1, 10.0)]);
    }

    #[test]
    fn shared_values_that_break_a_row_or_cross_a_bound_are_infeasible() {
        for shared in [[1.0, 10.0], [-1.0, 5.0]] {
            let outcome = dispatch().solve(&shared, &Budget::unlimited()).unwrap();
            assert_eq!(outcome.termination, Termination::Infeasible);
        }
    }
}
