//! The keys of a series that comes from a file.

use jiff::tz::TimeZone;

use super::civil::YEARS;
use super::number::Notation;
use super::sheet::Filter;
use super::zone::read_zone;
use crate::input::document::{Node, Value};
use crate::input::table::Domain::{Any, Count, Positive};
use crate::input::table::Table;

/// Somewhat over a year, so that sums of steps cannot overflow.
const MAX_STEP_SECONDS: f64 = 4e7;

/// What stands in for missing data.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Fill {
    Hold,
    Interpolate,
    Zero,
    PreviousDay,
}

/// The zone of a file's clock.
#[derive(Clone)]
pub(super) enum Zone {
    Named(TimeZone),
    /// The horizon's, without daylight saving.
    Standard,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum DateOrder {
    DayFirst,
    MonthFirst,
}

/// Which end of its interval a row's time marks.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Marks {
    Start,
    End,
}

/// What a series' table says. Whatever it leaves out is worked out from the file.
#[derive(Default)]
pub(super) struct Request<'a> {
    pub file: &'a str,
    pub sheet: Option<String>,
    pub columns: Option<Vec<String>>,
    pub time_columns: Option<Vec<String>>,
    pub filters: Vec<Filter>,
    pub unit: Option<&'a str>,
    pub scale: f64,
    pub zone: Option<Zone>,
    pub year: Option<i16>,
    pub fill: Option<Fill>,
    pub date_order: Option<DateOrder>,
    pub notation: Option<Notation>,
    pub step_seconds: Option<i64>,
    pub marks: Option<Marks>,
}

impl<'a> Request<'a> {
    /// `None` if the table has a mistake.
    pub fn read(table: &Table<'a>) -> Option<Self> {
        let problems_before = table.source.problem_count();
        let filters = read_filters(table);
        let fills = [
            ("hold", Fill::Hold),
            ("interpolate", Fill::Interpolate),
            ("zero", Fill::Zero),
            ("previous_day", Fill::PreviousDay),
        ];
        table.require("file", "the path of a CSV or xlsx file");
        let request = Self {
            file: table.text("file").unwrap_or_default(),
            sheet: table.get("sheet").and_then(|node| read_name(table, "sheet", node)),
            columns: read_names(table, "column"),
            time_columns: read_names(table, "time_column"),
            filters,
            unit: table.text("unit"),
            scale: table.number_or("scale", Any, 1.0),
            zone: read_file_zone(table),
            year: table.optional("year", Count(*YEARS.end() as usize)).map(|year| year as i16),
            fill: table.choice("fill", &fills),
            date_order: table.choice("date_order", &[("dmy", DateOrder::DayFirst), ("mdy", DateOrder::MonthFirst)]),
            notation: table.choice("decimal", &[(",", Notation::COMMA), (".", Notation::POINT)]),
            step_seconds: table.optional("step_minutes", Positive).map(step_seconds),
            marks: table.choice("stamps", &[("start", Marks::Start), ("end", Marks::End)]),
        };
        let is_sound = table.has("file") && table.source.problem_count() == problems_before;
        is_sound.then_some(request)
    }
}

fn step_seconds(minutes: f64) -> i64 {
    (60.0 * minutes).round().clamp(1.0, MAX_STEP_SECONDS) as i64
}

/// A text, or a number as its text.
fn read_name<'a>(table: &Table<'a>, key: &str, node: &'a Node) -> Option<String> {
    match node.value {
        Value::Number(number) => Some(number.to_string()),
        _ => table.text_in(key, node).map(str::to_owned),
    }
}

/// One name, or a list of at least one.
fn read_names(table: &Table, key: &'static str) -> Option<Vec<String>> {
    let node = table.get(key)?;
    let items = match &node.value {
        Value::List(items) if !items.is_empty() => items,
        _ => std::slice::from_ref(node),
    };
    Some(items.iter().filter_map(|item| read_name(table, key, item)).collect())
}

fn read_filters(table: &Table) -> Vec<Filter> {
    let Some(columns) = table.table("where") else { return Vec::new() };
    let mut filters = Vec::new();
    for entry in columns.entries() {
        if let Some(value) = read_name(table, &entry.key, &entry.node) {
            filters.push(Filter { column: entry.key.clone(), value });
        }
    }
    // Its keys are the data file's columns, so none is unknown.
    columns.abandon();
    filters
}

fn read_file_zone(table: &Table) -> Option<Zone> {
    let name = table.text("timezone")?;
    if name.eq_ignore_ascii_case("standard") {
        return Some(Zone::Standard);
    }
    match read_zone(name) {
        Ok(zone) => Some(Zone::Named(zone)),
        Err(problem) => {
            table.report("timezone", problem.cause, problem.fix);
            None
        }
    }
}
