//! The keys of a series that comes from a data file: `{ file = "load.csv", column = "MW" }`.

use super::declaration::Shape;
use super::document::{Node, Value};
use super::domain::Domain::{Any, Count, Positive};
use super::key::{Key, choice, file_table, number, optional_flag, text};
use super::table::Table;

/// A horizon that starts in this year still ends within the calendar's range.
const LAST_YEAR: usize = 9000;

file_table! {
    /// A series' `{ file }` table.
    pub(super) struct DataFileTable<'a> {
        /// A CSV or xlsx file, relative to the network file.
        file: Option<&'a str> = text().required_as("the path of a CSV or xlsx file"),
        /// Its name, the start of its name, or its position from 1. A list is summed, and "*" sums all.
        column: Option<Vec<String>> = labels().absent_means("the only one with numbers"),
        /// W, kW, MW or GW; Wh to GWh for each row's energy; a price such as ct/kWh; % or pu.
        unit: Option<&'a str> = text().absent_means("the file's, or else the key's"),
        /// Multiplies the values, after the unit's conversion.
        scale: f64 = number(Any).or(1.0),
        /// Whether the column is a running register, whose rise from row to row is the energy.
        cumulative: Option<bool> = optional_flag().absent_means("no, but it is asked of a column that only rises"),
        /// Keeps the rows in which these columns have these values. The rows of a list of values are summed.
        r#where: Vec<RowFilter> = row_filters(),
        /// The column of times, or those of the date and the time.
        time_column: Option<Vec<String>> = labels().absent_means("found"),
        /// A workbook's sheet.
        sheet: Option<String> = label().absent_means("the only one with numbers"),
        /// The zone of the file's clock; "standard" for the horizon's without daylight saving.
        timezone: Option<&'a str> = text().absent_means("the file's, or else the horizon's"),
        /// Uses this year's rows for the horizon's dates.
        year: Option<f64> = number(Count(LAST_YEAR)).absent_means("the horizon's"),
        /// What stands in for a gap.
        fill: Option<Fill> = choice(FILLS).absent_means("none"),
        /// Whether 03/08/2020 begins with the day or the month.
        date_order: Option<DateOrder> = choice(DATE_ORDERS).absent_means("found"),
        /// The text's encoding, such as "windows-1251" or "shift_jis".
        encoding: Option<&'a str> = text().absent_means("found"),
        /// The decimal mark.
        decimal: Option<DecimalMark> = choice(DECIMAL_MARKS).absent_means("found"),
        /// The length of a row.
        step_minutes: Option<f64> = number(Positive).absent_means("found"),
        /// Whether a row's time starts or ends its interval.
        stamps: Option<Stamps> = choice(STAMPS).absent_means("found"),
    }
}

/// What stands in for missing data.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Fill {
    Hold,
    Interpolate,
    PreviousDay,
    Zero,
}

const FILLS: &[(&str, Fill)] = &[
    ("hold", Fill::Hold),
    ("interpolate", Fill::Interpolate),
    ("previous_day", Fill::PreviousDay),
    ("zero", Fill::Zero),
];

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum DateOrder {
    DayFirst,
    MonthFirst,
}

const DATE_ORDERS: &[(&str, DateOrder)] = &[("dmy", DateOrder::DayFirst), ("mdy", DateOrder::MonthFirst)];

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum DecimalMark {
    Point,
    Comma,
}

const DECIMAL_MARKS: &[(&str, DecimalMark)] = &[(".", DecimalMark::Point), (",", DecimalMark::Comma)];

/// Which end of its interval a row's time marks.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Stamps {
    Start,
    End,
}

const STAMPS: &[(&str, Stamps)] = &[("start", Stamps::Start), ("end", Stamps::End)];

/// Keeps the rows in which a column has one of some values.
pub(super) struct RowFilter {
    pub column: String,
    pub values: Vec<String>,
}

/// The label of a column, a sheet or a row, which may be a number.
fn label_in<'a>(table: &Table<'a>, key: &str, node: &'a Node) -> Option<String> {
    match node.value {
        Value::Number(number) => Some(number.to_string()),
        _ => table.text_in(key, node).map(str::to_owned),
    }
}

fn label<'a>() -> Key<'a, Option<String>> {
    Key::new(Shape::Name, |table, name| label_in(table, name, table.get(name)?))
}

fn labels<'a>() -> Key<'a, Option<Vec<String>>> {
    Key::new(Shape::Name.or_list(), |table, name| {
        let items = table.get(name)?.one_or_more();
        Some(items.iter().filter_map(|item| label_in(table, name, item)).collect())
    })
}

fn row_filters<'a>() -> Key<'a, Vec<RowFilter>> {
    Key::new(Shape::OpenTable, |table, name| {
        let Some(columns) = table.table(name) else { return Vec::new() };
        // Its keys are the data file's columns, so none is unknown.
        columns.abandon();
        let mut filters = Vec::new();
        for entry in columns.entries() {
            let items = entry.node.one_or_more();
            if items.is_empty() {
                table.report_at(entry.node.span(), format!("`{name}` lists no value"), "give at least one");
            }
            let values = items.iter().filter_map(|item| label_in(table, &entry.key, item)).collect();
            filters.push(RowFilter { column: entry.key.clone(), values });
        }
        filters
    })
}
