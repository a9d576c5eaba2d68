//! One way to tell a row's time from its cells.

use std::ops::Range;

use super::civil::{self, DAY, HOUR, MINUTE};
use super::found::{Found, at_line};
use super::numbered::Numbering;
use super::row::Row;
use super::sheet::Sheet;
use super::stamp::{Date, Stamp};
use super::words::has_word;
use crate::error::Problem;
use crate::input::data_file::Stamps;

/// A number is a time if it counts a spreadsheet's days, or Unix seconds or milliseconds, to a year from about 1970
/// to about 2200. The three do not overlap.
const SPREADSHEET_DAYS: Range<f64> = 2e4..1e5;
const UNIX_SECONDS: Range<f64> = 1e8..1e10;
const UNIX_MILLISECONDS: Range<f64> = 1e11..1e13;
/// A spreadsheet's number for 1 January 1970.
const SPREADSHEET_EPOCH: f64 = 25_569.0;
/// No year, and no other part of a date, has more than four digits.
const DATE_PARTS: Range<f64> = 0.0..1e4;

const START_WORDS: &str = "start starts starting begin beginning hourbeginning from von ab van beginn début debut inicio \
    início inizio od początek starttid alkuaika 開始";
const END_WORDS: &str = "end ends ending hourending he to until till bis ende einde tot fin fine fim hasta koniec konec \
    slut sluttid loppuaika 終了";
/// A header of one of these flags the second of two hours with the same time.
const REPEAT_WORDS: &str = "repeated repeat dst dstflag";

#[derive(Clone, Copy)]
pub(super) enum DateSource {
    /// A date, perhaps with its time.
    Column(usize),
    Parts {
        year: Option<usize>,
        month: usize,
        day: usize,
    },
}

#[derive(Clone, Copy)]
pub(super) enum TimeSource {
    Column(usize),
    /// Hours and minutes with no colon.
    Digits(usize),
    Numbered(Numbering),
}

impl TimeSource {
    pub fn columns(self) -> Vec<usize> {
        match self {
            Self::Column(column) | Self::Digits(column) => vec![column],
            Self::Numbered(numbering) => {
                [numbering.column].into_iter().chain(numbering.within.map(|within| within.column)).collect()
            }
        }
    }
}

/// It has at least one of the two.
#[derive(Clone, Copy)]
pub(super) struct Clock {
    pub date: Option<DateSource>,
    pub time: Option<TimeSource>,
}

/// The rows' times as their cells give them.
pub(super) struct Readings {
    pub stamps: Vec<Stamp>,
    /// Which end of its interval a time marks, where the cells or their header tell.
    pub marks: Option<Stamps>,
    /// Where periods are numbered, and so may be counted from midnight on a day when the clock changes.
    pub numbering: Option<Numbering>,
}

impl Clock {
    pub fn columns(&self) -> Vec<usize> {
        let mut columns = match self.date {
            Some(DateSource::Column(column)) => vec![column],
            Some(DateSource::Parts { year, month, day }) => year.into_iter().chain([month, day]).collect(),
            None => Vec::new(),
        };
        columns.extend(self.time.into_iter().flat_map(TimeSource::columns));
        columns
    }

    /// Whether the date is split over columns, as in a model's output.
    pub fn is_split(&self) -> bool {
        matches!(self.date, Some(DateSource::Parts { .. }))
    }

    /// Its columns' names, end to end.
    pub fn header(&self, sheet: &Sheet) -> String {
        self.columns().iter().map(|&column| sheet.header[column].as_str()).collect::<Vec<_>>().join(" ")
    }

    /// The end that its header names. That of the time of day counts before that of the date.
    pub fn named_end(&self, sheet: &Sheet) -> Option<Stamps> {
        self.columns().into_iter().rev().find_map(|column| {
            let header =
                sheet.header[column].to_lowercase().replace("starttime", " start ").replace("endtime", " end ");
            let has = |vocabulary| has_word(&header, vocabulary) || has_word(&sheet.header[column], vocabulary);
            has(START_WORDS).then_some(Stamps::Start).or(has(END_WORDS).then_some(Stamps::End))
        })
    }

    /// With `fills_down`, a blank date is that of the row above.
    pub fn read(&self, sheet: &Sheet, rows: &[&Row], fills_down: bool) -> Found<Readings> {
        let mut stamps: Vec<Stamp> = Vec::with_capacity(rows.len());
        for row in rows {
            let date_above = stamps.last().and_then(|above| above.date).filter(|_| fills_down);
            stamps.push(self.read_row(sheet, row, date_above)?);
        }
        // `06:00-07:00` after a date is an offset, unless every row's has its own.
        let are_ranges = stamps.iter().all(|stamp| stamp.begins_range);
        let has_one_offset = stamps.iter().all(|stamp| stamp.offset == stamps[0].offset);
        if are_ranges && !has_one_offset && self.has_dash_after_minutes(rows[0]) {
            for stamp in &mut stamps {
                stamp.offset = None;
            }
        }
        let numbering = if let Some(TimeSource::Numbered(numbering)) = self.time { Some(numbering) } else { None };
        let marks = if are_ranges || numbering.is_some() { Some(Stamps::Start) } else { self.named_end(sheet) };
        Ok(Readings { stamps, marks, numbering })
    }

