//! Linear and mixed-integer programs, and the only door to HiGHS.

mod block;
mod budget;
mod dual;
#[allow(unsafe_code)]
mod highs;
mod lexicographic;
mod matrix;
mod program;
mod rounding;
mod tree;
mod write;

pub(crate) use block::Block;
pub(crate) use budget::Budget;
pub(crate) use good_lp::Expression;
pub(crate) use highs::{Effort, Outcome, Solution, Solver, Termination};
pub(crate) use lexicographic::Lexicographic;
pub(crate) use matrix::Matrix;
pub(crate) use program::{Program, constant, evaluate, terms, weighted};
pub(crate) use rounding::{Choice, Knapsack};
pub(crate) use tree::{Proof, Tree};
pub(crate) use write::ModelFormat;

/// A value this close to a whole number is one.
pub(crate) const INTEGER_TOLERANCE: f64 = 1e-6;

pub(crate) fn is_fractional(value: f64) -> bool {
    (value - value.round()).abs() > INTEGER_TOLERANCE
}
