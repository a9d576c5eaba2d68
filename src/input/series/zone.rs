//! Time zones, and a horizon's start within one.

use jiff::tz::{AmbiguousOffset, Offset, TimeZone};
use jiff::{Timestamp, ZonedDateTime};

use super::civil::{self, DAY};
use super::found::Found;
use super::stamp::{Stamp, parse_offset};
use crate::error::Problem;

const QUARTER_YEAR: i64 = 91 * DAY;

/// The zone that is always so many seconds ahead of UTC.
pub(super) fn fixed_zone(seconds: i64) -> TimeZone {
    TimeZone::fixed(Offset::from_seconds(seconds as i32).unwrap_or(Offset::UTC))
}

/// The zone's winter time in the year from `near`.
pub(super) fn standard_time(zone: &TimeZone, near: i64) -> TimeZone {
    let seasons = (0..4).filter_map(|quarter| Timestamp::from_second(near + quarter * QUARTER_YEAR).ok());
    let least_offset = seasons.map(|time| zone.to_offset(time).seconds()).min().unwrap_or(0);
    fixed_zone(least_offset.into())
}

/// How far ahead of UTC a zone is when its clock shows `on_clock`, which it may skip or repeat.
pub(super) fn offset_at(zone: &TimeZone, on_clock: i64) -> AmbiguousOffset {
    zone.to_ambiguous_timestamp(civil::date_time(on_clock)).offset()
}

/// A zone by its IANA name or by its offset.
pub(in crate::input) fn read_zone(name: &str) -> Found<TimeZone> {
    if let Ok(zone) = TimeZone::get(name.trim()) {
        return Ok(zone);
    }
    // An abbreviation such as PDT holds for only part of the year, so it names no zone.
    if name.contains(['+', '-'])
        && let Some(offset) = parse_offset(&name.trim().to_lowercase())
    {
        return Ok(fixed_zone(offset));
    }
    Err(Problem::new(
        format!("there is no time zone {name:?}"),
        "give one such as \"Europe/Berlin\", \"America/New_York\", \"UTC\" or \"+01:00\"",
    ))
}

/// A horizon's start, and its zone: the one given, or else that of the start's own offset.
pub(in crate::input) fn read_start(text: &str, zone: Option<TimeZone>) -> Found<(ZonedDateTime, Option<TimeZone>)> {
    let unreadable =
        || Problem::new(format!("is {text:?}"), "give a date, or a date and a time, such as 2024-06-03T06:00");
    let stamp = Stamp::parse(text.trim()).ok_or_else(unreadable)?;
    let date = stamp.date.filter(|date| !date.may_swap).ok_or_else(unreadable)?;
    let midnight = date.year.and_then(|year| civil::midnight(year, date.month, date.day)).ok_or_else(unreadable)?;
    let on_clock = midnight + stamp.seconds.unwrap_or(0);

    let offset = match (stamp.offset, &zone) {
        (Some(offset), _) => offset,
        (None, None) => 0,
        (None, Some(zone)) => {
            let AmbiguousOffset::Unambiguous { offset } = offset_at(zone, on_clock) else {
                let cause = format!("is {text:?}, which the clock skips or repeats");
                return Err(Problem::new(cause, "add its offset, such as +01:00"));
            };
            offset.seconds().into()
        }
    };
    let start = Timestamp::from_second(on_clock - offset).map_err(|_| unreadable())?;
    let zone = zone.or(stamp.offset.map(fixed_zone));
    Ok((start.to_zoned_datetime(zone.clone().unwrap_or(TimeZone::UTC)), zone))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::input::series::civil::HOUR;

    fn start_in_berlin(text: &str) -> Found<i64> {
        let (start, _) = read_start(text, read_zone("Europe/Berlin").ok())?;
        Ok(start.timestamp().as_second())
    }

    #[test]
    fn a_start_is_on_its_zones_clock() {
        let midnight = civil::midnight(2024, 6, 13).unwrap();
        assert_eq!(start_in_berlin("2024-06-13T06:00").unwrap(), midnight + 4 * HOUR);
        assert_eq!(start_in_berlin("2024-06-13T06:00Z").unwrap(), midnight + 6 * HOUR);
    }

    #[test]
    fn a_start_must_be_one_instant() {
        for text in ["2024-03-31T02:30", "2024-10-27T02:30", "03/08/2024", "06:00"] {
            assert!(start_in_berlin(text).is_err(), "{text}");
        }
        assert!(start_in_berlin("2024-10-27T02:30+01:00").is_ok());
    }

    #[test]
    fn standard_time_is_the_winters_in_either_hemisphere() {
        let january = civil::midnight(2024, 1, 1).unwrap();
        for (name, hours) in [("Europe/Berlin", 1), ("Australia/Sydney", 10), ("-03:00", -3)] {
            let standard = standard_time(&read_zone(name).unwrap(), january);
            assert_eq!(i64::from(standard.to_offset(Timestamp::UNIX_EPOCH).seconds()), hours * HOUR, "{name}");
        }
    }
}