    fn has_dash_after_minutes(&self, row: &Row) -> bool {
        let Some(DateSource::Column(column)) = self.date else { return false };
        row.cell(column).matches(':').count() == 2
    }

    pub fn read_row(&self, sheet: &Sheet, row: &Row, date_above: Option<Date>) -> Found<Stamp> {
        let dated = match self.date {
            Some(DateSource::Column(column))
                if row.cell(column).is_empty() && self.time.is_some() && date_above.is_some() =>
            {
                Stamp { date: date_above, ..Stamp::default() }
            }
            Some(DateSource::Column(column)) => stamp_in(row, column)?,
            Some(DateSource::Parts { year, month, day }) => {
                let year = year.map(|column| date_part(sheet, row, column)).transpose()?;
                // A number that is too large must not wrap round to a date that exists.
                let narrow = |column| date_part(sheet, row, column).map(|part| i8::try_from(part).unwrap_or(i8::MAX));
                let date = Date { year, month: narrow(month)?, day: narrow(day)?, may_swap: false };
                Stamp { date: Some(date), ..Stamp::default() }
            }
            None => Stamp::default(),
        };
        Ok(match self.time {
            Some(TimeSource::Column(column)) => Stamp { date: dated.date, ..stamp_in(row, column)? },
            Some(TimeSource::Digits(column)) => {
                let seconds = seconds_in_digits(row.cell(column)).ok_or_else(|| not_a_time(row, column))?;
                Stamp { seconds: Some(seconds), ..dated }
            }
            Some(TimeSource::Numbered(numbering)) => Stamp { seconds: Some(numbering.start_of(sheet, row)?), ..dated },
            None => dated,
        })
    }
}

/// The column in which a market flags the hour that the clock repeats.
pub(super) fn repeat_flag_column(sheet: &Sheet) -> Option<usize> {
    sheet.columns().find(|&column| has_word(&sheet.header[column], REPEAT_WORDS))
}

fn stamp_in(row: &Row, column: usize) -> Found<Stamp> {
    read_cell(row.cell(column)).ok_or_else(|| not_a_time(row, column))
}

fn not_a_time(row: &Row, column: usize) -> Problem {
    at_line(row.line, format!("{:?} is not a time", row.cell(column)), "mend or remove the row, or set `time_column`")
}

/// After midnight, from `930` or `0930`.
pub(super) fn seconds_in_digits(cell: &str) -> Option<i64> {
    let digits = i64::from(cell.parse::<u16>().ok()?);
    let minutes = Some(digits % 100).filter(|&minutes| minutes < 60)?;
    Some(digits / 100 * HOUR + minutes * MINUTE).filter(|&seconds| seconds <= DAY)
}

fn date_part(sheet: &Sheet, row: &Row, column: usize) -> Found<i16> {
    let cell = row.cell(column);
    match cell.parse::<f64>() {
        Ok(number) if number.fract() == 0.0 && DATE_PARTS.contains(&number) => Ok(number as i16),
        _ => Err(at_line(row.line, format!("{:?} is {cell:?}", sheet.header[column]), "give a whole number")),
    }
}

pub(super) fn read_cell(cell: &str) -> Option<Stamp> {
    Stamp::parse(cell).or_else(|| read_count(cell))
}

/// A count of a spreadsheet's days, or of Unix seconds or milliseconds.
fn read_count(cell: &str) -> Option<Stamp> {
    let count: f64 = cell.replace(',', ".").parse().ok()?;
    if SPREADSHEET_DAYS.contains(&count) {
        // Fractions of a day are often written with few digits, so they are rounded to the minute.
        let minutes = ((count - SPREADSHEET_EPOCH) * (DAY / MINUTE) as f64).round() as i64;
        Some(stamp_at(minutes * MINUTE, None))
    } else if UNIX_SECONDS.contains(&count) {
        Some(stamp_at(count as i64, Some(0)))
    } else if UNIX_MILLISECONDS.contains(&count) {
        Some(stamp_at(count as i64 / 1000, Some(0)))
    } else {
        None
    }
}

fn stamp_at(seconds: i64, offset: Option<i64>) -> Stamp {
    let time = civil::date_time(seconds);
    let date = Date { year: Some(time.year()), month: time.month(), day: time.day(), may_swap: false };
    Stamp { date: Some(date), seconds: Some(seconds % DAY), offset, begins_range: false }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_number_may_count_days_seconds_or_milliseconds() {
        // 19,887 days and 6.5 hours from 1970.
        let expected = Stamp::parse("2024-06-13 06:30").unwrap();
        assert_eq!(read_cell("45456.27083"), Some(expected));
        for cell in ["1718260200", "1718260200000"] {
            assert_eq!(read_cell(cell), Some(Stamp { offset: Some(0), ..expected }));
        }
    }
}
