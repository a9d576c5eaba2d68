//! Periods as times on a clock.

use std::ops::Range;

use jiff::civil::{DateTime, date};
use jiff::{SignedDuration, ZonedDateTime};

use super::Network;
use super::horizon::Horizon;

/// Where a month is needed, a horizon with no start begins with this year, which is no leap year.
const ASSUMED_YEAR: i16 = 2001;

/// What the clock shows when `period` starts. A horizon with no start begins on 1 January.
pub(crate) fn local_time(start: Option<&ZonedDateTime>, horizon: &Horizon, period: usize) -> Option<DateTime> {
    let elapsed = elapsed(horizon, period)?;
    match start {
        Some(start) => Some(start.checked_add(elapsed).ok()?.datetime()),
        None => date(ASSUMED_YEAR, 1, 1).at(0, 0, 0, 0).checked_add(elapsed).ok(),
    }
}

/// The periods that start in each calendar month.
pub(crate) fn calendar_months(start: Option<&ZonedDateTime>, horizon: &Horizon) -> Vec<Range<usize>> {
    let month_of = |period| local_time(start, horizon, period).map(|time| time.month());
    let mut months: Vec<Range<usize>> = Vec::new();
    for period in horizon.all() {
        match months.last_mut() {
            Some(month) if month_of(month.start) == month_of(period) => month.end += 1,
            _ => months.push(period..period + 1),
        }
    }
    months
}

fn elapsed(horizon: &Horizon, period: usize) -> Option<SignedDuration> {
    SignedDuration::try_from_secs_f64((3600.0 * horizon.hour(period)).round()).ok()
}

impl Network {
    /// When `period` starts, if the horizon has a start.
    pub(crate) fn time(&self, period: usize) -> Option<ZonedDateTime> {
        self.start.as_ref()?.checked_add(elapsed(&self.horizon, period)?).ok()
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
