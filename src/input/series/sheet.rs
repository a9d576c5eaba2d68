//! A CSV or xlsx file as a header and rows of data, without its titles, totals and footers.

use std::ops::Range;

use indexmap::IndexSet;

use super::csv::Csv;
use super::found::{Found, MAX_LISTED, at_line};
use super::kind::{Kind, column_kinds};
use super::row::Row;
use super::unit::is_unit;
use super::workbook;
use crate::error::Problem;
use crate::input::data_file::RowFilter;
use crate::text::{abridged, suggest};

/// The first bytes of an xls file, and of an xlsx file with a password.
const COMPOUND_FILE_MARK: &[u8] = b"\xd0\xcf\x11\xe0";
/// The first bytes of an xlsx file.
const ZIP_MARK: &[u8] = b"PK\x03\x04";
/// The most values of a column among which a misspelt one is looked for.
const MAX_CANDIDATES: usize = 1000;

pub(super) struct Sheet {
    pub header: Vec<String>,
    /// What most of each column's cells are.
    pub kinds: Vec<Kind>,
    pub rows: Vec<Row>,
    /// `None` for a workbook.
    pub separator: Option<u8>,
}

impl Sheet {
    pub fn read(bytes: &[u8], sheet: Option<&str>) -> Found<Self> {
        if bytes.starts_with(COMPOUND_FILE_MARK) {
            let fix = "save it as xlsx or CSV, without a password";
            return Err(Problem::new("this is an old or an encrypted workbook", fix));
        }
        if bytes.starts_with(ZIP_MARK) {
            return Self::from_rows(workbook::read(bytes, sheet)?, None);
        }
        if sheet.is_some() {
            return Err(Problem::new("it is not a workbook", "remove `sheet`"));
        }
        let csv = Csv::read(bytes);
        Self::from_rows(csv.rows, Some(csv.separator))
    }

    fn from_rows(mut rows: Vec<Row>, separator: Option<u8>) -> Found<Self> {
        let layout = Layout::of(&rows).ok_or_else(no_data)?;
        let extent = layout.data_extent(&rows).ok_or_else(no_data)?;
        rows.truncate(extent.end);
        let mut data = rows.split_off(extent.start);
        let headings = layout.headings(rows);

        // Exports that were joined end to end have totals and headings among their rows.
        let is_heading = |row: &Row| headings.iter().any(|heading| heading.record == row.record);
        data.retain(|row| layout.has_key(row) || !(row.is_total() || is_heading(row)));

        let header_width = headings.iter().map(Row::width).max().unwrap_or(0);
        if separator == Some(b',') && header_width > 0 {
            refuse_split_numbers(&data, header_width)?;
        }
        let mut kinds = column_kinds(&data);
        kinds.resize(kinds.len().max(header_width), Kind::Missing);
        let header = (0..kinds.len()).map(|column| column_name(&headings, column)).collect();
        Ok(Self { header, kinds, rows: data, separator })
    }

    pub fn columns(&self) -> Range<usize> {
        0..self.header.len()
    }

    pub fn columns_of(&self, kind: Kind) -> impl Iterator<Item = usize> {
        self.columns().filter(move |&column| self.kinds[column] == kind)
    }

    /// The column that `name`, the value of `key`, stands for.
    pub fn column(&self, key: &str, name: &str) -> Found<usize> {
        for naming in Naming::STRICTEST_FIRST {
            let matches: Vec<usize> =
                self.columns().filter(|&column| naming.matches(name, column, &self.header[column])).collect();
            match matches[..] {
                [] => {}
                [only] => return Ok(only),
                _ => {
                    let cause = format!("`{key}` {name:?} could be {}", self.names(&matches));
                    return Err(Problem::new(cause, "give its whole name, or its position from 1"));
                }
            }
        }
        let cause = format!("`{key}` names {name:?}, and there is no such column");
        Err(Problem::new(cause, suggest(name, self.header.iter().map(String::as_str))))
    }

