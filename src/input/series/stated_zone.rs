//! The zone that a file names for its clock, in a header, a column or a note.

use jiff::tz::TimeZone;

use super::civil::HOUR;
use super::found::Found;
use super::notes::{Statement, statements};
use super::row::Row;
use super::sheet::Sheet;
use super::stamp::{Stamp, parse_offset};
use super::words::{has_word, is_among, mentions_name, words};
use super::zone::{fixed_zone, standard_time};
use crate::error::Problem;
use crate::input::calendar::Calendar;

/// The words for a clock with daylight saving, and its zone.
const SEASONAL_ZONES: [(&str, &str); 7] = [
    ("cet cest mez mesz", "CET"),
    ("eet eest", "EET"),
    ("wet", "WET"),
    ("ept", "America/New_York"),
    ("cpt", "America/Chicago"),
    ("mpt", "America/Denver"),
    ("ppt", "America/Los_Angeles"),
];
/// These name a standard time, and are as often written for the clock that changes.
const STANDARD_TIMES: &str = "est mst pst aest nzst jst kst";

pub(super) fn is_utc(header: &str) -> bool {
    let header = header.to_lowercase();
    header.contains("utc") || header.contains("gmt")
}

/// `header` is that of the clock's columns. `None` if the file says nothing, and so is on the horizon's clock.
pub(super) fn find(sheet: &Sheet, rows: &[&Row], header: &str, calendar: &Calendar) -> Found<Option<TimeZone>> {
    if let Some(zone) = in_text(header, calendar)? {
        return Ok(Some(zone));
    }
    // A note's zone would only move a horizon that has none, which is on the file's clock anyway.
    if calendar.zone.is_none() {
        return Ok(None);
    }
    if let Some(column) = zone_column(sheet) {
        let cell = rows[0].cell(column);
        let by_abbreviation = || parse_offset(&cell.to_lowercase()).map(fixed_zone);
        if let Some(zone) = in_text(cell, calendar)?.or_else(by_abbreviation).or_else(|| as_hours(cell)) {
            return Ok(Some(zone));
        }
    }
    let statements = statements(sheet);
    let names_clock = |statement: &&Statement| {
        let subject = statement.text.rsplit(':').next().and_then(|clause| clause.split(" in ").next()).unwrap_or("");
        statement.text.contains(" in ") && words(subject) == words(header)
    };
    let names_zone = |statement: &&Statement| {
        let is_of_times = has_word(statement.text, "times timestamps dates hours") && !statement.has_figure();
        is_of_times || (is_zone_label(statement.label()) && !has_word(statement.label(), "local"))
    };
    let is_local = has_word(header, "local");
    let about_all = statements.iter().filter(names_zone).filter(|_| !is_local);
    for statement in statements.iter().filter(names_clock).chain(about_all) {
        for text in std::iter::once(statement.text).chain(statement.values()) {
            if let Some(zone) = in_text(text, calendar)?.or_else(|| as_hours(text)) {
                return Ok(Some(zone));
            }
        }
    }
    Ok(None)
}

fn is_zone_label(text: &str) -> bool {
    has_word(text, "timezone zeitzone tz") || ["time zone", "utc offset"].iter().any(|name| mentions_name(text, name))
}

fn zone_column(sheet: &Sheet) -> Option<usize> {
    let holds_zones = |column: usize| Stamp::parse(sheet.rows[0].cell(column)).is_none_or(|stamp| stamp.date.is_none());
    sheet.columns().find(|&column| is_zone_label(&sheet.header[column]) && holds_zones(column))
}

/// Each row's seconds ahead of UTC, where a column gives them and they change with the season.
pub(super) fn changing_offsets(sheet: &Sheet, rows: &[&Row]) -> Option<Vec<i64>> {
    let column = zone_column(sheet)?;
    let offset_in = |row: &&Row| parse_offset(&row.cell(column).to_lowercase());
    let offsets: Vec<i64> = rows.iter().map(offset_in).collect::<Option<_>>()?;
    offsets.iter().any(|&offset| offset != offsets[0]).then_some(offsets)
}

fn in_text(text: &str, calendar: &Calendar) -> Found<Option<TimeZone>> {
    let mut by_place = text.split([' ', '(', ')', '[', ']', ',']).filter(|word| word.contains('/'));
    if let Some(zone) = by_place.find_map(|name| TimeZone::get(name).ok()) {
        return Ok(Some(zone));
    }
    let lower = text.to_lowercase();
    if let Some(utc_begins) = lower.find("utc").or(lower.find("gmt")) {
        let offset = lower[utc_begins..].split([')', ']']).next().and_then(|text| parse_offset(text.trim()));
        return Ok(Some(offset.map_or(TimeZone::UTC, fixed_zone)));
    }
    let words = words(text);
    let is_named = |names: &str| words.iter().any(|word| is_among(word, names));
    if let (Some(zone), Some(start)) = (&calendar.zone, &calendar.start)
        && (is_named("lst") || mentions_name(text, "local standard time"))
    {
        return Ok(Some(standard_time(zone, start.timestamp().as_second())));
    }
    // A horizon with no zone is on the file's clock, whichever that is.
    let is_placed = calendar.zone.is_some() || lower.contains('/');
    if let Some((_, name)) = SEASONAL_ZONES.iter().find(|(names, _)| is_placed && is_named(names)) {
        return Ok(TimeZone::get(name).ok());
    }
    match words.iter().find(|word| is_among(word, STANDARD_TIMES)) {
        Some(word) => refuse_unless_horizons(word, calendar).map(|()| None),
        None => Ok(None),
    }
}

/// Such as the `-5` under "Time Zone".
fn as_hours(text: &str) -> Option<TimeZone> {
    let hours: f64 = text.parse().ok().filter(|hours: &f64| hours.abs() <= 14.0)?;
    Some(fixed_zone((hours * HOUR as f64) as i64))
}

/// The name leaves no doubt only while the horizon's own clock shows that standard time throughout.
fn refuse_unless_horizons(standard_time: &str, calendar: &Calendar) -> Found<()> {
    let (Some(zone), Some(start)) = (&calendar.zone, &calendar.start) else { return Ok(()) };
    let hours = calendar.horizon.hour(calendar.horizon.periods) as i64;
    let days = (0..hours).step_by(24).chain([hours]);
    let mut times =
        days.filter_map(|hour| jiff::Timestamp::from_second(start.timestamp().as_second() + hour * HOUR).ok());
    if times.all(|time| Some(i64::from(zone.to_offset(time).seconds())) == parse_offset(standard_time)) {
        return Ok(());
    }
    let cause = format!("its times are in {}, which may or may not mean daylight saving", standard_time.to_uppercase());
    Err(Problem::new(
        cause,
        "set this series' `timezone`: a name such as \"America/New_York\", or an offset such as \"-05:00\"",
    ))
}
