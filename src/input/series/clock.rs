//! Which columns tell a row's time, and what they read.

use std::ops::Range;

use jiff::tz::TimeZone;

use super::civil::{self, DAY, HOUR, MINUTE};
use super::found::{Found, at_line};
use super::kind::Kind;
use super::request::Request;
use super::row::Row;
use super::sheet::Sheet;
use super::stamp::{Date, Stamp, parse_offset};
use super::zone::fixed_zone;
use crate::error::Problem;
use crate::input::calendar::Calendar;
use crate::input::data_file::Stamps;

/// The rows in which a column must show a time, to be one of times.
const SAMPLE_ROWS: usize = 50;
/// The rows in which a column must show only midnights, to be one of dates.
const MIDNIGHT_SAMPLE_ROWS: usize = 200;

/// A number is a time if it counts a spreadsheet's days, or Unix seconds or milliseconds, to a year from about 1970
/// to about 2200. The three do not overlap.
const SPREADSHEET_DAYS: Range<f64> = 2e4..1e5;
const UNIX_SECONDS: Range<f64> = 1e8..1e10;
const UNIX_MILLISECONDS: Range<f64> = 1e11..1e13;
/// A spreadsheet's number for 1 January 1970.
const SPREADSHEET_EPOCH: f64 = 25_569.0;
/// No year, and no other part of a time, has more than four digits.
const TIME_PARTS: Range<f64> = 0.0..1e4;

/// The words that make a column of numbers one of times.
const TIME_WORDS: [&str; 6] = ["time", "timestamp", "date", "datetime", "datum", "epoch"];
/// How headers name a clock with daylight saving, and its zone.
const SEASONAL_ZONES: [(&str, &str); 3] = [("cet/cest", "CET"), ("eet/eest", "EET"), ("wet/west", "WET")];

pub(super) struct TimeColumns {
    /// Those that hold times, whether they are used or not.
    pub all: Vec<usize>,
    /// A whole time; or a date, a time of day, or one of each.
    stamps: Vec<usize>,
    parts: PartColumns,
}

/// The rows' times as their cells give them.
pub(super) struct Readings {
    pub stamps: Vec<Stamp>,
    pub marks: Stamps,
    /// Whether periods are counted from midnight, so that a long day has more of them.
    pub are_counted: bool,
}

impl TimeColumns {
    pub fn find(sheet: &Sheet, request: &Request, calendar: &Calendar) -> Found<Self> {
        let mut parts = PartColumns::find(sheet);
        let mut all: Vec<usize> = sheet.columns().filter(|&column| holds_stamps(sheet, column)).collect();
        let candidates: Vec<usize> = match request.time_columns {
            Some(names) => names.iter().map(|name| sheet.column("time_column", name)).collect::<Found<_>>()?,
            None => all.clone(),
        };
        all.extend(&candidates);
        all.extend(parts.columns());

        let stamp_columns = StampColumns::sort(sheet, &candidates, &parts)?;
        let dated = stamp_columns.dated(sheet, calendar)?;
        let mut stamps = Vec::from_iter(dated);
        if dated.is_none_or(|column| is_all_midnights(sheet, column)) {
            stamps.extend(stamp_columns.time_of_day);
        } else {
            parts.interval = None;
        }
        Ok(Self { all, stamps, parts })
    }

    /// Whether rows have a time, or are merely in order.
    pub fn tell_time(&self) -> bool {
        !self.stamps.is_empty() || (self.parts.month.is_some() && self.parts.day.is_some())
    }

    /// Whether the date is split over columns, as in a model's output.
    pub fn is_split(&self) -> bool {
        self.stamps.is_empty()
    }

    /// The zone that a header names.
    pub fn zone(&self, sheet: &Sheet) -> Option<TimeZone> {
        let header = sheet.header[*self.stamps.first()?].to_lowercase();
        if let Some((_, name)) = SEASONAL_ZONES.iter().find(|(words, _)| header.contains(words))
            && let Ok(zone) = TimeZone::get(name)
        {
            return Some(zone);
        }
        let utc_begins = header.find("utc").or(header.find("gmt"))?;
        let offset = parse_offset(header[utc_begins..].trim_end_matches([')', ']']));
        Some(offset.map_or(TimeZone::UTC, fixed_zone))
    }

