//! The columns that may tell a row's time, and the clocks that can be made of them.

use super::civil::{HOUR, MINUTE, midnight};
use super::clock::{Clock, DateSource, TimeSource, read_cell, seconds_in_digits};
use super::found::{Found, at_line};
use super::kind::Kind;
use super::numbered::{Numbering, counts_through_a_day, interval_number, is_named_as_such};
use super::request::Request;
use super::row::Row;
use super::sheet::Sheet;
use super::stamp::{Date, Stamp};
use super::words::{has_word, is_among, words};
use crate::error::Problem;

/// The rows from which a column's role is judged.
pub(super) const SAMPLE_ROWS: usize = 600;
/// The words that make a column of numbers one of times.
const TIME_WORDS: &str = "time timestamp date datetime datum fecha epoch unix";
/// The numbers of a year, a month and a day, when `time_column` lists them.
const DATE_PARTS: usize = 3;
/// Fewer large numbers could all be multiples of 60 by chance.
const LEAST_UNIX_TIMES: usize = 4;
const FIRST_LIKELY_YEAR: i16 = 1950;
const LAST_LIKELY_YEAR: i16 = 2100;

/// Every column that has to do with time, by what it gives.
#[derive(Default)]
pub(super) struct TimeColumns {
    date_and_time: Vec<usize>,
    dates: Vec<usize>,
    times_of_day: Vec<usize>,
    /// Times of day with no colon, as in 0930.
    digit_times: Vec<usize>,
    year: Option<usize>,
    month: Option<usize>,
    day: Option<usize>,
    /// Those that are named as hours or periods.
    numbers: Vec<usize>,
    minute: Option<usize>,
    /// Those that only their values show to be so.
    unnamed_numbers: Vec<usize>,
}

impl TimeColumns {
    /// `sample` is the first of the rows that are read.
    pub fn find(sheet: &Sheet, sample: &[&Row], request: &Request) -> Self {
        let is_value = |column: usize| {
            let names = request.columns.unwrap_or_default();
            sheet.value_column == Some(column) || names.iter().any(|name| sheet.column("column", name) == Ok(column))
        };
        let mut found = Self::default();
        for column in sheet.columns().filter(|&column| !is_value(column)) {
            found.add(sheet, sample, column);
        }
        if found.certain().is_empty() {
            found.add_unnamed_date(sheet, sample);
        }
        found
    }

    fn add(&mut self, sheet: &Sheet, sample: &[&Row], column: usize) {
        let header = &sheet.header[column];
        let name = words(header).join("");
        let is_number = sheet.kinds[column] == Kind::Number;
        if holds_stamps(sheet, sample, column) {
            self.add_stamps(sample, column);
        } else if is_number && is_among(&name, "year jahr yr yyyy") {
            self.year.get_or_insert(column);
        } else if is_number && is_among(&name, "month monat mo mm") {
            self.month.get_or_insert(column);
        } else if is_number && is_among(&name, "day tag dy dd") {
            self.day.get_or_insert(column);
        } else if is_number && is_among(&name, "minute minutes") {
            self.minute.get_or_insert(column);
        } else if is_number && holds_digit_times(header, sample, column) {
            self.digit_times.push(column);
        } else if is_named_as_such(header) && interval_number(sample[0].cell(column)).is_some() {
            self.numbers.push(column);
        } else if counts_through_a_day(sample, column) {
            self.unnamed_numbers.push(column);
        }
    }

    /// A year, a month and a day side by side.
    fn add_unnamed_date(&mut self, sheet: &Sheet, sample: &[&Row]) {
        let is_date = |row: &Row, first: usize| {
            let part = |offset: usize| row.cell(first + offset).parse::<i8>().ok();
            let year = row.cell(first).parse().ok().filter(|year| (FIRST_LIKELY_YEAR..LAST_LIKELY_YEAR).contains(year));
            midnight(year?, part(1)?, part(2)?)
        };
        if let Some(first) = sheet.columns().find(|&first| sample.iter().all(|row| is_date(row, first).is_some())) {
            self.add_by_position(&[first, first + 1, first + 2]);
        }
    }

    fn add_stamps(&mut self, sample: &[&Row], column: usize) {
        let mut stamps = sample.iter().filter_map(|row| read_cell(row.cell(column))).peekable();
        let has_date = stamps.peek().is_some_and(|stamp| stamp.date.is_some());
        // A workbook's dates all come with a time, which is then midnight.
        let has_time = stamps.any(|stamp| stamp.seconds.is_some_and(|seconds| seconds > 0));
        match (has_date, has_time) {
            (true, true) => self.date_and_time.push(column),
            (true, false) => self.dates.push(column),
            (false, _) => self.times_of_day.push(column),
        }
    }

    /// Those that cannot be a series, whichever clock is read.
    pub fn certain(&self) -> Vec<usize> {
        let parts = [self.year, self.month, self.day, self.minute].into_iter().flatten();
        let lists = [&self.date_and_time, &self.dates, &self.times_of_day, &self.digit_times, &self.numbers];
        lists.into_iter().flatten().copied().chain(parts).collect()
    }

