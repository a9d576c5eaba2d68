//! The columns whose sum is a series, and how their cells are read.

use std::ops::RangeInclusive;

use super::found::{Found, at_line};
use super::kind::Kind;
use super::number::{Notation, is_missing};
use super::request::Request;
use super::row::Row;
use super::sheet::Sheet;
use super::slot::Slot;
use super::unit::{Unit, is_unit, names_unit};
use crate::error::Problem;

/// How many hours a day may have where the clock changes.
const HOURS_IN_A_DAY: RangeInclusive<usize> = 23..=25;
/// How the header of a column of units begins.
const UNIT_HEADERS: [&str; 3] = ["unit", "uom", "einheit"];

pub(super) struct ValueColumn {
    position: usize,
    notation: Notation,
    unit: Unit,
}

impl ValueColumn {
    /// Those that `request` asks for as the series `key`, or else the only one that holds numbers other than times.
    pub fn find(sheet: &Sheet, rows: &[&Row], times: &[usize], key: &str, request: &Request) -> Found<Vec<Self>> {
        let mut columns = Vec::new();
        for position in positions(sheet, request.columns, times)? {
            let notation = match request.notation {
                Some(notation) => notation,
                None => infer_notation(sheet, position)?,
            };
            let unit = match request.unit {
                Some(name) => Unit::stated(key, name)?,
                None => Unit::in_header(key, &header_with_unit(sheet, rows, position)?, request.scale)?,
            };
            columns.push(Self { position, notation, unit });
        }
        Ok(columns)
    }

    pub fn is_missing(&self, row: &Row) -> bool {
        is_missing(row.cell(self.position))
    }

    /// In the key's unit; `None` where it is missing.
    pub fn value(&self, slot: &Slot) -> Found<Option<f64>> {
        let cell = slot.row.cell(self.position);
        if is_missing(cell) {
            return Ok(None);
        }
        let Some(number) = self.notation.parse(cell) else {
            let cause = format!("{cell:?} is not a number with the decimal mark {:?}", self.notation.decimal);
            return Err(at_line(slot.row.line, cause, "mend the cell, or set `column` or `decimal`"));
        };
        Ok(Some(self.unit.convert(number, slot.seconds)))
    }
}

fn positions(sheet: &Sheet, names: Option<&[String]>, times: &[usize]) -> Found<Vec<usize>> {
    let wants_all = matches!(names, Some([name]) if name == "*");
    if let Some(names) = names
        && !wants_all
    {
        return names.iter().map(|name| sheet.column("column", name)).collect();
    }
    let numeric: Vec<usize> = sheet.columns_of(Kind::Number).filter(|column| !times.contains(column)).collect();
    if numeric.is_empty() {
        return Err(Problem::new("it has no column of numbers", "check the file, or name the `column`"));
    }
    if wants_all || numeric.len() == 1 {
        return Ok(numeric);
    }
    let choices = sheet.names(&numeric);
    let fix = if HOURS_IN_A_DAY.contains(&numeric.len()) {
        format!("if they are the hours of a day, give each hour a row; otherwise set `column` to one of {choices}")
    } else {
        format!("set `column` to one of {choices}, or to \"*\" for their sum")
    };
    Err(Problem::new("it has several columns of numbers", fix))
}

/// The notation that the column's cells allow, or failing that the other columns'.
fn infer_notation(sheet: &Sheet, column: usize) -> Found<Notation> {
    let shown_in = |column| sheet.rows.iter().find_map(|row| Notation::shown_by(row.cell(column)));
    if let Some(notation) = shown_in(column) {
        return Ok(notation);
    }
    let Some(unclear) = sheet.rows.iter().find(|row| Notation::matters_to(row.cell(column))) else {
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

/// A column's header, with the unit that a column of units gives its rows if it names none itself.
fn header_with_unit(sheet: &Sheet, rows: &[&Row], column: usize) -> Found<String> {
    let header = &sheet.header[column];
    if names_unit(header) {
        return Ok(header.clone());
    }
    let Some(units) = unit_column(sheet, rows) else { return Ok(header.clone()) };
    let first = rows[0].cell(units);
    for row in rows {
        let unit = row.cell(units);
        if !unit.is_empty() && !unit.eq_ignore_ascii_case(first) {
            let cause = format!("its unit changes from {first} to {unit}");
            return Err(at_line(row.line, cause, "keep the rows of one unit with `where`"));
        }
    }
    Ok(format!("{header} ({first})"))
}

fn unit_column(sheet: &Sheet, rows: &[&Row]) -> Option<usize> {
    let first = rows.first()?;
    sheet.columns().find(|&column| {
        let header = sheet.header[column].to_lowercase();
        UNIT_HEADERS.iter().any(|word| header.starts_with(word)) && is_unit(first.cell(column))
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn sheet(text: &str) -> Sheet {
        Sheet::read(text.as_bytes(), None).unwrap()
    }

    #[test]
    fn an_unclear_column_takes_the_notation_of_its_file() {
        let notation = |text| infer_notation(&sheet(text), 0).ok();
        assert_eq!(notation("a;b\n1.234;0,5\n"), Some(Notation::COMMA));
        assert_eq!(notation("a,b\n1.234,5\n"), Some(Notation::POINT));
        assert_eq!(notation("a;b\n1.234;5\n"), None);
    }

    #[test]
    fn a_column_of_units_must_keep_to_one() {
        let sheet = sheet("usage,UOM\n1,kWh\n2,KWH\n3,MWh\n");
        let rows: Vec<&Row> = sheet.rows.iter().collect();
        assert_eq!(header_with_unit(&sheet, &rows[..2], 0).unwrap(), "usage (kWh)");
        assert_eq!(header_with_unit(&sheet, &rows, 0).unwrap_err().line, Some(4));
    }
}
