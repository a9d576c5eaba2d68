//! Times as seconds from 1970, on a clock with no zone.

use std::ops::RangeInclusive;

use jiff::SignedDuration;
use jiff::civil::{Date, DateTime};

/// Lengths of time, in seconds.
pub(super) const MINUTE: i64 = 60;
pub(super) const HOUR: i64 = 3600;
pub(super) const DAY: i64 = 86_400;

pub(super) const EPOCH_YEAR: i16 = 1970;
const EPOCH: Date = jiff::civil::date(EPOCH_YEAR, 1, 1);

/// Stand-ins for the year of a file that names none.
pub(super) const LEAP_YEAR: i16 = 2000;
pub(super) const COMMON_YEAR: i16 = 2001;

/// Years of four digits, with room for a horizon before the calendar ends in 9999.
const YEARS: RangeInclusive<i16> = 1000..=9000;

/// When a date begins; `None` if there is no such date.
pub(super) fn midnight(year: i16, month: i8, day: i8) -> Option<i64> {
    if !YEARS.contains(&year) {
        return None;
    }
    let date = Date::new(year, month, day).ok()?;
    Some(date.duration_since(EPOCH).as_secs())
}

pub(super) fn date_time(seconds: i64) -> DateTime {
    DateTime::from(EPOCH).saturating_add(SignedDuration::from_secs(seconds))
}

/// As messages show a time.
pub(super) fn to_text(seconds: i64) -> String {
    date_time(seconds).strftime("%Y-%m-%d %H:%M").to_string()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn dates_are_counted_from_1970() {
        assert_eq!(midnight(1970, 1, 2), Some(DAY));
        assert_eq!(midnight(1971, 1, 1), Some(365 * DAY));
        assert_eq!(to_text(31 * DAY + 6 * HOUR + 30 * MINUTE), "1970-02-01 06:30");
    }

    #[test]
    fn a_date_must_exist() {
        assert!(midnight(LEAP_YEAR, 2, 29).is_some());
        assert_eq!(midnight(COMMON_YEAR, 2, 29), None);
        assert_eq!(midnight(24, 1, 1), None);
    }
}
