//! Columns that number the hours or the periods of each day.

use std::collections::BTreeSet;

use super::civil::{HOUR, MINUTE};
use super::found::{Found, at_line};
use super::request::Request;
use super::row::Row;
use super::sheet::Sheet;
use super::words::{has_word, is_among, words};
use crate::error::Problem;
use crate::input::data_file::Stamps;

const HOUR_WORDS: &str =
    "hour hours hr he hb hourending deliveryhour stunde ora hora heure uur godzina hodina timme tunti 時";
const PERIOD_WORDS: &str = "period periodo période interval quarter sp isp settlementperiod deliveryinterval";
/// The words that may stand beside one of those in a header.
const QUALIFIERS: &str = "delivery settlement trading opr operating market ending end beginning start of the day number no \
    local time";
const ENDING_WORDS: &str = "he ending end hourending";
const BEGINNING_WORDS: &str = "hb beginning start";
/// No day has more periods: 25 hours of minutes.
const MOST_PERIODS: i64 = 1500;
/// How many parts an hour may be given in.
const PARTS_OF_AN_HOUR: [i64; 4] = [2, 4, 6, 12];

/// Such as `7`, `HE07`, `02X` or `7時`.
pub(super) fn interval_number(cell: &str) -> Option<i64> {
    let without_unit = cell.split(['(', '[']).next()?;
    let digits = without_unit.trim_matches(|c: char| c.is_alphabetic() || " _*#".contains(c));
    let number: f64 = digits.parse().ok().filter(|_| digits.starts_with(|c: char| c.is_ascii_digit()))?;
    Some(number as i64).filter(|&whole| number.fract() == 0.0 && whole <= MOST_PERIODS)
}

/// The length of a period, if a day of 23 to 25 hours has so many.
pub(super) fn seconds_if_a_day(periods: i64) -> Option<i64> {
    let lengths = [HOUR, 30 * MINUTE, 15 * MINUTE, 10 * MINUTE, 5 * MINUTE];
    lengths.into_iter().find(|seconds| (23 * HOUR..=25 * HOUR).contains(&(periods * seconds)))
}

/// Whether a header says that its column numbers hours or periods, and says nothing else.
pub(super) fn is_named_as_such(header: &str) -> bool {
    let is_unit = |word: &String| is_among(word, HOUR_WORDS) || is_among(word, PERIOD_WORDS);
    let words = words(header.split('(').next().unwrap_or(header));
    words.iter().any(is_unit) && words.iter().all(|word| is_unit(word) || is_among(word, QUALIFIERS))
}

/// Whether a column's numbers are all those of a day's periods, with none between missing.
pub(super) fn counts_through_a_day(rows: &[&Row], column: usize) -> bool {
    let Some(numbers) = rows.iter().map(|row| interval_number(row.cell(column))).collect::<Option<BTreeSet<i64>>>()
    else {
        return false;
    };
    let (Some(&lowest), Some(&highest)) = (numbers.first(), numbers.last()) else { return false };
    let missing = highest - lowest + 1 - numbers.len() as i64;
    // A lone spring day may lack an hour's number.
    lowest <= 1 && missing <= 1 && seconds_if_a_day(highest - lowest + 1).is_some()
}

/// How one or two columns of numbers give the time of day.
#[derive(Clone, Copy)]
pub(super) struct Numbering {
    pub column: usize,
    first_number: i64,
    /// Of a period that is numbered in `column`.
    pub seconds: i64,
    pub within: Option<Subdivision>,
}

/// A column of minutes, or of the quarters or other parts of an hour.
#[derive(Clone, Copy)]
pub(super) struct Subdivision {
    pub column: usize,
    first_number: i64,
    seconds: i64,
}

impl Numbering {
    /// `others` are the columns that may subdivide its hours.
    pub fn of(sheet: &Sheet, rows: &[&Row], column: usize, others: &[usize], request: &Request) -> Found<Self> {
        let (lowest, highest) = extremes(sheet, rows, column)?;
        let header = &sheet.header[column];
        let are_hours = has_word(header, HOUR_WORDS);
        let by_count = seconds_if_a_day(highest + i64::from(lowest == 0));
        let Some(seconds) = are_hours.then_some(HOUR).or(request.step_seconds).or(by_count) else {
            return Err(Problem::new(format!("its days have up to {highest} periods"), "set `step_minutes`"));
        };
        let is_named_by_starts = has_word(header, BEGINNING_WORDS);
        let shows_ends =
            (lowest == 1 && !is_named_by_starts) || highest >= 24 || !are_hours || has_word(header, ENDING_WORDS);
        let counts_from_one = request.marks == Some(Stamps::End) || (lowest > 0 && shows_ends);
        let mut subdivisions = others.iter().filter_map(|&other| Subdivision::of(sheet, rows, other));
        let within = subdivisions.next().filter(|_| seconds == HOUR);
        // With minutes beside them, hours are those of a clock unless they reach 24.
        let is_clock = within.is_some_and(|within| within.seconds == MINUTE) && highest < 24;
        Ok(Self { column, first_number: i64::from(counts_from_one && !is_clock), seconds, within })
    }

    /// Whether the numbers name the periods' ends.
    pub fn counts_from_one(&self) -> bool {
        self.first_number == 1
    }

    /// Seconds after midnight.
    pub fn start_of(&self, sheet: &Sheet, row: &Row) -> Found<i64> {
        let mut start = (number_in(sheet, row, self.column)? - self.first_number) * self.seconds;
        if let Some(within) = self.within {
            start += (number_in(sheet, row, within.column)? - within.first_number) * within.seconds;
        }
        Ok(start)
    }
}

impl Subdivision {
    /// A constant minute, such as a weather file's 30, only says when in the hour it was sampled.
    fn of(sheet: &Sheet, rows: &[&Row], column: usize) -> Option<Self> {
        let (lowest, highest) = extremes(sheet, rows, column).ok()?;
        if has_word(&sheet.header[column], "minute min minutes") {
            let names_ends = highest == HOUR / MINUTE;
            let first_number = if names_ends { lowest } else { 0 };
            return (lowest < highest || rows.len() == 1).then_some(Self { column, first_number, seconds: MINUTE });
        }
        let counts_parts = lowest == 1 && PARTS_OF_AN_HOUR.contains(&highest);
        counts_parts.then(|| Self { column, first_number: 1, seconds: HOUR / highest })
    }
}

/// The lowest and the highest number.
fn extremes(sheet: &Sheet, rows: &[&Row], column: usize) -> Found<(i64, i64)> {
    let mut extremes = (MOST_PERIODS, 0);
    for row in rows {
        let number = number_in(sheet, row, column)?;
        extremes = (extremes.0.min(number), extremes.1.max(number));
    }
    Ok(extremes)
}

fn number_in(sheet: &Sheet, row: &Row, column: usize) -> Found<i64> {
    let cell = row.cell(column);
    interval_number(cell)
        .ok_or_else(|| at_line(row.line, format!("{:?} is {cell:?}", sheet.header[column]), "give a whole number"))
}
