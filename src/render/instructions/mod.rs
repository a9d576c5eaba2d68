//! What an operator must do in one outage: the switching, what forms each island's grid, and each device's duty.

mod briefing;
mod islands;
mod steps;
mod table;

pub(super) use briefing::{Briefing, Duty};
pub(super) use islands::Island;
pub(super) use table::outage_dispatch;
