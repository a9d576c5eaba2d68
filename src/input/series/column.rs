//! The columns whose sum is a series, and how their cells are read.

use super::found::{Found, at_line};
use super::kind::Kind;
use super::notes::{Statement, statements};
use super::number::{Notation, is_missing};
use super::request::Request;
use super::row::Row;
use super::sheet::Sheet;
use super::unit::Unit;
use super::unit_search::UnitSearch;
use super::unit_words::Mention;
use super::words::has_word;
use crate::error::Problem;

/// A zero beside one of these is no reading.
const MISSING_FLAGS: [&str; 5] = ["missing", "no data", "geen gegevens", "fehlend", "manquant"];

pub(super) struct ValueColumn {
    pub position: usize,
    notation: Notation,
    /// The number that the file says stands for a missing value.
    missing_mark: Option<f64>,
    /// `None` if neither the file nor its series names one.
    pub unit: Option<Mention>,
}

impl ValueColumn {
    /// Those that `request` asks for as the series `key`, or else the only one that holds numbers other than times.
    pub fn find(sheet: &Sheet, rows: &[&Row], times: &[usize], key: &str, request: &Request) -> Found<Vec<Self>> {
        let mut columns = Vec::new();
        for column in positions(sheet, request.columns, times)? {
            let notation = match request.notation {
                Some(notation) => notation,
                None => infer_notation(sheet, column)?,
            };
            let unit = match request.unit {
                Some(name) => Some(Mention { word: name.to_owned(), unit: Unit::stated(key, name)? }),
                None => UnitSearch { sheet, rows, column, key, request }.find()?,
            };
            columns.push(Self { position: column, notation, missing_mark: missing_mark(sheet), unit });
        }
        Ok(columns)
    }

    /// As the file writes it; `None` where it is missing.
    pub fn number(&self, row: &Row) -> Found<Option<f64>> {
        let cell = row.cell(self.position);
        if is_missing(cell) {
            return Ok(None);
        }
        let notation = if row.is_typed(self.position) { Notation::POINT } else { self.notation };
        let Some(number) = notation.parse(cell) else {
            let cause = format!("{cell:?} is not a number with the decimal mark {:?}", notation.decimal);
            return Err(at_line(row.line, cause, "mend the cell, or set `column` or `decimal`"));
        };
        let is_flagged = || row.cells().any(|cell| MISSING_FLAGS.iter().any(|flag| flag.eq_ignore_ascii_case(cell)));
        let stands_for_none = self.missing_mark == Some(number) || (number == 0.0 && is_flagged());
        Ok((!stands_for_none).then_some(number))
    }
}

/// As in "missing value: -999". A count of missing rows is never negative.
fn missing_mark(sheet: &Sheet) -> Option<f64> {
    let statements = statements(sheet);
    let about_missing = statements.iter().filter(|statement| has_word(statement.text, "missing"));
    about_missing.flat_map(Statement::values).filter_map(|value| value.parse().ok()).find(|&mark| mark < 0.0)
}

fn positions(sheet: &Sheet, names: Option<&[String]>, times: &[usize]) -> Found<Vec<usize>> {
    let wants_all = matches!(names, Some([name]) if name == "*");
    if let Some(names) = names
        && !wants_all
    {
        return names.iter().map(|name| sheet.column("column", name)).collect();
    }
    if let Some(column) = sheet.value_column {
        return Ok(vec![column]);
    }
    let numeric: Vec<usize> = sheet.columns_of(Kind::Number).filter(|column| !times.contains(column)).collect();
    if numeric.is_empty() {
        return Err(Problem::new("it has no column of numbers", "check the file, or name the `column`"));
    }
    if wants_all || numeric.len() == 1 {
        return Ok(numeric);
    }
    let fix = format!("set `column` to one of {}, or to \"*\" for their sum", sheet.names(&numeric));
    Err(Problem::new("it has several columns of numbers", fix))
}

/// The notation that the column's cells allow, or failing that the other columns'.
fn infer_notation(sheet: &Sheet, column: usize) -> Found<Notation> {
    let written = |column: usize| sheet.rows.iter().filter(move |row| !row.is_typed(column));
    let shown_in = |column| written(column).find_map(|row| Notation::shown_by(row.cell(column)));
    if let Some(notation) = shown_in(column) {
        return Ok(notation);
    }
    let Some(unclear) = written(column).find(|row| Notation::matters_to(row.cell(column))) else {
        return Ok(Notation::POINT);
    };
    if let Some(notation) = sheet.columns_of(Kind::Number).find_map(shown_in) {
        return Ok(notation);
    }
    // Where the comma marks decimals, semicolons separate the cells.
    let cell = unclear.cell(column);
    if sheet.separator != Some(b';') && cell.contains('.') {
        return Ok(Notation::POINT);
    }
    Err(at_line(unclear.line, format!("{cell:?} may have decimals or thousands"), "set `decimal` to \".\" or \",\""))
}
