//! Feeders: importing one, its AC power flow, and a plan's state for OpenDSS or pandapower.
//!
//! ```
//! use holonic::feeder::{self, Import, Moment, State, Tool};
//!
//! let imported = feeder::import("networks/ieee123.dss", &Import::new())?;
//! let flow = feeder::powerflow(&State::of_network(&imported.network)?).expect("it converges");
//! assert!(flow.dead_buses.is_empty());
//!
//! let network = holonic::Network::example("ieee123-microgrids")?;
//! let plan = holonic::optimize(&network, &holonic::Options::new())?;
//! let script = feeder::export(&network, &plan, &Moment::new().outage("fault"), Tool::OpenDss)?;
//! assert!(script.contains("in outage fault"));
//! # Ok::<(), holonic::Error>(())
//! ```

mod export;
mod import;
mod moment;
mod state;

pub(crate) use export::spare_other_file;
pub use export::{Tool, export};
pub use import::{Import, Imported, import};
pub use moment::Moment;
pub use state::{State, powerflow};

pub use crate::plan::powerflow::{BranchFlow, BusVoltage, NodeVoltage, PowerFlow};