    pub fn read(&self, sheet: &Sheet, rows: &[&Row], request: &Request) -> Found<Readings> {
        let intervals = match self.parts.interval {
            Some(column) => Some(Intervals::read(sheet, rows, column, request.step_seconds)?),
            None => None,
        };
        let mut stamps = Vec::with_capacity(rows.len());
        for (position, row) in rows.iter().enumerate() {
            let mut stamp = self.read_stamp(row)?;
            if stamp.date.is_none() {
                stamp.date = self.parts.read_date(sheet, row)?;
            }
            let lacks_time_of_day = self.stamps.len() < 2 && stamp.seconds.unwrap_or(0) == 0;
            if lacks_time_of_day && let Some(intervals) = &intervals {
                let minute = read_part(sheet, row, self.parts.minute)?.unwrap_or(0);
                stamp.seconds = Some(intervals.start_of(position) + MINUTE * minute);
            }
            stamps.push(stamp);
        }
        let marks = request.marks.unwrap_or_else(|| self.infer_marks(sheet, &stamps));
        Ok(Readings { stamps, marks, are_counted: intervals.is_some_and(|intervals| intervals.exceed_a_day()) })
    }

    /// A row's date from the first column of stamps, and its time of day from the last.
    fn read_stamp(&self, row: &Row) -> Found<Stamp> {
        let mut whole = Stamp::default();
        for &column in &self.stamps {
            let cell = row.cell(column);
            let Some(part) = read_cell(cell) else {
                let fix = "mend or remove the row, or set `time_column`";
                return Err(at_line(row.line, format!("{cell:?} is not a time"), fix));
            };
            whole.date = whole.date.or(part.date);
            whole.seconds = part.seconds.or(whole.seconds);
            whole.offset = part.offset.or(whole.offset);
        }
        Ok(whole)
    }

    fn infer_marks(&self, sheet: &Sheet, stamps: &[Stamp]) -> Stamps {
        let is_named_end = self.stamps.iter().any(|&column| has_word(&sheet.header[column], &["end", "ending", "bis"]));
        let reaches_24_00 = self.parts.interval.is_none() && stamps.iter().any(|stamp| stamp.seconds == Some(DAY));
        if is_named_end || reaches_24_00 { Stamps::End } else { Stamps::Start }
    }
}

/// The columns of stamps, by what they give.
#[derive(Default)]
struct StampColumns {
    date_and_time: Vec<usize>,
    date: Option<usize>,
    time_of_day: Option<usize>,
}

impl StampColumns {
    fn sort(sheet: &Sheet, candidates: &[usize], parts: &PartColumns) -> Found<Self> {
        let mut sorted = Self::default();
        for &column in candidates {
            match first_stamp(sheet, column) {
                Some(Stamp { date: Some(_), seconds: Some(_), .. }) => sorted.date_and_time.push(column),
                Some(Stamp { date: Some(_), .. }) => sorted.date = sorted.date.or(Some(column)),
                Some(_) => sorted.time_of_day = sorted.time_of_day.or(Some(column)),
                None if parts.columns().any(|part| part == column) => {}
                None => {
                    let row = &sheet.rows[0];
                    let fix = "set `time_column` to a column of times such as 2024-06-03 06:00";
                    return Err(at_line(row.line, format!("{:?} is not a time", row.cell(column)), fix));
                }
            }
        }
        Ok(sorted)
    }

    /// The column that gives the date. One in UTC is best, since that clock never changes.
    fn dated(&self, sheet: &Sheet, calendar: &Calendar) -> Found<Option<usize>> {
        let whole = &self.date_and_time;
        let utc = whole.iter().copied().find(|&column| is_utc(&sheet.header[column]));
        let has_local = whole.iter().any(|&column| !is_utc(&sheet.header[column]));
        let start_has_no_zone = calendar.start.is_some() && calendar.zone.is_none();
        if utc.is_some() && has_local && start_has_no_zone {
            let cause = format!("it has several clocks: {}", sheet.names(whole));
            return Err(Problem::new(cause, "add `timezone` to [horizon], or set `time_column`"));
        }
        Ok(utc.or(whole.first().copied()).or(self.date))
    }
}

/// The columns that each hold one part of a time as a whole number.
struct PartColumns {
    year: Option<usize>,
    month: Option<usize>,
    day: Option<usize>,
    /// The hour's or the period's number in its day.
    interval: Option<usize>,
    minute: Option<usize>,
}

