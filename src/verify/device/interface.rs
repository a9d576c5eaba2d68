//! What the verifier checks of every kind of device.

use std::ops::Range;

use crate::network::{Horizon, Outage};
use crate::plan::Dispatch;
use crate::verify::findings::Findings;

/// How long the arrays of a dispatch must be.
#[derive(Clone, Copy)]
pub(in crate::verify) struct Lengths {
    pub periods: usize,
    pub is_schedule: bool,
}

impl Lengths {
    /// An outage lists states only for a device that may leave the schedule's.
    pub fn states(self, may_leave_schedule: bool) -> usize {
        if self.is_schedule || may_leave_schedule { self.periods } else { 0 }
    }
}

/// What a device's power is checked against, in the schedule or in an outage's scenario.
pub(in crate::verify) struct Conditions<'a> {
    pub horizon: &'a Horizon,
    pub schedule: &'a Dispatch,
    /// Whether the power being checked is the schedule's.
    pub is_schedule: bool,
    /// The periods in which the device has tripped or its holon is dark.
    pub stopped: Range<usize>,
}

/// A holon's costs, as they are added up.
#[derive(Default)]
pub(in crate::verify) struct RunningCost {
    /// Each period's cost for an hour, summed.
    pub hourly: f64,
    /// What does not depend on a period's length, such as starts.
    pub one_off: f64,
}

/// A new kind of device must answer each of these. All but `check_shape` may take the plan's shape for granted.
pub(in crate::verify) trait DeviceChecks {
    /// What messages call a device of this kind.
    fn kind(&self) -> &'static str;

    /// Its arrays' lengths and numbers. The plan is known to have an entry for it.
    fn check_shape(&self, dispatch: &Dispatch, lengths: Lengths, findings: Findings);

    /// The schedule's states: minimum times, windows and commitment intervals.
    fn check_states(&self, schedule: &Dispatch, horizon: &Horizon, findings: Findings);

    /// An outage leaves the schedule's states only as it may.
    fn check_outage_states(
        &self,
        dispatch: &Dispatch,
        schedule: &Dispatch,
        outage: &Outage,
        horizon: &Horizon,
        findings: Findings,
    );

    /// Its power and energy in every period.
    fn check_power(&self, dispatch: &Dispatch, conditions: &Conditions, findings: Findings);

    /// Two scenarios agree on whatever of its power in `period` is decided with the commitment.
    fn check_committed_power(
        &self,
        schedule: &Dispatch,
        other: &Dispatch,
        horizon: &Horizon,
        period: usize,
        findings: Findings,
    );

    /// Adds what it costs to run in these periods.
    fn add_cost(&self, dispatch: &Dispatch, schedule: &Dispatch, periods: Range<usize>, cost: &mut RunningCost);

    /// The inconvenience for an hour, of each period in which it can cause any.
    fn hourly_inconvenience(&self, schedule: &Dispatch, horizon: &Horizon) -> Vec<f64>;
}
