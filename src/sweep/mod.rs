//! Many variants of one network: keys over lists of values, drawn forecast errors, and each tie left out.
//!
//! ```
//! use holonic::sweep::Sweep;
//!
//! let limits = Sweep::new().set("tie.limit_mw", [0.0, 5.0]);
//! let rows = holonic::sweep("networks/coupled-pair.toml", &limits, &holonic::Options::new())?;
//! let shed_mwh: Vec<f64> = rows.iter().filter_map(|row| Some(row.totals?.shed_mwh)).collect();
//! assert!(shed_mwh[1] < shed_mwh[0]);
//! # Ok::<(), holonic::Error>(())
//! ```

mod case;
mod combinations;
mod outcome;
mod rows;
mod solve;
mod subject;
mod values;

pub(crate) use case::Case;
pub use combinations::Sweep;
pub(crate) use outcome::Outcome;
pub use outcome::Totals;
pub use rows::{Row, sweep};
pub(crate) use solve::solve_cases;
pub(crate) use subject::Subject;
pub(crate) use values::parse_keys;
