//! Which columns tell a row's time, and what they read.

use jiff::tz::{AmbiguousOffset, Offset, TimeZone};
use jiff::{Timestamp, ZonedDateTime};

use super::request::Request;
use super::sheet::{Kind, Row, Sheet};
use super::stamp::{self, DAY, Date, Stamp};
use super::{Found, at_line};
use crate::error::Problem;
use crate::input::horizon::Calendar;

/// The zone of a file's clock.
#[derive(Clone)]
pub(super) enum Zone {
    Named(TimeZone),
    /// The horizon's, without daylight saving.
    Standard,
}

pub(super) fn fixed_zone(seconds: i64) -> TimeZone {
    TimeZone::fixed(Offset::from_seconds(seconds as i32).unwrap_or(Offset::UTC))
}

pub(in crate::input) fn read_zone(name: &str) -> Found<TimeZone> {
    let fixed = || stamp::offset(&name.trim().to_lowercase()).filter(|_| name.contains(['+', '-'])).map(fixed_zone);
    TimeZone::get(name.trim()).ok().or_else(fixed).ok_or_else(|| {
        Problem::new(
            format!("there is no time zone {name:?}"),
            "give one such as \"Europe/Berlin\", \"America/New_York\", \"UTC\" or \"+01:00\"",
        )
    })
}

/// A horizon's start, and its zone: the one given, or else that of the start's own offset.
pub(in crate::input) fn read_start(text: &str, zone: Option<TimeZone>) -> Found<(ZonedDateTime, Option<TimeZone>)> {
    let unreadable =
        || Problem::new(format!("is {text:?}"), "give a date, or a date and a time, such as 2024-06-03T06:00");
    let stamp = Stamp::parse(text.trim()).ok_or_else(unreadable)?;
    let midnight =
        stamp.date.filter(|date| !date.may_swap).and_then(|date| stamp::midnight(date.year?, date.month, date.day));
    let civil = midnight.ok_or_else(unreadable)? + stamp.seconds.unwrap_or(0);
    let zone = zone.or(stamp.offset.map(fixed_zone));
    let offset =
        match (stamp.offset, zone.as_ref().map(|zone| zone.to_ambiguous_timestamp(stamp::civil(civil)).offset())) {
            (Some(offset), _) => offset,
            (None, None) => 0,
            (None, Some(AmbiguousOffset::Unambiguous { offset })) => offset.seconds().into(),
            _ => {
                return Err(Problem::new(
                    format!("is {text:?}, which the clock skips or repeats"),
                    "add its offset, such as +01:00",
                ));
            }
        };
    let start = Timestamp::from_second(civil - offset).map_err(|_| unreadable())?;
    Ok((start.to_zoned_datetime(zone.clone().unwrap_or(TimeZone::UTC)), zone))
}

#[derive(Default)]
pub(super) struct TimeColumns {
    /// Those that hold times, whether they are used or not.
    pub all: Vec<usize>,
    /// A whole time; or a date, a time of day, or one of each.
    stamps: Vec<usize>,
    year: Option<usize>,
    month: Option<usize>,
    day: Option<usize>,
    /// The hour's or the period's number in its day.
    index: Option<usize>,
    minute: Option<usize>,
}

/// The rows' times as their cells give them.
pub(super) struct Readings {
    pub stamps: Vec<Stamp>,
    /// Whether each marks the end of its interval.
    pub mark_ends: bool,
    /// Whether periods are counted from midnight, so that a long day has more of them.
    pub are_counted: bool,
}

fn words(header: &str) -> Vec<String> {
    header
        .to_lowercase()
        .split(|c: char| !c.is_alphanumeric())
        .filter(|word| !word.is_empty())
        .map(str::to_owned)
        .collect()
}

fn has_word(header: &str, wanted: &[&str]) -> bool {
    words(header).iter().any(|word| wanted.contains(&word.as_str()))
}

fn is_utc(header: &str) -> bool {
    ["utc", "gmt"].iter().any(|name| header.to_lowercase().contains(name))
}

