//! A CSV or xlsx file as a header and rows of data, without its titles, totals and footers.

use std::ops::Range;

use indexmap::IndexSet;

use super::csv::Csv;
use super::found::{Found, MAX_LISTED, at_line};
use super::kind::{Kind, column_kinds};
use super::layout::{Headings, Layout};
use super::row::Row;
use super::{blocks, workbook};
use crate::error::Problem;
use crate::input::data_file::RowFilter;
use crate::input::encoding::Encoding;
use crate::text::{abridged, suggest};

/// The first bytes of an xls file, and of an xlsx file with a password.
const COMPOUND_FILE_MARK: &[u8] = b"\xd0\xcf\x11\xe0";
/// The first bytes of an xlsx file.
const ZIP_MARK: &[u8] = b"PK\x03\x04";
/// The most values of a column among which a misspelt one is looked for.
const MAX_CANDIDATES: usize = 1000;
/// The most further rows in which a column's name is looked for.
pub(super) const MAX_HEADER_ROWS: usize = 3;

pub(super) struct Sheet {
    /// With the row of units, if there is one.
    pub header: Vec<String>,
    pub headings: Headings,
    /// Titles, comments and footers.
    pub notes: Vec<Row>,
    /// What most of each column's cells are.
    pub kinds: Vec<Kind>,
    pub rows: Vec<Row>,
    /// `None` for a workbook.
    pub separator: Option<u8>,
    /// The column of the values, in a sheet that was made from another layout.
    pub value_column: Option<usize>,
}

/// All of a file's rows.
pub(super) struct Contents {
    pub rows: Vec<Row>,
    pub comments: Vec<Row>,
    pub separator: Option<u8>,
}

impl Contents {
    pub fn read(bytes: &[u8], sheet: Option<&str>, encoding: Option<Encoding>) -> Found<Self> {
        if bytes.starts_with(COMPOUND_FILE_MARK) {
            let fix = "save it as xlsx or CSV, without a password";
            return Err(Problem::new("this is an old or an encrypted workbook", fix));
        }
        if bytes.starts_with(ZIP_MARK) {
            return Ok(Self { rows: workbook::read(bytes, sheet)?, comments: Vec::new(), separator: None });
        }
        if sheet.is_some() {
            return Err(Problem::new("it is not a workbook", "remove `sheet`"));
        }
        let csv = Csv::read(bytes, encoding);
        Ok(Self { rows: csv.rows, comments: csv.comments, separator: Some(csv.separator) })
    }
}

impl Sheet {
    pub fn find_in(contents: Contents) -> Found<Self> {
        let Contents { mut rows, comments: mut notes, separator } = contents;
        blocks::hand_down_dates(&mut rows);
        let layout = Layout::of(&rows).ok_or_else(no_data)?;
        let extent = layout.data_extent(&rows).ok_or_else(no_data)?;
        let footers = rows.split_off(extent.end);
        let mut data = rows.split_off(extent.start);
        let mut headings = layout.headings(rows);
        notes.extend(headings.titles.iter().chain(layout.doubtful_names(&headings)).cloned().chain(footers));
        blocks::label_by_header(&mut headings, &mut data);

        // Exports that were joined end to end have totals, captions and headings among their rows.
        let is_heading = |row: &Row| headings.rows().any(|heading| heading.record == row.record);
        data.retain(|row| !(row.is_total() || is_heading(row) || layout.is_caption(row)) || layout.has_key(row));

        let header_width = headings.rows().map(Row::width).max().unwrap_or(0);
        if separator == Some(b',') && header_width > 0 {
            refuse_split_numbers(&data, header_width)?;
        }
        Ok(Self { notes, separator, ..Self::of(headings, data) })
    }

    pub fn of(headings: Headings, rows: Vec<Row>) -> Self {
        let header_width = headings.rows().map(Row::width).max().unwrap_or(0);
        let mut kinds = column_kinds(&rows);
        kinds.resize(kinds.len().max(header_width), Kind::Missing);
        let header = (0..kinds.len()).map(|column| column_name(&headings, column)).collect();
        Self { header, headings, notes: Vec::new(), kinds, rows, separator: None, value_column: None }
    }

    #[cfg(test)]
    pub fn parse(text: &str) -> Self {
        Self::find_in(Contents::read(text.as_bytes(), None, None).unwrap()).unwrap()
    }

    pub fn columns(&self) -> Range<usize> {
        0..self.header.len()
    }

    pub fn columns_of(&self, kind: Kind) -> impl Iterator<Item = usize> {
        self.columns().filter(move |&column| self.kinds[column] == kind)
    }

    /// The column that `name`, the value of `key`, stands for.
    pub fn column(&self, key: &str, name: &str) -> Found<usize> {
        let in_header = Naming::STRICTEST_FIRST.iter().map(|naming| {
            self.columns().filter(|&column| naming.matches(name, column, &self.header[column])).collect::<Vec<_>>()
        });
        // A header may take several rows.
        let in_other_rows = self
            .headings
            .units
            .iter()
            .chain(self.headings.titles.iter().rev())
            .map(|row| self.columns().filter(|&column| is_whole_name(name, column, row)).collect());
        for matches in in_header.chain(in_other_rows.take(MAX_HEADER_ROWS)) {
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
        let mut fix = suggest(name, self.header.iter().map(String::as_str));
        if !name.is_ascii() && self.separator.is_some() {
            fix += "; if the names look garbled, set `encoding`";
        }
        Err(Problem::new(cause, fix))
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

    fn filtered<'a>(&self, rows: &[&'a Row], filter: &RowFilter) -> Found<Vec<&'a Row>> {
        let column = self.column("where", &filter.column)?;
        let present: IndexSet<&str> = rows.iter().map(|row| row.cell(column)).collect();
        let mut wanted: Vec<&str> = Vec::new();
        for value in &filter.values {
            // Exactly the value, or failing that in any case.
            let count_before = wanted.len();
            match present.get(value.as_str()) {
                Some(exact) => wanted.push(exact),
                None => wanted.extend(present.iter().filter(|cell| cell.to_lowercase() == value.trim().to_lowercase())),
            }
            if wanted.len() == count_before {
                let cause = format!("`where` finds no row with {} = {value:?}", filter.column);
                return Err(Problem::new(cause, suggest(value, present.into_iter().take(MAX_CANDIDATES))));
            }
        }
        Ok(rows.iter().copied().filter(|row| wanted.contains(&row.cell(column))).collect())
    }
}

fn is_whole_name(name: &str, column: usize, heading: &Row) -> bool {
    [Naming::AnyCase, Naming::WithoutUnit].iter().any(|naming| naming.matches(name, column, heading.cell(column)))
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
fn column_name(headings: &Headings, column: usize) -> String {
    let parts: Vec<&str> = headings.rows().map(|row| row.cell(column)).filter(|part| !part.is_empty()).collect();
    if parts.is_empty() { (column + 1).to_string() } else { parts.join(" ") }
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
        Sheet::parse(text)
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
        let kept = |value: &str| {
            sheet.rows_where(&[RowFilter { column: "zone".into(), values: vec![value.into()] }]).map(lines)
        };
        assert_eq!(kept("N").unwrap(), [3]);
        assert_eq!(kept("s").unwrap(), [4]);
        assert!(kept("W").is_err());
    }
}
