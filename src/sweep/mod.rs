//! Many variants of one network: keys over lists of values, drawn forecast errors, and each tie left out.

mod case;
mod combinations;
mod outcome;
mod solve;
mod subject;
mod values;

pub(crate) use case::Case;
pub(crate) use combinations::Sweep;
pub(crate) use outcome::{Outcome, Totals};
pub(crate) use solve::solve_cases;
pub(crate) use subject::Subject;
pub(crate) use values::parse_keys;
