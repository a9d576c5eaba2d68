//! What a search over states asks of every device.

use std::ops::Range;

use crate::network::Horizon;

/// A device's state in one period.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Mode {
    Off,
    Producing,
    Consuming,
}

/// What surrounds a device.
pub(crate) struct Setting {
    pub horizon: Horizon,
    /// What its holon pays the grid, by period.
    pub price_per_mwh: Vec<f64>,
    /// How long its capacity must last.
    pub outage_hours: f64,
}

pub(crate) trait Estimate: Send {
    /// Its mode before the horizon.
    fn mode_before(&self) -> Mode;

    /// The fewest periods for which it stays in a mode that it has entered.
    fn shortest_run(&self, mode: Mode) -> usize;

    /// Its least cost under `modes`, less what its power is worth; `None` if it cannot follow them.
    ///
    /// It fills `capacity_mw` with the most that it can supply in an outage in each period. A draw is negative.
    fn cost(&mut self, modes: &[Mode], capacity_mw: &mut [f64]) -> Option<f64>;
}

/// Each stretch of periods in one mode, in order.
pub(crate) fn runs(modes: &[Mode]) -> impl Iterator<Item = (Mode, Range<usize>)> {
    let mut end = 0;
    modes.chunk_by(|a, b| a == b).map(move |run| {
        end += run.len();
        (run[0], end - run.len()..end)
    })
}

#[cfg(test)]
impl Setting {
    /// Hourly periods and outages.
    pub(super) fn hourly(price_per_mwh: &[f64]) -> Self {
        let periods = price_per_mwh.len();
        let horizon = Horizon { periods, step_minutes: 60.0, commitment_periods: 1, cycle: periods };
        Self { horizon, price_per_mwh: price_per_mwh.to_vec(), outage_hours: 1.0 }
    }
}
