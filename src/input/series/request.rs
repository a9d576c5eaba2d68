//! What a series asks of its data file.

use jiff::tz::TimeZone;

use super::number::Notation;
use super::zone::read_zone;
use crate::input::data_file::{DataFileTable, DateOrder, DecimalMark, Fill, RowFilter, Stamps};
use crate::input::encoding::{self, Encoding};

/// Somewhat over a year, so that sums of steps cannot overflow.
const MAX_STEP_SECONDS: f64 = 4e7;

/// The zone of a file's clock.
pub(super) enum Zone {
    Named(TimeZone),
    /// The horizon's, without daylight saving.
    Standard,
}

/// The keys of a series' table, in the terms in which the file is read. What they leave out is found from the file.
#[derive(Default)]
pub(super) struct Request<'a> {
    pub file: &'a str,
    pub sheet: Option<&'a str>,
    pub columns: Option<&'a [String]>,
    pub time_columns: Option<&'a [String]>,
    pub filters: &'a [RowFilter],
    pub unit: Option<&'a str>,
    pub scale: f64,
    pub is_cumulative: Option<bool>,
    pub encoding: Option<Encoding>,
    pub zone: Option<Zone>,
    pub year: Option<i16>,
    pub fill: Option<Fill>,
    pub date_order: Option<DateOrder>,
    pub notation: Option<Notation>,
    pub step_seconds: Option<i64>,
    /// Which end of its interval a row's time marks.
    pub marks: Option<Stamps>,
}

impl<'a> Request<'a> {
    /// `None` if no file is named. An unknown zone or encoding is reported.
    pub fn new(keys: &'a DataFileTable) -> Option<Self> {
        let zone = file_zone(keys);
        Some(Self {
            file: keys.file?,
            sheet: keys.sheet.as_deref(),
            columns: keys.column.as_deref(),
            time_columns: keys.time_column.as_deref(),
            filters: &keys.r#where,
            unit: keys.unit,
            scale: keys.scale,
            is_cumulative: keys.cumulative,
            encoding: file_encoding(keys),
            zone,
            year: keys.year.map(|year| year as i16),
            fill: keys.fill,
            date_order: keys.date_order,
            notation: keys.decimal.map(notation),
            step_seconds: keys.step_minutes.map(step_seconds),
            marks: keys.stamps,
        })
    }
}

fn notation(mark: DecimalMark) -> Notation {
    match mark {
        DecimalMark::Point => Notation::POINT,
        DecimalMark::Comma => Notation::COMMA,
    }
}

fn step_seconds(minutes: f64) -> i64 {
    (60.0 * minutes).round().clamp(1.0, MAX_STEP_SECONDS) as i64
}

fn file_encoding(keys: &DataFileTable) -> Option<Encoding> {
    encoding::named(keys.encoding?).map_err(|problem| keys.table.report_problem("encoding", problem)).ok()
}

fn file_zone(keys: &DataFileTable) -> Option<Zone> {
    let name = keys.timezone?;
    if name.eq_ignore_ascii_case("standard") {
        return Some(Zone::Standard);
    }
    match read_zone(name) {
        Ok(zone) => Some(Zone::Named(zone)),
        Err(problem) => {
            keys.table.report("timezone", problem.cause, problem.fix);
            None
        }
    }
}
