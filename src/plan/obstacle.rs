//! What keeps an outage on a feeder from restoring more.

use std::fmt;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// One reason why load stays unserved.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct Obstacle {
    /// Its kind.
    pub cause: Cause,
    /// The id of the branch, bus, tie or holon; empty for a cause that has no place.
    #[serde(default, skip_serializing_if = "String::is_empty")]
    pub at: String,
    /// The energy that goes unserved for this reason. All of an outage's add up to its shed.
    pub shed_mwh: f64,
}

/// The kinds of [`Obstacle`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Cause {
    /// The load lies in a failed holon.
    Fault,
    /// No ties that may be closed lead to it from the grid, or from anything that forms one.
    NoPath,
    /// Picking it up would overload this line.
    Line,
    /// Or this transformer.
    Transformer,
    /// Or take this bus below its voltage limit.
    LowVoltage,
    /// Or above it.
    HighVoltage,
    /// Or leave the power flow with no solution.
    Collapse,
    /// Or exceed this tie's `limit_mw`.
    TieLimit,
    /// Or this holon's `grid_limit_mw`.
    GridLimit,
    /// Or take more switching than `max_switches` allows.
    SwitchingCap,
    /// Only an island can serve it, and that island's own sources or limits do not suffice.
    IslandSupply,
    /// None of these was found to stand in its way: a state between two steps does, or the search was cut short.
    Other,
    /// Picking it up would leave a load at this bus without one of its phases.
    Phase,
}

impl fmt::Display for Obstacle {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let at = &self.at;
        match self.cause {
            Cause::Fault => write!(f, "in the faulted block"),
            Cause::NoPath => write!(f, "no path"),
            Cause::Line => write!(f, "rating of line {at}"),
            Cause::Transformer => write!(f, "rating of transformer {at}"),
            Cause::LowVoltage => write!(f, "low voltage at bus {at}"),
            Cause::HighVoltage => write!(f, "high voltage at bus {at}"),
            Cause::Phase => write!(f, "a missing phase at bus {at}"),
            Cause::Collapse => write!(f, "voltage collapse"),
            Cause::TieLimit => write!(f, "limit_mw of tie {at}"),
            Cause::GridLimit => write!(f, "grid_limit_mw of {at}"),
            Cause::SwitchingCap => write!(f, "max_switches"),
            Cause::IslandSupply => write!(f, "an island's own supply"),
            Cause::Other => write!(f, "no passing plan was found"),
        }
    }
}