/// A stamp, or a count of seconds or of a spreadsheet's days.
fn read_cell(cell: &str) -> Option<Stamp> {
    Stamp::parse(cell).or_else(|| {
        let (seconds, offset) = match cell.replace(',', ".").parse::<f64>().ok()? {
            days @ 2e4..1e5 => (((days - 25_569.0) * 1440.0).round() as i64 * 60, None),
            seconds @ 1e8..1e10 => (seconds as i64, Some(0)),
            millis @ 1e11..1e13 => (millis as i64 / 1000, Some(0)),
            _ => return None,
        };
        let time = stamp::civil(seconds);
        let date = Date { year: Some(time.year()), month: time.month(), day: time.day(), may_swap: false };
        Some(Stamp { date: Some(date), seconds: Some(seconds % DAY), offset })
    })
}

impl TimeColumns {
    pub fn find(sheet: &Sheet, request: &Request, calendar: &Calendar) -> Found<Self> {
        let sample = |column| sheet.rows.iter().take(50).find_map(|row| read_cell(row.cell(column)));
        let named = |names: &[&str]| {
            (0..sheet.kinds.len()).find(|&column| {
                sheet.kinds[column] == Kind::Number && names.contains(&words(&sheet.header[column]).join(" ").as_str())
            })
        };
        let is_stamped = |&column: &usize| {
            let is_named =
                has_word(&sheet.header[column], &["time", "timestamp", "date", "datetime", "datum", "epoch"]);
            sheet.kinds[column] == Kind::Time
                || sheet.kinds[column] == Kind::Number && is_named && sample(column).is_some()
        };
        let mut found = Self {
            all: (0..sheet.kinds.len()).filter(is_stamped).collect(),
            stamps: Vec::new(),
            year: named(&["year", "jahr"]),
            month: named(&["month", "monat"]),
            day: named(&["day", "tag"]),
            index: named(&["hour", "hr", "he", "hour ending", "stunde"]).or(named(&[
                "period",
                "interval",
                "settlement period",
            ])),
            minute: named(&["minute"]),
        };
        let stamped = match &request.time_columns {
            Some(names) => names.iter().map(|name| sheet.column("time_column", name)).collect::<Found<Vec<_>>>()?,
            None => found.all.clone(),
        };
        let parts = [found.year, found.month, found.day, found.index, found.minute];
        if let Some(&column) =
            stamped.iter().find(|&&column| sample(column).is_none() && !parts.contains(&Some(column)))
        {
            return Err(at_line(
                sheet.rows[0].line,
                format!("{:?} is not a time", sheet.rows[0].cell(column)),
                "set `time_column` to a column of times such as 2024-06-03 06:00",
            ));
        }
        let with = |date: bool, time: bool| {
            stamped.iter().copied().filter(move |&column| {
                sample(column).is_some_and(|stamp| stamp.date.is_some() == date && stamp.seconds.is_some() == time)
            })
        };
        let whole: Vec<usize> = with(true, true).collect();
        let utc = whole.iter().copied().find(|&column| is_utc(&sheet.header[column]));
        if utc.is_some()
            && whole.iter().any(|&column| !is_utc(&sheet.header[column]))
            && calendar.start.is_some()
            && calendar.zone.is_none()
        {
            return Err(Problem::new(
                format!("it has several clocks: {}", sheet.names(&whole)),
                "add `timezone` to [horizon], or set `time_column`",
            ));
        }
        // A workbook's dates all come with a time, which is then midnight.
        let dated = utc.or(whole.first().copied()).or(with(true, false).next());
        let is_day = |&column: &usize| {
            sheet
                .rows
                .iter()
                .take(200)
                .all(|row| read_cell(row.cell(column)).is_none_or(|stamp| stamp.seconds.unwrap_or(0) == 0))
        };
        found.all.extend(stamped.iter().chain(parts.iter().flatten()));
        found.stamps.extend(dated);
        if dated.as_ref().is_none_or(is_day) {
            found.stamps.extend(with(false, true).next());
        } else {
            found.index = None;
        }
        Ok(found)
    }

    /// Whether rows have a time, or are merely in order.
    pub fn tell_time(&self) -> bool {
        !self.stamps.is_empty() || self.month.is_some() && self.day.is_some()
    }

