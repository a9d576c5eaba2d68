//! What any code may ask of a device, whatever its kind.

use crate::network::fuel::Fuel;
use crate::network::units::Units;

/// The side of the power balance on which a device's MW count.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Role {
    /// It feeds in at a bus of its own, and stops when its holon is dark. Its MW may be negative.
    Source,
    /// It adds to the holon's load, and its MW are never negative. They count as drawn even where the holon sheds
    /// them, so anything that stores what it draws is a source.
    Load,
}

/// A new kind of device must answer each of these questions.
pub(crate) trait DeviceSpec {
    /// Unique among the holon's devices of the same kind.
    fn id(&self) -> &str;

    fn role(&self) -> Role;

    /// The least that it gives or takes while it is on.
    fn min_mw(&self) -> f64;

    /// The most that it can ever give or take.
    fn max_mw(&self) -> f64;

    /// What its first MWh costs to feed in.
    fn marginal_cost_per_mwh(&self) -> f64;

    /// Whether its cost rises in steps, which the model gets right only while it minimises that cost.
    fn has_cost_steps(&self) -> bool;

    /// What it burns, where a tank or a limit makes that matter.
    fn fuel(&self) -> Option<Fuel>;

    /// Whether it lets a provisional holon run as an island.
    fn forms_grid(&self) -> bool;

    /// Whether an outage may change the state that the schedule gave it.
    fn may_leave_schedule(&self) -> bool;

    /// Whether it is a generating unit. Only those can trip in an outage, count for the `largest_unit` reserve, sell
    /// unused capacity, are readied for a feeder's limits, and share its reactive load.
    fn is_generating_unit(&self) -> bool;

    /// All of its data that has a value for each period of the horizon, so that a rolling horizon can cut it to a day.
    fn series_mut(&mut self) -> Vec<&mut Vec<f64>>;

    /// Converts every power, energy, price and cost that it has.
    fn express_in(&mut self, units: Units);

    /// Whether it can supply power in an outage only if the schedule has it running already.
    fn must_run_ahead(&self) -> bool {
        self.is_generating_unit() && !self.may_leave_schedule()
    }
}