    /// As a message lists them.
    pub fn names(&self, columns: &[usize]) -> String {
        abridged(columns.iter().map(|&column| format!("{:?}", self.header[column])), MAX_LISTED)
    }

    /// The rows that pass every filter, of which there is at least one.
    pub fn rows_where(&self, filters: &[RowFilter]) -> Found<Vec<&Row>> {
        let mut rows: Vec<&Row> = self.rows.iter().collect();
        for filter in filters {
            rows = self.filtered(&rows, filter)?;
        }
        Ok(rows)
    }

    /// The rows with exactly the filter's value, or failing that with it in any case.
    fn filtered<'a>(&self, rows: &[&'a Row], filter: &RowFilter) -> Found<Vec<&'a Row>> {
        let column = self.column("where", &filter.column)?;
        let mut kept: Vec<&Row> = rows.iter().copied().filter(|row| row.cell(column) == filter.value).collect();
        if kept.is_empty() {
            kept.extend(rows.iter().filter(|row| row.cell(column).eq_ignore_ascii_case(filter.value.trim())));
        }
        if kept.is_empty() {
            let values: IndexSet<&str> = rows.iter().map(|row| row.cell(column)).collect();
            let cause = format!("`where` finds no row with {} = {:?}", filter.column, filter.value);
            return Err(Problem::new(cause, suggest(&filter.value, values.into_iter().take(MAX_CANDIDATES))));
        }
        Ok(kept)
    }
}

fn no_data() -> Problem {
    Problem::new("it has no rows of numbers", "give a table with a row for each time, and one kind of separator")
}

/// Among commas, an unquoted decimal comma splits a number in two.
fn refuse_split_numbers(data: &[Row], header_width: usize) -> Found<()> {
    match data.iter().find(|row| row.width() > header_width) {
        Some(row) => Err(at_line(
            row.line,
            "the row has more cells than the header",
            "put numbers with commas in quotes, or name every column",
        )),
        None => Ok(()),
    }
}

/// A column with no heading is called by its position from 1.
fn column_name(headings: &[Row], column: usize) -> String {
    let parts: Vec<&str> = headings.iter().map(|row| row.cell(column)).filter(|part| !part.is_empty()).collect();
    if parts.is_empty() { (column + 1).to_string() } else { parts.join(" ") }
}

/// What a file's rows of data look like, by which they are told from the rest.
struct Layout {
    kinds: Vec<Kind>,
    /// The first column of times or numbers.
    key: usize,
}

impl Layout {
    fn of(rows: &[Row]) -> Option<Self> {
        let kinds = column_kinds(rows);
        let key = kinds.iter().position(|kind| kind.is_datum())?;
        Some(Self { kinds, key })
    }

    fn has_key(&self, row: &Row) -> bool {
        Kind::of(row.cell(self.key)) == self.kinds[self.key] && !row.is_total()
    }

    fn is_sound(&self, row: &Row) -> bool {
        let is_misplaced_text =
            |column: usize| self.kinds[column].is_datum() && Kind::of(row.cell(column)) == Kind::Text;
        self.has_key(row) && !(0..self.kinds.len()).any(is_misplaced_text)
    }

    fn has_spoilt_key(&self, row: &Row) -> bool {
        row.cell(self.key).starts_with(|c: char| c.is_ascii_digit()) && row.width() > 1 && !row.is_total()
    }

    fn data_extent(&self, rows: &[Row]) -> Option<Range<usize>> {
        let mut start = rows.iter().position(|row| self.is_sound(row))?;
        // A first row with a bad value is no header.
        while start > 0 && self.kinds[self.key] == Kind::Time && self.has_key(&rows[start - 1]) {
            start -= 1;
        }
        let mut end = rows.iter().rposition(|row| self.has_key(row))? + 1;
        // A last row with a bad time is no footer.
        while end < rows.len() && self.has_spoilt_key(&rows[end]) {
            end += 1;
        }
        Some(start..end)
    }

