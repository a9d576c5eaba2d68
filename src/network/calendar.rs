//! Periods as times on a clock.

use std::ops::Range;

use jiff::{SignedDuration, ZonedDateTime};

use super::Network;

/// When a network's horizon starts and how long it runs, where that is not the file's own.
///
/// ```
/// let timing = holonic::Timing::new().start("2024-06-03").days(2);
/// let network = holonic::Network::load_for("networks/metered-campus.toml", &timing)?;
/// assert_eq!(network.periods(), 48);
/// # Ok::<(), holonic::Error>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[must_use]
pub struct Timing {
    pub(crate) start: Option<String>,
    pub(crate) days: Option<usize>,
}

impl Timing {
    /// The file's own horizon.
    pub fn new() -> Self {
        Self::default()
    }

    /// Overrides `start` in `[horizon]`, with a date or a date and time such as `2024-06-03T06:00`.
    pub fn start(mut self, start: &str) -> Self {
        self.start = Some(start.to_owned());
        self
    }

    /// Makes the horizon this many days of 24 hours, which are optimized one after another.
    pub fn days(mut self, days: usize) -> Self {
        self.days = Some(days);
        self
    }
}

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

    pub(crate) fn clock_span(&self, periods: &Range<usize>) -> String {
        let end = self.time(periods.end).filter(|_| self.horizon.hour(periods.len()) < 24.0);
        match (self.clock(periods.start), end) {
            (start, Some(end)) => format!("{start}-{}", end.strftime("%H:%M")),
            (start, None) if self.start.is_some() => format!("{start} to {}", self.clock(periods.end)),
            (start, None) => format!("{start}-{}", self.clock(periods.end)),
        }
    }

    /// The start of `period` in ISO 8601, with its offset if a time zone is known.
    pub(crate) fn stamp(&self, period: usize) -> Option<String> {
        let format = if self.has_timezone { "%Y-%m-%dT%H:%M%:z" } else { "%Y-%m-%dT%H:%M" };
        Some(self.time(period)?.strftime(format).to_string())
    }
}
