//! What a plan needs to know of every kind of device.

use std::ops::Range;

use crate::network::Horizon;
use crate::plan::dispatch::{DevicePlan, Dispatch, Mode};

/// One device's arrays in a plan, whatever its kind.
#[derive(Clone, Copy, Debug)]
pub(crate) struct DeviceView<'a> {
    pub states: States<'a>,
    /// A source's output, or a load's draw.
    pub mw: &'a [f64],
    /// The energy in it at each period's end, if it is a kind that stores any.
    pub stored_mwh: Option<&'a [f64]>,
}

/// Empty in a scenario that keeps the schedule's.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum States<'a> {
    OnOff(&'a [bool]),
    Modes(&'a [Mode]),
}

impl States<'_> {
    /// Whether the device may give or take power in `period`.
    pub fn is_active(&self, period: usize) -> bool {
        match self {
            Self::OnOff(on) => on[period],
            Self::Modes(modes) => modes[period] != Mode::Idle,
        }
    }

    /// `on` or `off`, or the mode.
    pub fn name(&self, period: usize) -> String {
        match self {
            Self::OnOff(on) => if on[period] { "on" } else { "off" }.to_owned(),
            Self::Modes(modes) => modes[period].to_string(),
        }
    }
}

impl DevicePlan {
    pub(super) fn view(&self) -> DeviceView<'_> {
        DeviceView { states: States::OnOff(&self.on), mw: &self.mw, stored_mwh: None }
    }
}

/// A device's solved values, on their way into a plan. What it does not have, or the plan leaves out, is empty.
#[derive(Default)]
pub(crate) struct DeviceRecord {
    pub producing: Vec<bool>,
    pub consuming: Vec<bool>,
    pub mw: Vec<f64>,
    pub stored_mwh: Vec<f64>,
}

pub(in crate::plan) trait Planned {
    fn find<'a>(&self, dispatch: &'a Dispatch) -> Option<DeviceView<'a>>;

    fn record(&self, dispatch: &mut Dispatch, record: DeviceRecord);

    /// How much more it could give in a period of the schedule.
    fn reserve_mw(&self, schedule: &Dispatch, horizon: &Horizon, period: usize) -> f64;

    /// What the fuel that it burns in a period of the schedule costs an hour, with its no-load cost.
    fn hourly_fuel_cost(&self, schedule: &Dispatch, period: usize) -> f64;

    /// Takes as its initial state what the first `periods` of the schedule leave. There is at least one.
    fn resume(&mut self, schedule: &Dispatch, horizon: &Horizon, periods: usize);

    /// Takes its first states from the `held` periods of the schedule. If `is_all`, no later period is left to decide.
    fn hold_states(&mut self, schedule: &Dispatch, held: &Range<usize>, is_all: bool);

    /// Drops whatever of its initial state could raise the cost of a day that starts in another.
    fn forget_initial_state(&mut self);
}
