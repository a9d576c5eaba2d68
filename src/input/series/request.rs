//! The keys of a series that comes from a file.

use super::clock::{Zone, read_zone};
use crate::input::document::{Node, Value};
use crate::input::table::Domain::{Any, Count, Positive};
use crate::input::table::Table;

/// What stands in for missing data.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Fill {
    Hold,
    Interpolate,
    Zero,
    PreviousDay,
}

pub(super) struct Request<'a> {
    pub file: &'a str,
    pub sheet: Option<String>,
    pub columns: Option<Vec<String>>,
    pub time_columns: Option<Vec<String>>,
    /// Each a column, and the value that it must have.
    pub filters: Vec<(String, String)>,
    pub unit: Option<&'a str>,
    pub scale: f64,
    pub zone: Option<Zone>,
    pub year: Option<i16>,
    pub fill: Option<Fill>,
    pub day_first: Option<bool>,
    pub decimal_comma: Option<bool>,
    pub step_seconds: Option<i64>,
    pub stamps_end: Option<bool>,
}

impl<'a> Request<'a> {
    /// `None` if the table has a mistake.
    pub fn read(table: &Table<'a>) -> Option<Self> {
        let before = table.source.problem_count();
        let name = |key: &str, node: &'a Node| match node.value {
            Value::Number(number) => Some(number.to_string()),
            _ => table.text_in(key, node).map(str::to_owned),
        };
        let names = |key| {
            table.get(key).map(|node| match &node.value {
                Value::List(items) if !items.is_empty() => items.iter().filter_map(|item| name(key, item)).collect(),
                _ => Vec::from_iter(name(key, node)),
            })
        };
        let filters = table.table("where").map(|filters| {
            let pairs = filters
                .entries()
                .iter()
                .filter_map(|entry| Some((entry.key.clone(), name(&entry.key, &entry.node)?)))
                .collect();
            filters.abandon();
            pairs
        });
        let zone = |name: &str| match name.eq_ignore_ascii_case("standard") {
            true => Some(Zone::Standard),
            false => read_zone(name)
                .map(Zone::Named)
                .map_err(|problem| table.report("timezone", problem.cause, problem.fix))
                .ok(),
        };
        let fills = [
            ("hold", Fill::Hold),
            ("interpolate", Fill::Interpolate),
            ("zero", Fill::Zero),
            ("previous_day", Fill::PreviousDay),
        ];
        table.require("file", "the path of a CSV or xlsx file");
        let request = Self {
            file: table.text("file").unwrap_or_default(),
            sheet: table.get("sheet").and_then(|node| name("sheet", node)),
            columns: names("column"),
            time_columns: names("time_column"),
            filters: filters.unwrap_or_default(),
            unit: table.text("unit"),
            scale: table.number_or("scale", Any, 1.0),
            zone: table.text("timezone").and_then(zone),
            year: table.optional("year", Count(9000)).map(|year| year as i16),
            fill: table.choice("fill", &fills),
            day_first: table.choice("date_order", &[("dmy", true), ("mdy", false)]),
            decimal_comma: table.choice("decimal", &[(",", true), (".", false)]),
            step_seconds: table
                .optional("step_minutes", Positive)
                .map(|minutes| (60.0 * minutes).round().clamp(1.0, 4e7) as i64),
            stamps_end: table.choice("stamps", &[("start", false), ("end", true)]),
        };
        (table.has("file") && table.source.problem_count() == before).then_some(request)
    }
}
