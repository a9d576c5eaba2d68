//! The times of rows that give none.

use super::civil::{self, COMMON_YEAR, DAY, HOUR, LEAP_YEAR, MINUTE};
use super::clock::Readings;
use super::found::{Found, at_line};
use super::request::Request;
use super::row::Row;
use super::sheet::Sheet;
use super::stamp::{Date, Stamp};
use crate::error::Problem;
use crate::input::calendar::Calendar;
use crate::input::data_file::Stamps;

/// The steps at which a year of data is commonly given.
const USUAL_STEPS: [i64; 6] = [HOUR, 30 * MINUTE, 15 * MINUTE, 10 * MINUTE, 5 * MINUTE, MINUTE];

/// A year from 1 January if the rows last one, and otherwise steps from the horizon's start.
pub(super) fn readings(sheet: &Sheet, rows: &[&Row], request: &Request, calendar: &Calendar) -> Found<Readings> {
    let count = rows.len() as i64;
    let step = step_seconds(sheet, rows, request, calendar)?;
    let elapsed = (0..count).map(|row| row * step);
    let stamps = match (&calendar.start, new_year_if_lasting(step * count)) {
        (Some(_), Some(new_year)) => elapsed.map(|seconds| in_any_year(new_year + seconds)).collect(),
        (Some(start), None) => {
            let first = HOUR * i64::from(start.hour()) + MINUTE * i64::from(start.minute());
            elapsed.map(|seconds| undated(first + seconds)).collect()
        }
        (None, _) => elapsed.map(undated).collect(),
    };
    Ok(Readings { stamps, marks: Some(Stamps::Start), numbering: None })
}

fn step_seconds(sheet: &Sheet, rows: &[&Row], request: &Request, calendar: &Calendar) -> Found<i64> {
    let by_count = step_by_count(rows.len(), calendar);
    // A count that fits shows that no row is missing, and a filter skips lines of its own.
    if by_count.is_none() && request.filters.is_empty() {
        refuse_blank_lines(rows)?;
    }
    let is_hourly = sheet.header.iter().any(|name| name.to_lowercase().contains("hourly"));
    request.step_seconds.or(is_hourly.then_some(HOUR)).or(by_count).ok_or_else(|| {
        Problem::new(
            format!("it has {} rows and no times, for {} periods", rows.len(), calendar.horizon.periods),
            "set `step_minutes` to the length of its rows, or `time_column`",
        )
    })
}

/// The step at which so many rows fill a year, or else the horizon.
fn step_by_count(count: usize, calendar: &Calendar) -> Option<i64> {
    let of_year = USUAL_STEPS.into_iter().find(|step| new_year_if_lasting(step * count as i64).is_some());
    let fills_horizon = count == calendar.horizon.periods || count == calendar.listed_periods;
    of_year.or(fills_horizon.then_some((60.0 * calendar.horizon.step_minutes).round() as i64))
}

fn refuse_blank_lines(rows: &[&Row]) -> Found<()> {
    match rows.array_windows().find(|[row, next]| next.line > row.line + 1) {
        Some([row, _]) => Err(at_line(
            row.line + 1,
            "a row is blank, and with no times it may stand for a gap",
            "remove it, or write NA and set `fill`",
        )),
        None => Ok(()),
    }
}

/// The start of a year that lasts exactly so long.
fn new_year_if_lasting(seconds: i64) -> Option<i64> {
    if seconds == 365 * DAY {
        civil::midnight(COMMON_YEAR, 1, 1)
    } else if seconds == 366 * DAY {
        civil::midnight(LEAP_YEAR, 1, 1)
    } else {
        None
    }
}

fn in_any_year(seconds: i64) -> Stamp {
    let time = civil::date_time(seconds);
    let date = Date { year: None, month: time.month(), day: time.day(), may_swap: false };
    Stamp { date: Some(date), seconds: Some(seconds % DAY), ..Stamp::default() }
}

fn undated(seconds: i64) -> Stamp {
    Stamp { seconds: Some(seconds), ..Stamp::default() }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_years_count_of_rows_gives_their_step() {
        assert_eq!(step_by_count(8760, &Calendar::UNKNOWN), Some(HOUR));
        assert_eq!(step_by_count(4 * 8784, &Calendar::UNKNOWN), Some(15 * MINUTE));
        assert_eq!(step_by_count(8761, &Calendar::UNKNOWN), None);
    }
}
