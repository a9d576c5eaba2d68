//! The rules that a plan can break, and the report of a broken one.

use std::fmt;

use serde::Serialize;

/// The kind of rule that a plan breaks.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Rule {
    /// The plan has the network's ids and lengths, and finite numbers.
    Shape,
    /// Supply equals demand.
    Balance,
    /// Grid exchange is within its limit, and zero while islanded.
    GridLimit,
    /// Spill is at most the renewable output.
    Spill,
    /// Shed is at most the load, and in a live block at most its tiers'. Neither it nor dump is negative.
    Shed,
    /// A device's power fits its state and its range.
    PowerRange,
    /// A unit's output moves within its ramp.
    Ramp,
    /// A state lasts its minimum time, and changes only between commitments.
    MinimumTime,
    /// A storage's level follows from its power.
    StorageEnergy,
    /// A storage's level is within its range, and ends high enough.
    StorageLevel,
    /// A flexible load runs inside its window.
    Window,
    /// A flexible load draws its energy.
    LoadEnergy,
    /// Without foresight, an outage follows the schedule until it starts.
    Foresight,
    /// A tie carries power only when closed, and within its limit.
    TieFlow,
    /// Failed ties are open, and a fixed topology is kept.
    TieState,
    /// Provisional holons are coupled, or dark.
    Coupling,
    /// Closed ties form no loop.
    Radial,
    /// The super-holons are the components of the closed ties.
    SuperHolons,
    /// The spinning reserve is held.
    Reserve,
    /// A unit stays within its fuel and emission caps.
    FuelCap,
    /// Purchases from a neighbour are within its offer.
    Neighbour,
    /// Demand response is within its steps and the load.
    DemandResponse,
    /// A feeder's net load changes within its limit.
    RampLimit,
    /// Scenarios have their probabilities, and share the first stage.
    Scenarios,
    /// VaR and CVaR follow from the scenarios' costs, and meet the limit.
    Risk,
    /// A worst case lies within the intervals and their budgets.
    UncertaintySet,
    /// An outage's ties change no more often than is allowed.
    Switching,
    /// A device leaves the schedule's state only where it may.
    OutageState,
    /// The yearly indices and the survival curve follow from the outages.
    Reliability,
    /// What the plan says of the AC power flow is true. It may truly say that a limit is broken.
    AcFlow,
    /// Costs, losses, shed and settlements add up.
    Accounts,
    /// The gap and the status follow from the objective and the bound.
    Bound,
    /// An island has power only while something forms its grid.
    GridForming,
    /// Units take no more from a tank than it has.
    Tank,
}

/// One broken rule.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Violation {
    /// The kind of rule.
    pub rule: Rule,
    /// The scenario of a stochastic study, where there is one.
    pub scenario: Option<String>,
    /// The outage, unless it lies in the grid-connected scenario or the totals.
    pub outage: Option<String>,
    /// The holon, where there is one.
    pub holon: Option<String>,
    /// The device or tie, where there is one.
    pub device: Option<String>,
    /// The period, counted from 1, where there is one.
    pub period: Option<usize>,
    /// By how much, in the quantity's own unit; 1 for a rule that simply holds or not.
    pub size: f64,
    /// What is wrong, in words.
    pub message: String,
}

impl fmt::Display for Violation {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let place = [
            self.scenario.as_ref().map(|id| format!("scenario {id:?}")),
            self.outage.as_ref().map(|id| format!("outage {id:?}")),
            self.holon.as_ref().map(|id| format!("holon {id:?}")),
            self.device.as_ref().map(|id| format!("{id:?}")),
            self.period.map(|period| format!("period {period}")),
        ];
        let place: Vec<String> = place.into_iter().flatten().collect();
        if !place.is_empty() {
            write!(f, "{}: ", place.join(", "))?;
        }
        f.write_str(&self.message)
    }
}
