//! Periods as times on a clock.

use std::ops::Range;

use jiff::{SignedDuration, ZonedDateTime};

use super::Network;

impl Network {
    /// When `period` starts, if the horizon has a start.
    pub(crate) fn time(&self, period: usize) -> Option<ZonedDateTime> {
        let elapsed = SignedDuration::try_from_secs_f64((3600.0 * self.horizon.hour(period)).round()).ok()?;
        self.start.as_ref()?.checked_add(elapsed).ok()
    }

    /// The start of `period` on the clock, or else as `HH:MM` after the horizon's start.
    pub(crate) fn clock(&self, period: usize) -> String {
        let minutes = (60.0 * self.horizon.hour(period)).round() as u64;
        let elapsed = || format!("{:02}:{:02}", minutes / 60, minutes % 60);
        self.time(period).map_or_else(elapsed, |time| time.strftime("%Y-%m-%d %H:%M").to_string())
    }

    /// From the start of the periods to their end. An end within a day of the start has no date.
    pub(crate) fn clock_span(&self, periods: &Range<usize>) -> String {
        let start = self.clock(periods.start);
        let is_under_a_day = self.horizon.hour(periods.len()) < 24.0;
        match self.time(periods.end) {
            Some(end) if is_under_a_day => format!("{start}-{}", end.strftime("%H:%M")),
            _ if self.start.is_some() => format!("{start} to {}", self.clock(periods.end)),
            _ => format!("{start}-{}", self.clock(periods.end)),
        }
    }

    /// The start of `period` in ISO 8601, with its offset if a time zone is known.
    pub(crate) fn stamp(&self, period: usize) -> Option<String> {
        let format = if self.has_timezone { "%Y-%m-%dT%H:%M%:z" } else { "%Y-%m-%dT%H:%M" };
        Some(self.time(period)?.strftime(format).to_string())
    }
}