    /// Of the rows above the data, the last; or the last two, where the second gives the units.
    fn headings(&self, mut above: Vec<Row>) -> Vec<Row> {
        above.retain(|row| !row.is_rule());
        let count = if above.last().is_some_and(|row| self.gives_units(row)) { 2 } else { 1 };
        above.split_off(above.len().saturating_sub(count))
    }

    fn gives_units(&self, row: &Row) -> bool {
        let mut over_numbers = row.cells().zip(&self.kinds).filter(|&(_, &kind)| kind == Kind::Number);
        row.cells().any(is_unit) && over_numbers.all(|(cell, _)| is_unit(cell))
    }
}

/// The ways in which a name may stand for a column.
#[derive(Clone, Copy)]
enum Naming {
    Exact,
    AnyCase,
    /// From 1.
    Position,
    WithoutUnit,
    Prefix,
}

impl Naming {
    const STRICTEST_FIRST: [Self; 5] = [Self::Exact, Self::AnyCase, Self::Position, Self::WithoutUnit, Self::Prefix];

    fn matches(self, name: &str, column: usize, header: &str) -> bool {
        let wanted = || name.trim().to_lowercase();
        match self {
            Self::Exact => header == name,
            Self::AnyCase => header.to_lowercase() == wanted(),
            Self::Position => name.trim().parse() == Ok(column + 1),
            Self::WithoutUnit => header
                .to_lowercase()
                .strip_prefix(&wanted())
                .is_some_and(|unit| unit.trim_start().starts_with(['(', '['])),
            Self::Prefix => header.to_lowercase().starts_with(&wanted()),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn sheet(text: &str) -> Sheet {
        Sheet::read(text.as_bytes(), None).unwrap()
    }

    fn lines<'a>(rows: impl IntoIterator<Item = &'a Row>) -> Vec<usize> {
        rows.into_iter().map(|row| row.line).collect()
    }

    #[test]
    fn titles_rules_repeated_headers_and_footers_are_dropped() {
        let sheet = sheet("Report\ntime,load\n--,--\n00:00,1\n01:00,2\ntime,load\n02:00,3\nTotal,6\nPrinted today\n");
        assert_eq!(sheet.header, ["time", "load"]);
        assert_eq!(sheet.kinds, [Kind::Time, Kind::Number]);
        assert_eq!(lines(&sheet.rows), [4, 5, 7]);
    }

    #[test]
    fn a_spoilt_first_or_last_row_stays_to_be_reported() {
        assert_eq!(lines(&sheet("time,load\n00:00,oops\n01:00,2\n02:00,3\n03:99,4\n").rows), [2, 3, 4, 5]);
    }

    #[test]
    fn a_row_of_units_joins_the_header() {
        assert_eq!(sheet("time,load\n,kW\n00:00,1\n01:00,2\n").header, ["time", "load kW"]);
        assert_eq!(sheet("1;2\n3;4\n").header, ["1", "2"]);
    }

    #[test]
    fn the_strictest_naming_finds_the_column() {
        let sheet = sheet("Load (kW),Load factor,Price\n1,2,3\n");
        for (name, column) in [("price", 2), ("2", 1), ("load", 0), ("load f", 1)] {
            assert_eq!(sheet.column("column", name).unwrap(), column, "{name}");
        }
        assert!(sheet.column("column", "lo").unwrap_err().cause.contains("could be"));
    }

    #[test]
    fn a_filter_prefers_the_exact_value() {
        let sheet = sheet("zone,load\nn,1\nN,2\nS,3\n");
        let kept =
            |value: &str| sheet.rows_where(&[RowFilter { column: "zone".into(), value: value.into() }]).map(lines);
        assert_eq!(kept("N").unwrap(), [3]);
        assert_eq!(kept("s").unwrap(), [4]);
        assert!(kept("W").is_err());
    }
}
