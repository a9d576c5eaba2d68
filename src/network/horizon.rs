//! Hours and periods.

use std::ops::Range;

/// Times this close are the same, so that ten minutes can be typed as 0.167 hours.
const TOLERANCE_HOURS: f64 = 1e-3;
pub(crate) const HOURS_A_DAY: f64 = 24.0;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Horizon {
    pub periods: usize,
    pub step_minutes: f64,
    /// On/off states and storage modes change only every this many periods.
    pub commitment_periods: usize,
    /// Flexible loads, fuel caps and foresight begin anew after this many periods: a day in a
    /// rolling horizon, and otherwise the whole of it.
    pub cycle: usize,
}

impl Horizon {
    pub fn all(&self) -> Range<usize> {
        0..self.periods
    }

    pub fn step_hours(&self) -> f64 {
        self.step_minutes / 60.0
    }

    /// The hours from the horizon's start to the start of `period`.
    pub fn hour(&self, period: usize) -> f64 {
        period as f64 * self.step_minutes / 60.0
    }

    /// A duration, rounded up to whole periods and capped at the horizon's length.
    pub fn periods_in(&self, hours: f64) -> usize {
        let rounded_up = ((hours - TOLERANCE_HOURS) / self.step_hours()).ceil() as usize;
        rounded_up.max(usize::from(hours > 0.0)).min(self.periods)
    }

    /// The part of a duration from `start` that lies past the horizon's end.
    pub fn hours_past_end(&self, start: usize, hours: f64) -> f64 {
        let past_end = self.hour(start) + hours - self.hour(self.periods);
        if past_end > TOLERANCE_HOURS { past_end } else { 0.0 }
    }

    /// The period that starts at `hour`, if one does.
    pub fn boundary_at(&self, hour: f64) -> Option<usize> {
        let period = (hour / self.step_hours()).round() as usize;
        ((self.hour(period) - hour).abs() <= TOLERANCE_HOURS).then_some(period)
    }

    /// Each cycle's periods. The last may reach past the horizon's end.
    pub fn cycles(&self) -> impl Iterator<Item = Range<usize>> + use<> {
        let cycle = self.cycle.max(1);
        self.all().step_by(cycle).map(move |first| first..first + cycle)
    }

    pub fn cycle_start(&self, period: usize) -> usize {
        period - period % self.cycle
    }

    /// The part of `periods` that lies within the horizon.
    pub fn clip(&self, periods: &Range<usize>) -> Range<usize> {
        periods.start.min(self.periods)..periods.end.min(self.periods)
    }

    /// The first period of the commitment that `period` lies in.
    pub fn commitment_start(&self, period: usize) -> usize {
        period - period % self.commitment_periods
    }

    pub fn is_rolling(&self) -> bool {
        self.cycle < self.periods
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const TEN_MINUTES: Horizon = Horizon { periods: 30, step_minutes: 10.0, commitment_periods: 6, cycle: 12 };

    #[test]
    fn durations_round_up_unless_they_are_a_typed_fraction() {
        assert_eq!([0.0, 0.0001, 0.167, 0.17, 99.0].map(|hours| TEN_MINUTES.periods_in(hours)), [0, 1, 1, 2, 30]);
    }

    #[test]
    fn an_hour_inside_a_period_is_no_boundary() {
        assert_eq!([0.5, 0.55].map(|hour| TEN_MINUTES.boundary_at(hour)), [Some(3), None]);
    }

    #[test]
    fn the_last_cycle_may_pass_the_end() {
        assert_eq!(TEN_MINUTES.cycles().collect::<Vec<_>>(), [0..12, 12..24, 24..36]);
    }
}
