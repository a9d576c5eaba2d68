//! Series: one number, one a period, or a column of a CSV or xlsx file.

mod clock;
mod number;
mod request;
mod resample;
mod sheet;
mod stamp;
mod timeline;
mod unit;

use std::cell::RefCell;
use std::collections::HashMap;
use std::rc::Rc;

pub(super) use clock::{read_start, read_zone};
use request::Request;
use sheet::Sheet;
pub(super) use sheet::csv_rows;
use timeline::Anchor;

use super::document::Value;
use super::horizon::Calendar;
use super::table::{Domain, Table};
use crate::error::{Error, Problem};
use crate::network::Horizon;

/// A problem's `line` is the data file's.
type Found<T> = Result<T, Problem>;

fn at_line(line: usize, cause: impl Into<String>, fix: impl Into<String>) -> Problem {
    Problem { line: Some(line), ..Problem::new(cause, fix) }
}

/// A file's name, and a sheet's.
type SheetName = (String, Option<String>);

/// What a series is read against.
pub(super) struct Context {
    calendar: Calendar,
    sheets: RefCell<HashMap<SheetName, Rc<Sheet>>>,
    /// How the first file with times was placed, where the horizon leaves that open.
    anchor: RefCell<Option<(Anchor, String)>>,
}

impl Context {
    pub fn new(calendar: Calendar) -> Self {
        Self { calendar, sheets: RefCell::default(), anchor: RefCell::default() }
    }

    pub fn horizon(&self) -> &Horizon {
        &self.calendar.horizon
    }

    fn sheet(&self, table: &Table, request: &Request) -> Found<Rc<Sheet>> {
        let name = (request.file.to_owned(), request.sheet.clone());
        if let Some(sheet) = self.sheets.borrow().get(&name) {
            return Ok(Rc::clone(sheet));
        }
        let bytes = table.source.beside(request.file).map_err(|error| match error {
            Error::Input(problems) => {
                Problem::new(&problems[0].cause, format!("{}; it is relative to the network file", problems[0].fix))
            }
            error => Problem::new(error.to_string(), "check the file's permissions"),
        })?;
        let sheet = Rc::new(Sheet::read(&bytes, request.sheet.as_deref())?);
        self.sheets.borrow_mut().insert(name, Rc::clone(&sheet));
        Ok(sheet)
    }

    /// Files that were placed differently would be out of step with each other.
    fn agree(&self, anchor: Anchor, file: &str) -> Found<()> {
        let mut first = self.anchor.borrow_mut();
        match first.get_or_insert_with(|| (anchor, file.to_owned())) {
            (first, _) if *first == anchor => Ok(()),
            (Anchor::FirstRow(_), other) => {
                Err(Problem::new(format!("it begins at another time than {other}"), "add `start` to [horizon]"))
            }
            (Anchor::Offset(_), other) => {
                Err(Problem::new(format!("its clock differs from that of {other}"), "add `timezone` to [horizon]"))
            }
        }
    }
}

/// One number a period. After a mistake the length may be any.
pub(super) fn series(table: &Table, key: &'static str, domain: Domain, context: &Context) -> Option<Vec<f64>> {
    let (node, Calendar { horizon, listed_periods, .. }) = (table.get(key)?, &context.calendar);
    Some(match &node.value {
        Value::Table(_) => {
            let own = table.table(key)?;
            let read = |request: Request| {
                let located = |problem: Problem| {
                    let line = problem.line.map(|line| format!(":{line}")).unwrap_or_default();
                    own.report("", format!("{}{line}: {}", request.file, problem.cause), problem.fix);
                };
                from_file(&own, &request, key, domain, context).map_err(located).ok()
            };
            let values = Request::read(&own)
                .filter(|_| horizon.periods > 0)
                .and_then(read)
                .unwrap_or_else(|| vec![f64::NAN; horizon.periods]);
            table.source.resolved.borrow_mut().insert(node.at, values.clone());
            values
        }
        Value::List(items) => {
            let values: Vec<f64> = items.iter().map(|item| table.number_in(key, item, domain)).collect();
            if horizon.periods > 0 && values.len() != horizon.periods {
                if values.len() == *listed_periods && listed_periods % horizon.cycle == 0 {
                    return Some(values.into_iter().cycle().take(horizon.periods).collect());
                }
                let wanted = if values.len() == *listed_periods { horizon.cycle } else { *listed_periods };
                let cause = format!("`{key}` has {} values for {wanted} periods", values.len());
                table.report(key, cause, format!("give {wanted} values, or one number without brackets"));
            }
            values
        }
        _ => vec![table.number_in(key, node, domain); horizon.periods],
    })
}

fn from_file(table: &Table, request: &Request, key: &str, domain: Domain, context: &Context) -> Found<Vec<f64>> {
    let sheet = context.sheet(table, request)?;
    let rows = sheet.rows_where(&request.filters)?;
    let times = clock::TimeColumns::find(&sheet, request, &context.calendar)?;
    let columns = sheet.value_columns(request.columns.as_deref(), &times.all)?;
    let mut readers = Vec::new();
    for &column in &columns {
        let notation = number::Notation::of(&sheet, column, request.decimal_comma)?;
        readers.push((
            column,
            notation,
            unit::Conversion::of(key, &unit::heading(&sheet, &rows, column, request)?, request)?,
        ));
    }
    let is_empty = |row: &sheet::Row| columns.iter().all(|&column| number::is_missing(row.cell(column)));
    let timeline = timeline::Timeline::of(&sheet, &rows, &times, request, &context.calendar, &is_empty)?;
    timeline.anchor.map(|anchor| context.agree(anchor, request.file)).transpose()?;

    let value = |slot: &timeline::Slot| -> Found<Option<f64>> {
        let mut total = 0.0;
        for (column, notation, conversion) in &readers {
            let Some(number) = notation.parse(slot.row, *column)? else { return Ok(None) };
            total += request.scale * conversion.apply(number, slot.seconds);
        }
        if domain.holds(total) {
            return Ok(Some(total));
        }
        Err(at_line(
            slot.row.line,
            format!("`{key}` would be {total}"),
            format!("it must be {}; mend the row, or set `unit` or `scale`", domain.describe()),
        ))
    };
    resample::resample(&timeline, &sheet, context.horizon(), request.fill, &value)
}
