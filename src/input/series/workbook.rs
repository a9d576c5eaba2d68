//! The rows of an xlsx workbook, as text.

use std::io::Cursor;

use calamine::{DataRef, Reader, SheetType, Xlsx, XlsxError};
use csv::StringRecord;

use super::civil::{DAY, HOUR, MINUTE};
use super::found::{Found, MAX_LISTED};
use super::kind::{Kind, column_kinds};
use super::row::{Row, TYPED};
use crate::error::Problem;
use crate::text::{abridged, suggest};

/// The most cells of a sheet, which may unpack to far more than its file's size.
const MAX_CELLS: usize = 50_000_000;
/// A long text counts toward that limit as one more cell for each so many bytes.
const BYTES_PER_CELL: usize = 8;
/// A count of days from 1900 beyond this, past the year 7000, is no date.
const MAX_SERIAL_DAY: f64 = 2e6;

type Workbook<'a> = Xlsx<Cursor<&'a [u8]>>;

/// The rows of the sheet that is named, or else of the only one that holds numbers.
pub(super) fn read(bytes: &[u8], sheet: Option<&str>) -> Found<Vec<Row>> {
    let mut workbook = Xlsx::new(Cursor::new(bytes)).map_err(unreadable)?;
    let tables = workbook.sheets_metadata().iter().filter(|sheet| sheet.typ == SheetType::WorkSheet);
    let names: Vec<String> = tables.map(|sheet| sheet.name.clone()).collect();
    if let Some(wanted) = sheet {
        return sheet_rows(&mut workbook, find_sheet(&names, wanted)?);
    }
    let mut with_numbers = Vec::new();
    let mut chosen = Vec::new();
    for name in &names {
        let rows = sheet_rows(&mut workbook, name)?;
        if column_kinds(&rows).contains(&Kind::Number) {
            with_numbers.push(format!("{name:?}"));
            chosen = rows;
        }
    }
    if with_numbers.len() > 1 {
        let fix = format!("set `sheet` to one of {}", abridged(with_numbers, MAX_LISTED));
        return Err(Problem::new("several of its sheets hold numbers", fix));
    }
    Ok(chosen)
}

fn unreadable(error: XlsxError) -> Problem {
    Problem::new(format!("it is not a readable xlsx workbook: {error}"), "save it again as xlsx or CSV")
}

/// By its name in any case, or its position from 1.
fn find_sheet<'a>(names: &'a [String], wanted: &str) -> Found<&'a String> {
    let by_name = names.iter().find(|name| name.eq_ignore_ascii_case(wanted));
    let by_position = || names.get(wanted.parse::<usize>().ok()?.checked_sub(1)?);
    by_name.or_else(by_position).ok_or_else(|| {
        Problem::new(format!("it has no sheet {wanted:?}"), suggest(wanted, names.iter().map(String::as_str)))
    })
}

fn sheet_rows(workbook: &mut Workbook, name: &str) -> Found<Vec<Row>> {
    let mut cells = workbook.worksheet_cells_reader(name).map_err(unreadable)?;
    let mut rows: Vec<Row> = Vec::new();
    let mut cell_count = 0;
    while let Some(cell) = cells.next_cell().map_err(unreadable)? {
        let text = cell_text(cell.get_value());
        if text.is_empty() {
            continue;
        }
        let (row, column) = cell.get_position();
        let line = row as usize + 1;
        if rows.last().is_none_or(|last| last.line != line) {
            rows.push(Row { line, record: StringRecord::new() });
        }
        let record = &mut rows.last_mut().expect("a row was just added").record;
        let blanks = (column as usize).saturating_sub(record.len());
        cell_count += blanks + 1 + text.len() / BYTES_PER_CELL;
        if cell_count > MAX_CELLS {
            return Err(Problem::new(format!("sheet {name:?} exceeds the limit of {MAX_CELLS} cells"), "split it"));
        }
        record.extend(std::iter::repeat_n("", blanks));
        record.push_field(&text);
    }
    Ok(rows)
}

fn cell_text(cell: &DataRef) -> String {
    match cell {
        DataRef::Int(whole) => whole.to_string(),
        DataRef::Float(number) => format!("{TYPED}{number}"),
        DataRef::String(text) | DataRef::DateTimeIso(text) | DataRef::DurationIso(text) => text.clone(),
        DataRef::SharedString(text) => (*text).to_owned(),
        DataRef::Bool(flag) => flag.to_string(),
        // A time with no date is a fraction of a day.
        DataRef::DateTime(time) if time.as_f64() <= 1.0 => {
            let seconds = (time.as_f64() * DAY as f64).round() as i64;
            format!("{:02}:{:02}:{:02}", seconds / HOUR, seconds / MINUTE % 60, seconds % MINUTE)
        }
        DataRef::DateTime(time) if time.as_f64() < MAX_SERIAL_DAY => {
            let (year, month, day, hour, minute, second, milli) = time.to_ymd_hms_milli();
            format!("{year:04}-{month:02}-{day:02} {hour:02}:{minute:02}:{second:02}.{milli:03}")
        }
        DataRef::DateTime(_) | DataRef::Error(_) => "#N/A".into(),
        DataRef::Empty => String::new(),
    }
}
