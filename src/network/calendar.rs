//! Periods as times on a clock.

use std::ops::Range;

use jiff::civil::{DateTime, Time, date};
use jiff::{SignedDuration, ZonedDateTime};

use super::Network;
use super::horizon::{HOURS_A_DAY, Horizon};
use super::outage::Outage;
use crate::text::abridged;

/// Where a month is needed, a horizon with no start begins with this year, which is no leap year.
const ASSUMED_YEAR: i16 = 2001;
const MOST_STRETCHES_NAMED: usize = 6;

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

/// Within an hour of a change of the clocks, the zone's abbreviation tells the repeated times apart.
fn time_of_day(time: &ZonedDateTime) -> String {
    let offset_after = |hours| time.checked_add(SignedDuration::from_hours(hours)).ok().map(|other| other.offset());
    let format = if offset_after(-1) == offset_after(1) { "%H:%M" } else { "%H:%M %Z" };
    time.strftime(format).to_string()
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
        self.time(period).map_or_else(elapsed, |time| format!("{} {}", time.date(), time_of_day(&time)))
    }

    /// From the start of the periods to their end, which has no date if it is within the start's day.
    pub(crate) fn clock_span(&self, periods: &Range<usize>) -> String {
        let start = self.clock(periods.start);
        let Some((first, end)) = self.time(periods.start).zip(self.time(periods.end)) else {
            return format!("{start}-{}", self.clock(periods.end));
        };
        let last_date = self.time(periods.end.saturating_sub(1)).map(|last| last.date());
        let is_within_day =
            end.date() == first.date() || last_date == Some(first.date()) && end.time() == Time::midnight();
        if is_within_day && self.horizon.hour(periods.len()) < HOURS_A_DAY {
            format!("{start}-{}", time_of_day(&end))
        } else {
            format!("{start} to {}", self.clock(periods.end))
        }
    }

    /// When an outage is under way, which for a robust study's worst case may be in several stretches.
    pub(crate) fn outage_span(&self, outage: &Outage) -> String {
        let struck: Vec<usize> = outage.periods.clone().filter(|&period| outage.strikes(period)).collect();
        let stretches = struck.chunk_by(|period, next| period + 1 == *next);
        let spans: Vec<String> =
            stretches.map(|periods| self.clock_span(&(periods[0]..periods[0] + periods.len()))).collect();
        if spans.is_empty() { "grid-connected throughout".to_owned() } else { abridged(spans, MOST_STRETCHES_NAMED) }
    }

    /// The start of `period` in ISO 8601, with its offset if a time zone is known.
    pub(crate) fn stamp(&self, period: usize) -> Option<String> {
        let format = if self.has_timezone { "%Y-%m-%dT%H:%M%:z" } else { "%Y-%m-%dT%H:%M" };
        Some(self.time(period)?.strftime(format).to_string())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_span_is_plain_about_midnight_and_the_repeated_hour() {
        let network = Network::parse(
            r#"horizon = { periods = 8, start = "2025-10-25T22:00", timezone = "Europe/Berlin" }
               market = { price_per_mwh = 1 }
               holon = [{ id = "A", kind = "microgrid", grid_limit_mw = 1, load_mw = 0 }]"#,
        )
        .unwrap();
        assert_eq!(network.clock_span(&(0..2)), "2025-10-25 22:00-00:00");
        assert_eq!(network.clock_span(&(0..3)), "2025-10-25 22:00 to 2025-10-26 01:00");
        assert_eq!(network.clock_span(&(4..5)), "2025-10-26 02:00 CEST-02:00 CET");
        let twice = Outage::worst_case(&network.horizon, &[0, 6, 7]);
        assert_eq!(network.outage_span(&twice), "2025-10-25 22:00-23:00, 2025-10-26 03:00-05:00");
    }
}