impl PartColumns {
    fn find(sheet: &Sheet) -> Self {
        let named = |names: &[&str]| {
            let is_named = |&column: &usize| names.contains(&words(&sheet.header[column]).join(" ").as_str());
            sheet.columns_of(Kind::Number).find(is_named)
        };
        let hour = named(&["hour", "hr", "he", "hour ending", "stunde"]);
        let period = named(&["period", "interval", "settlement period"]);
        Self {
            year: named(&["year", "jahr"]),
            month: named(&["month", "monat"]),
            day: named(&["day", "tag"]),
            interval: hour.or(period),
            minute: named(&["minute"]),
        }
    }

    fn columns(&self) -> impl Iterator<Item = usize> {
        [self.year, self.month, self.day, self.interval, self.minute].into_iter().flatten()
    }

    fn read_date(&self, sheet: &Sheet, row: &Row) -> Found<Option<Date>> {
        let month = read_part(sheet, row, self.month)?;
        let day = read_part(sheet, row, self.day)?;
        let (Some(month), Some(day)) = (month, day) else { return Ok(None) };
        let year = read_part(sheet, row, self.year)?.map(|year| year as i16);
        // A number that is too large must not wrap round to a date that exists.
        let narrow = |part: i64| i8::try_from(part).unwrap_or(i8::MAX);
        Ok(Some(Date { year, month: narrow(month), day: narrow(day), may_swap: false }))
    }
}

/// A column that numbers the hours or periods of each day.
struct Intervals {
    /// By row.
    numbers: Vec<i64>,
    highest: i64,
    counts_from_one: bool,
    seconds_each: i64,
}

impl Intervals {
    fn read(sheet: &Sheet, rows: &[&Row], column: usize, step_seconds: Option<i64>) -> Found<Self> {
        let numbers: Vec<i64> = rows.iter().map(|row| read_whole_number(sheet, row, column)).collect::<Found<_>>()?;
        let lowest = numbers.iter().copied().min().unwrap_or(0);
        let highest = numbers.iter().copied().max().unwrap_or(0);
        let header = &sheet.header[column];
        let are_periods = has_word(header, &["period", "interval"]);
        let counts_from_one = lowest > 0 && (are_periods || highest >= 24 || has_word(header, &["he", "ending"]));
        let seconds_each = match step_seconds {
            _ if !are_periods => HOUR,
            Some(seconds) => seconds,
            None => period_seconds(highest)?,
        };
        Ok(Self { numbers, highest, counts_from_one, seconds_each })
    }

    /// Seconds after midnight.
    fn start_of(&self, row: usize) -> i64 {
        (self.numbers[row] - i64::from(self.counts_from_one)) * self.seconds_each
    }

    fn exceed_a_day(&self) -> bool {
        self.counts_from_one && self.highest * self.seconds_each > DAY
    }
}

/// The length of a period, of which a day of 23 to 25 hours has so many.
fn period_seconds(periods_a_day: i64) -> Found<i64> {
    match periods_a_day {
        23..=25 => Ok(HOUR),
        46..=50 => Ok(30 * MINUTE),
        92..=100 => Ok(15 * MINUTE),
        276..=300 => Ok(5 * MINUTE),
        _ => Err(Problem::new(format!("its days have up to {periods_a_day} periods"), "set `step_minutes`")),
    }
}

fn read_part(sheet: &Sheet, row: &Row, column: Option<usize>) -> Found<Option<i64>> {
    column.map(|column| read_whole_number(sheet, row, column)).transpose()
}

fn read_whole_number(sheet: &Sheet, row: &Row, column: usize) -> Found<i64> {
    let cell = row.cell(column);
    match cell.parse::<f64>() {
        Ok(number) if number.fract() == 0.0 && TIME_PARTS.contains(&number) => Ok(number as i64),
        _ => Err(at_line(row.line, format!("{:?} is {cell:?}", sheet.header[column]), "give a whole number")),
    }
}

fn holds_stamps(sheet: &Sheet, column: usize) -> bool {
    match sheet.kinds[column] {
        Kind::Time => true,
        Kind::Number => has_word(&sheet.header[column], &TIME_WORDS) && first_stamp(sheet, column).is_some(),
        Kind::Text | Kind::Missing => false,
    }
}

