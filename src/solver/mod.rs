//! Linear and mixed-integer programs, and the only door to HiGHS.

mod block;
mod budget;
mod column;
pub(crate) mod cutoff;
mod dual;
mod expression;
mod free_rounding;
mod highs;
mod lexicographic;
mod matrix;
mod outcome;
mod program;
mod reused;
mod rounding;
mod sweeps;
mod tree;
mod variables;
mod write;

pub(crate) use block::Block;
pub(crate) use budget::Budget;
pub(crate) use column::{Assignment, Bounds, Column, Term, assign, is_fractional};
pub(crate) use expression::{constant, evaluate, terms, weighted};
pub(crate) use good_lp::Expression;
pub(crate) use highs::{Effort, Patience, Solver};
pub(crate) use lexicographic::Lexicographic;
pub(crate) use matrix::Matrix;
pub(crate) use outcome::{Outcome, Solution, Termination};
pub(crate) use program::Program;
pub(crate) use reused::Reused;
pub(crate) use rounding::{Choice, Knapsack};
pub(crate) use sweeps::Sweeps;
pub(crate) use tree::{Cut, Proof, Tree};
pub(crate) use write::ModelFormat;