    /// Only the columns that `time_column` lists. What they leave open, the date or the time, is still found.
    pub fn narrowed(self, sheet: &Sheet, sample: &[&Row], listed: &[usize]) -> Found<Self> {
        let (stamps, numbers): (Vec<usize>, Vec<usize>) =
            listed.iter().partition(|&&column| read_cell(sample[0].cell(column)).is_some());
        let is_whole = |column: usize| sample[0].cell(column).parse::<u16>().is_ok();
        if let Some(&column) = numbers.iter().find(|&&column| !is_whole(column) && !self.numbers.contains(&column)) {
            let fix = "set `time_column` to a column of times such as 2024-06-03 06:00";
            return Err(at_line(sample[0].line, format!("{:?} is not a time", sample[0].cell(column)), fix));
        }
        let mut narrowed = Self::default();
        for column in stamps {
            narrowed.add_stamps(sample, column);
        }
        let (named, unnamed): (Vec<usize>, Vec<usize>) =
            numbers.into_iter().partition(|column| self.certain().contains(column));
        for column in named {
            narrowed.add(sheet, sample, column);
        }
        narrowed.add_by_position(&unnamed);

        if narrowed.date_sources().is_empty() && narrowed.date_and_time.is_empty() {
            (narrowed.dates, narrowed.year, narrowed.month, narrowed.day) =
                (self.dates, self.year, self.month, self.day);
        }
        if narrowed.times_of_day.is_empty() && narrowed.digit_times.is_empty() && narrowed.numbers.is_empty() {
            narrowed.digit_times = self.digit_times;
            (narrowed.times_of_day, narrowed.numbers) = (self.times_of_day, self.numbers);
            narrowed.unnamed_numbers = self.unnamed_numbers;
        }
        narrowed.minute = narrowed.minute.or(self.minute);
        Ok(narrowed)
    }

    /// A year, a month and a day, if there are so many; and then the hour or the period, and its part.
    fn add_by_position(&mut self, columns: &[usize]) {
        let mut rest = columns;
        if let Some((&[year, month, day], later)) = columns.split_first_chunk::<DATE_PARTS>() {
            (self.year, self.month, self.day) = (Some(year), Some(month), Some(day));
            rest = later;
        }
        self.numbers.extend(rest);
    }

    fn date_sources(&self) -> Vec<DateSource> {
        let parts = self.month.zip(self.day).map(|(month, day)| DateSource::Parts { year: self.year, month, day });
        self.dates.iter().copied().map(DateSource::Column).chain(parts).collect()
    }

    /// Every clock, in the order of the columns, and why some column of numbers makes none.
    pub fn clocks(&self, sheet: &Sheet, rows: &[&Row], request: &Request) -> (Vec<Clock>, Option<Problem>) {
        let whole =
            self.date_and_time.iter().map(|&column| Clock { date: Some(DateSource::Column(column)), time: None });
        let mut clocks: Vec<Clock> = whole.collect();
        let mut times: Vec<TimeSource> = self.times_of_day.iter().copied().map(TimeSource::Column).collect();
        times.extend(self.digit_times.iter().copied().map(TimeSource::Digits));
        let dates = self.date_sources();
        if dates.is_empty() && clocks.is_empty() {
            return (times.into_iter().map(|time| Clock { date: None, time: Some(time) }).collect(), None);
        }

        let mut obstacle = None;
        // Beside a column that is plainly the time, numbers that happen to count through a day are values.
        let unnamed = self.unnamed_numbers.first().filter(|_| times.is_empty() && self.numbers.is_empty());
        for &column in self.numbers.iter().chain(unnamed).filter(|_| !dates.is_empty()) {
            // The parts of an hour make no clock by themselves.
            let is_part = |time: &TimeSource| time.columns().contains(&column);
            if times.iter().any(is_part) {
                continue;
            }
            let others: Vec<usize> =
                self.minute.iter().chain(&self.numbers).copied().filter(|&other| other != column).collect();
            match Numbering::of(sheet, rows, column, &others, request) {
                Ok(numbering) => times.push(TimeSource::Numbered(numbering)),
                Err(problem) => obstacle = obstacle.or(Some(problem)),
            }
        }
        for &date in &dates {
            clocks.extend(times.iter().map(|&time| Clock { date: Some(date), time: Some(time) }));
        }
        clocks.extend(dates.into_iter().map(|date| Clock { date: Some(date), time: None }));
        (clocks, obstacle)
    }
}

fn holds_stamps(sheet: &Sheet, sample: &[&Row], column: usize) -> bool {
    let cells = || sample.iter().map(|row| row.cell(column));
    match sheet.kinds[column] {
        Kind::Time => true,
        Kind::Number if has_word(&sheet.header[column], TIME_WORDS) => cells().any(|cell| read_cell(cell).is_some()),
        // Digits such as 20240613, which no register or meter's number stays for long.
        Kind::Number => {
            cells().all(|cell| Stamp::parse(cell).is_some_and(|stamp| stamp.date.is_some_and(exists)))
                || counts_unix_time(cells())
        }
        Kind::Text | Kind::Missing => false,
    }
}

/// Seconds or milliseconds since 1970 that step by whole minutes, as no register does.
fn counts_unix_time<'a>(cells: impl Iterator<Item = &'a str>) -> bool {
    let on_the_minute =
        |cell| read_cell(cell).filter(|stamp| stamp.offset.is_some())?.seconds.filter(|at| at % MINUTE == 0);
    let Some(times) = cells.map(on_the_minute).collect::<Option<Vec<i64>>>() else { return false };
    times.len() >= LEAST_UNIX_TIMES && times.iter().any(|&time| time != times[0])
}

fn holds_digit_times(header: &str, sample: &[&Row], column: usize) -> bool {
    let times = sample.iter().map(|row| seconds_in_digits(row.cell(column))).collect::<Option<Vec<i64>>>();
    let is_named = is_named_as_such(header) || has_word(header, "time zeit uhrzeit hhmm");
    // Periods that are merely numbered would be minutes of the first hour.
    is_named
        && times.is_some_and(|times| {
            times.iter().any(|&time| time >= HOUR) && times.iter().all(|time| time % (5 * MINUTE) == 0)
        })
}

fn exists(date: Date) -> bool {
    date.year.is_some_and(|year| year < LAST_LIKELY_YEAR && midnight(year, date.month, date.day).is_some())
}
