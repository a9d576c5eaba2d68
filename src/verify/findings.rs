//! Violations, and where they lie.

use std::cell::RefCell;
use std::fmt;

use serde::Serialize;

/// Powers and energies may be off by this many MW or MWh, plus [`RELATIVE`] of their size.
const ABSOLUTE: f64 = 1e-5;
const RELATIVE: f64 = 1e-7;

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
    /// Shed is at most the load, and neither it nor dump is negative.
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
        let named =
            [("scenario ", &self.scenario), ("outage ", &self.outage), ("holon ", &self.holon), ("", &self.device)];
        let mut place: Vec<String> =
            named.iter().filter_map(|(kind, id)| Some(format!("{kind}{:?}", id.as_ref()?))).collect();
        place.extend(self.period.map(|period| format!("period {period}")));
        write!(f, "{}{}{}", place.join(", "), if place.is_empty() { "" } else { ": " }, self.message)
    }
}

/// A place in the plan, and the list that its violations join.
#[derive(Clone, Copy)]
pub(super) struct Findings<'a> {
    list: &'a RefCell<Vec<Violation>>,
    scenario: Option<&'a str>,
    outage: Option<&'a str>,
    holon: Option<&'a str>,
    device: Option<&'a str>,
    period: Option<usize>,
    /// The horizon's period that the arrays being checked begin with.
    first: usize,
}

impl<'a> Findings<'a> {
    /// What `check` finds.
    pub fn collect(check: impl FnOnce(Findings)) -> Vec<Violation> {
        let list = RefCell::new(Vec::new());
        check(Findings {
            list: &list,
            scenario: None,
            outage: None,
            holon: None,
            device: None,
            period: None,
            first: 0,
        });
        list.into_inner()
    }

    /// Whether anything has been found so far, anywhere.
    pub fn any(self) -> bool {
        !self.list.borrow().is_empty()
    }

    pub fn scenario(self, id: &'a str) -> Self {
        Self { scenario: Some(id), ..self }
    }

    pub fn outage(self, id: &'a str) -> Self {
        Self { outage: Some(id), ..self }
    }

    pub fn holon(self, id: &'a str) -> Self {
        Self { holon: Some(id), ..self }
    }

    pub fn device(self, id: &'a str) -> Self {
        Self { device: Some(id), ..self }
    }

    pub fn at(self, period: usize) -> Self {
        Self { period: Some(self.first + period + 1), ..self }
    }

    pub fn from(self, first: usize) -> Self {
        Self { first, ..self }
    }

    pub fn add(self, rule: Rule, size: f64, message: String) {
        let [scenario, outage, holon, device] =
            [self.scenario, self.outage, self.holon, self.device].map(|id| id.map(str::to_owned));
        self.list.borrow_mut().push(Violation {
            rule,
            scenario,
            outage,
            holon,
            device,
            period: self.period,
            size,
            message,
        });
    }

    pub fn require(self, rule: Rule, holds: bool, message: &str) {
        if !holds {
            self.add(rule, 1.0, message.to_owned());
        }
    }

    /// `what` names the quantity with its unit, such as `"output (MW)"`.
    pub fn within(self, rule: Rule, what: &str, value: f64, least: f64, most: f64) {
        let (side, limit) = if value < least { ("below", least) } else { ("above", most) };
        let excess = (least - value).max(value - most);
        if excess > ABSOLUTE + RELATIVE * limit.abs() {
            self.add(rule, excess, format!("{what} is {value:.6}, {excess:.6} {side} its limit of {limit:.6}"));
        }
    }

    pub fn equal(self, rule: Rule, what: &str, value: f64, expected: f64) {
        self.equal_within(rule, what, value, expected, ABSOLUTE);
    }

    pub fn equal_within(self, rule: Rule, what: &str, value: f64, expected: f64, tolerance: f64) {
        let error = (value - expected).abs();
        if error > tolerance + RELATIVE * expected.abs() || !error.is_finite() {
            self.add(rule, error, format!("{what} is {value:.6} and should be {expected:.6}, off by {error:.6}"));
        }
    }
}
