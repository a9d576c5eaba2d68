//! What a plan says of a feeder: the AC check, and the switching steps.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// The AC check of a whole plan.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct AcSummary {
    /// Whether the schedule and every outage keep every limit.
    pub feasible: bool,
    /// Whether the feeder stands in for an unbalanced one, so that single phases may do worse.
    pub balanced_equivalent: bool,
    /// The grid-connected periods. They are checked, but not changed to fit.
    pub schedule: AcCheck,
}

/// The AC power flows of an outage's periods, or of the schedule's.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct AcCheck {
    /// Whether every flow converged and keeps every limit, between switching steps too. An outage passes with
    /// violations that are `existing`.
    pub feasible: bool,
    /// The lowest voltage; `None` if nothing is energised.
    pub vmin_pu: Option<f64>,
    /// The highest.
    pub vmax_pu: Option<f64>,
    /// The highest current as a share of its branch's rating; `None` without ratings.
    pub max_loading: Option<f64>,
    /// The energy lost in branches.
    pub loss_kwh: f64,
    /// The worst of each kind in each period.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub violations: Vec<AcViolation>,
}

/// A limit that an AC power flow breaks.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct AcViolation {
    /// The hours since the start of the outage, or of the schedule.
    pub after_hours: f64,
    /// Which limit.
    pub limit: AcLimit,
    /// The id of the bus, branch or holon.
    pub at: String,
    /// The value there.
    pub value: f64,
    /// The value that is allowed.
    pub allowed: f64,
    /// Whether the normal state has it too, and the outage has not made it worse.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub existing: bool,
    /// For a state that the switching passes through, the number of steps taken.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub after_step: Option<usize>,
}

/// The limits of a feeder.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum AcLimit {
    /// The flow has no solution that could be found.
    Convergence,
    /// A bus, in pu.
    LowVoltage,
    /// A bus, in pu.
    HighVoltage,
    /// A branch's current, as a share of its rating.
    Loading,
    /// An island's grid-forming unit with the losses on top, in MW.
    SlackPower,
    /// A load or a unit at this bus lacks one of its phases.
    DeadPhase,
}

/// One step from the normal state to an outage's topology.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct SwitchingStep {
    /// The hours since the outage's start.
    pub after_hours: f64,
    /// What is done.
    pub action: Action,
    /// The id of the tie, of the holon that leaves the grid, or of the regulator's branch.
    pub id: String,
    /// The ratio at which a regulator is locked.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub tap: Option<f64>,
}

impl SwitchingStep {
    pub(crate) fn new(after_hours: f64, action: Action, id: &str) -> Self {
        Self { after_hours, action, id: id.to_owned(), tap: None }
    }
}

/// What a switching step does.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Action {
    /// Opens a holon's grid connection, so that nothing feeds back.
    Disconnect,
    /// Opens a tie.
    Open,
    /// Closes a tie.
    Close,
    /// Holds a regulator at a tap, so that it does not run to its end stop once it is fed from behind.
    Lock,
}

impl std::fmt::Display for Action {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.write_str(&format!("{self:?}").to_lowercase())
    }
}

impl AcViolation {
    pub(crate) fn excess(&self) -> f64 {
        (self.value - self.allowed).abs()
    }
}

impl std::fmt::Display for AcViolation {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        let Self { at, value, allowed, .. } = self;
        if let Some(step) = self.after_step {
            write!(f, "after step {step}, ")?;
        }
        match self.limit {
            AcLimit::Convergence => write!(f, "the power flow does not converge"),
            AcLimit::LowVoltage | AcLimit::HighVoltage => write!(f, "bus {at} is at {value:.4} pu (limit {allowed})"),
            AcLimit::DeadPhase => write!(f, "a load or a unit at bus {at} lacks a phase"),
            AcLimit::Loading => write!(f, "branch {at} is loaded to {:.1}%", 100.0 * value),
            AcLimit::SlackPower => {
                write!(f, "with losses, the unit that forms {at}'s grid needs {value:.3} of its {allowed} MW")
            }
        }?;
        if self.existing { write!(f, ", as in the normal state") } else { Ok(()) }
    }
}

impl AcCheck {
    pub(crate) fn joined(checks: impl IntoIterator<Item = Self>) -> Self {
        let mut all = Self {
            feasible: true,
            vmin_pu: None,
            vmax_pu: None,
            max_loading: None,
            loss_kwh: 0.0,
            violations: Vec::new(),
        };
        for check in checks {
            all.feasible &= check.feasible;
            all.vmin_pu = all.vmin_pu.into_iter().chain(check.vmin_pu).reduce(f64::min);
            all.vmax_pu = all.vmax_pu.into_iter().chain(check.vmax_pu).reduce(f64::max);
            all.max_loading = all.max_loading.into_iter().chain(check.max_loading).reduce(f64::max);
            all.loss_kwh = crate::text::tidy(all.loss_kwh + check.loss_kwh);
            all.violations.extend(check.violations);
        }
        all
    }
}