    /// Whether the date is split over columns, as in a model's output.
    pub fn is_split(&self) -> bool {
        self.stamps.is_empty()
    }

    /// The zone that a header names.
    pub fn zone(&self, sheet: &Sheet) -> Option<TimeZone> {
        let header = sheet.header[*self.stamps.first()?].to_lowercase();
        let seasonal = [("cet/cest", "CET"), ("eet/eest", "EET"), ("wet/west", "WET")]
            .into_iter()
            .find(|(words, _)| header.contains(words));
        let offset = || {
            stamp::offset(header[header.find("utc").or(header.find("gmt"))?..].trim_end_matches([')', ']']))
                .map(fixed_zone)
        };
        seasonal
            .and_then(|(_, name)| TimeZone::get(name).ok())
            .or_else(offset)
            .or(is_utc(&header).then_some(TimeZone::UTC))
    }

    pub fn read(&self, sheet: &Sheet, rows: &[&Row], request: &Request) -> Found<Readings> {
        let number = |row: &Row, column: Option<usize>| {
            let parse = |column: usize| {
                let whole = row
                    .cell(column)
                    .parse::<f64>()
                    .ok()
                    .filter(|number| number.fract() == 0.0 && (0.0..1e4).contains(number));
                whole.map(|number| number as i64).ok_or_else(|| {
                    at_line(
                        row.line,
                        format!("{:?} is {:?}", sheet.header[column], row.cell(column)),
                        "give a whole number",
                    )
                })
            };
            column.map(parse).transpose()
        };
        let indices: Vec<i64> =
            rows.iter().filter_map(|row| number(row, self.index).transpose()).collect::<Found<_>>()?;
        let (least, most) = (indices.iter().copied().min().unwrap_or(0), indices.iter().copied().max().unwrap_or(0));
        let is_period = self.index.is_some_and(|column| has_word(&sheet.header[column], &["period", "interval"]));
        let counts_from_one = least > 0
            && (is_period
                || most >= 24
                || self.index.is_some_and(|column| has_word(&sheet.header[column], &["he", "ending"])));
        let step = match most {
            _ if !is_period => 3600,
            _ if request.step_seconds.is_some() => request.step_seconds.unwrap_or(3600),
            23..=25 => 3600,
            46..=50 => 1800,
            92..=100 => 900,
            276..=300 => 300,
            _ => return Err(Problem::new(format!("its days have up to {most} periods"), "set `step_minutes`")),
        };
        let read = |(position, row): (usize, &&Row)| {
            let mut whole = Stamp::default();
            for &column in &self.stamps {
                let unreadable = || {
                    at_line(
                        row.line,
                        format!("{:?} is not a time", row.cell(column)),
                        "mend or remove the row, or set `time_column`",
                    )
                };
                let own = read_cell(row.cell(column)).ok_or_else(unreadable)?;
                whole = Stamp {
                    date: whole.date.or(own.date),
                    seconds: own.seconds.or(whole.seconds),
                    offset: own.offset.or(whole.offset),
                };
            }
            if whole.date.is_none()
                && let (Some(month), Some(day)) = (number(row, self.month)?, number(row, self.day)?)
            {
                let year = number(row, self.year)?.map(|year| year as i16);
                whole.date = Some(Date { year, month: month.min(99) as i8, day: day.min(99) as i8, may_swap: false });
            }
            if let Some(index) =
                indices.get(position).filter(|_| self.stamps.len() < 2 && whole.seconds.unwrap_or(0) == 0)
            {
                whole.seconds =
                    Some((index - i64::from(counts_from_one)) * step + 60 * number(row, self.minute)?.unwrap_or(0));
            }
            Ok(whole)
        };
        let stamps: Vec<Stamp> = rows.iter().enumerate().map(read).collect::<Found<_>>()?;
        let named_end = self.stamps.iter().any(|&column| has_word(&sheet.header[column], &["end", "ending", "bis"]));
        let mark_ends = request
            .stamps_end
            .unwrap_or(named_end || indices.is_empty() && stamps.iter().any(|stamp| stamp.seconds == Some(DAY)));
        Ok(Readings { stamps, mark_ends, are_counted: counts_from_one && most * step > DAY })
    }
}
