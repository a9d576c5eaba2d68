//! Schedules microgrids to ride through outages, chooses the tie-lines to close in each, and
//! verifies and draws the result.
//!
//! ```
//! use holonic::{Network, Options, Status};
//!
//! let network = Network::load("networks/coupled-pair.toml")?;
//! let plan = holonic::optimize(&network, &Options::new())?;
//! assert_eq!(plan.status, Status::Optimal);
//! assert!(holonic::verify(&network, &plan)?.is_empty());
//! for outage in &plan.outages {
//!     println!("{}: close {:?}, shed {} MWh", outage.id, outage.closed_ties, outage.shed_mwh);
//! }
//! # Ok::<(), holonic::Error>(())
//! ```

#[doc(hidden)]
pub mod cli;
mod coordination;
mod error;
mod examples;
mod export;
pub mod feeder;
mod generate;
mod input;
mod model;
mod network;
mod optimize;
mod options;
mod output;
pub mod plan;
mod powerflow;
#[cfg(feature = "python")]
mod python;
mod render;
pub mod reserve;
mod restoration;
mod sampling;
mod schedule;
mod serve;
mod solver;
mod square;
pub mod survival;
pub mod sweep;
mod text;
mod topology;
mod uncertainty;
mod verify;
mod warnings;
mod workers;

pub use coordination::{Coordination, coordinate};
pub use error::{Error, Problem, Result, Shortfall};
pub use generate::{Recipe, generate};
pub use network::{Network, Timing};
pub use optimize::optimize;
pub use options::{Options, Progress};
#[doc(no_inline)]
pub use plan::{Method, Plan, Status};
pub use render::{network_dot, outage_dot, report};
#[doc(no_inline)]
pub use survival::survive;
#[doc(no_inline)]
pub use sweep::sweep;
pub use verify::{Rule, Violation, verify};
