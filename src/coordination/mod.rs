//! Coordinates holons that keep their data to themselves (Albaker, chapters 4 and 5).
//!
//! An agent knows one holon. The coordinator knows only the ties and the outages, and the two
//! exchange the messages in `protocol`, whether they share a process or not.
//!
//! `agreement` is the coordinator's side from the first message to the last, and `agent` is a holon's.

mod agent;
mod agents;
mod agreement;
mod bids;
mod coordinator;
mod in_process;
mod layout;
mod link;
mod merge;
mod outage;
mod process;
mod proposal;
mod protocol;
mod proximal;
mod recovery;
mod session;
mod settings;
mod subgradient;
mod support;

pub(crate) use agent::Agent;
pub(crate) use agents::Agents;
pub(crate) use agreement::agree;
pub use in_process::coordinate;
pub(crate) use in_process::in_process;
pub(crate) use link::Link;
pub(crate) use merge::merge;
pub(crate) use process::Process;
pub use settings::Coordination;
pub(crate) use support::check_supported;