fn first_stamp(sheet: &Sheet, column: usize) -> Option<Stamp> {
    sheet.rows.iter().take(SAMPLE_ROWS).find_map(|row| read_cell(row.cell(column)))
}

/// A workbook's dates all come with a time, which is then midnight.
fn is_all_midnights(sheet: &Sheet, column: usize) -> bool {
    let mut stamps = sheet.rows.iter().take(MIDNIGHT_SAMPLE_ROWS).filter_map(|row| read_cell(row.cell(column)));
    stamps.all(|stamp| stamp.seconds.unwrap_or(0) == 0)
}

fn read_cell(cell: &str) -> Option<Stamp> {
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
    Stamp { date: Some(date), seconds: Some(seconds % DAY), offset }
}

/// In lower case.
fn words(header: &str) -> Vec<String> {
    let header = header.to_lowercase();
    header.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty()).map(str::to_owned).collect()
}

fn has_word(header: &str, wanted: &[&str]) -> bool {
    words(header).iter().any(|word| wanted.contains(&word.as_str()))
}

fn is_utc(header: &str) -> bool {
    let header = header.to_lowercase();
    header.contains("utc") || header.contains("gmt")
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(text: &str) -> Found<Readings> {
        let sheet = Sheet::read(text.as_bytes(), None)?;
        let request = Request::default();
        let columns = TimeColumns::find(&sheet, &request, &Calendar::UNKNOWN)?;
        columns.read(&sheet, &sheet.rows_where(&[])?, &request)
    }

    #[track_caller]
    fn minutes_after_midnight(text: &str) -> Vec<i64> {
        read(text).unwrap().stamps.iter().map(|stamp| stamp.seconds.unwrap() / MINUTE).collect()
    }

    #[test]
    fn a_time_may_be_split_over_columns_or_counted() {
        let expected = Stamp::parse("2024-06-13 06:30").unwrap();
        for text in [
            "date,time,v\n2024-06-13,06:30,1\n",
            "date,time,v\n2024-06-13 00:00,06:30,1\n",
            "Year,Month,Day,Hour,Minute,v\n2024,6,13,6,30,1\n",
            "date,v\n45456.27083,1\n",
        ] {
            assert_eq!(read(text).unwrap().stamps, [expected], "{text}");
        }
        // 19,887 days and 6.5 hours from 1970.
        for cell in ["1718260200", "1718260200000"] {
            assert_eq!(read_cell(cell), Some(Stamp { offset: Some(0), ..expected }));
        }
    }

    #[test]
    fn hours_count_from_zero_unless_they_are_shown_to_count_from_one() {
        assert_eq!(minutes_after_midnight("date,hour,v\n2024-06-13,1,5\n2024-06-13,2,5\n"), [60, 120]);
        assert_eq!(minutes_after_midnight("date,hour ending,v\n2024-06-13,1,5\n2024-06-13,2,5\n"), [0, 60]);
        assert_eq!(minutes_after_midnight("date,hour,v\n2024-06-13,1,5\n2024-06-13,24,5\n"), [0, 1380]);
    }

    #[test]
    fn the_number_of_periods_in_a_day_gives_their_length() {
        assert_eq!(minutes_after_midnight("date,period,v\n2024-06-13,2,5\n2024-06-13,48,5\n"), [30, 1410]);
        assert!(read("date,period,v\n2024-10-27,1,5\n2024-10-27,50,5\n").unwrap().are_counted);
        assert!(read("date,period,v\n2024-06-13,1,5\n2024-06-13,7,5\n").is_err());
    }

    #[test]
    fn times_mark_ends_if_they_are_so_named_or_reach_24_00() {
        assert_eq!(read("time,v\n22:00,1\n23:00,1\n").unwrap().marks, Stamps::Start);
        assert_eq!(read("interval end,v\n22:00,1\n23:00,1\n").unwrap().marks, Stamps::End);
        assert_eq!(read("time,v\n23:00,1\n24:00,1\n").unwrap().marks, Stamps::End);
    }

    #[test]
    fn of_two_clocks_utc_is_read() {
        assert_eq!(minutes_after_midnight("local,utc,v\n2024-06-13 08:00,2024-06-13 06:00,1\n"), [360]);
    }
}
