//! A key of the network file as one number a period.

use super::clock::TimeColumns;
use super::column::ValueColumn;
use super::context::Context;
use super::found::{Found, at_line};
use super::request::Request;
use super::resample::resample;
use super::slot::Slot;
use super::timeline::Selection;
use super::typical_days::{self, is_typical_days};
use crate::input::calendar::Calendar;
use crate::input::data_file::DataFileTable;
use crate::input::document::{Node, Value};
use crate::input::domain::Domain;
use crate::input::key::FileTable;
use crate::input::source::Source;
use crate::input::table::Table;

/// One number a period. After a mistake the length may be any.
pub(in crate::input) fn series(
    table: &Table,
    key: &'static str,
    domain: Domain,
    context: &Context,
) -> Option<Vec<f64>> {
    let node = table.get(key)?;
    let periods = context.horizon().periods;
    match &node.value {
        _ if is_typical_days(node) => {
            Some(typical_days::read(table, key, domain, &context.calendar).unwrap_or_else(|| vec![f64::NAN; periods]))
        }
        Value::Table(_) => {
            let values = from_table(table.table(key)?, key, domain, context);
            let values = values.unwrap_or_else(|| vec![f64::NAN; periods]);
            table.source.resolved.borrow_mut().insert(node.at, values.clone());
            Some(values)
        }
        Value::List(items) => Some(from_list(table, key, items, domain, &context.calendar)),
        _ => Some(vec![table.number_in(key, node, domain); periods]),
    }
}

/// A list of whole days repeats over a horizon of other days.
fn from_list(table: &Table, key: &str, items: &[Node], domain: Domain, calendar: &Calendar) -> Vec<f64> {
    let horizon = &calendar.horizon;
    let values: Vec<f64> = items.iter().map(|item| table.number_in(key, item, domain)).collect();
    if horizon.periods == 0 || values.len() == horizon.periods {
        return values;
    }
    let has_listed_length = values.len() == calendar.listed_periods;
    if has_listed_length && values.len().is_multiple_of(horizon.cycle) {
        return values.into_iter().cycle().take(horizon.periods).collect();
    }
    let wanted = if has_listed_length { horizon.cycle } else { calendar.listed_periods };
    let cause = format!("`{key}` has {} values for {wanted} periods", values.len());
    table.report(key, cause, format!("give {wanted} values, or one number without brackets"));
    values
}

/// `None` after a mistake in the series' table, in its file, or in the horizon.
fn from_table(table: Table, key: &str, domain: Domain, context: &Context) -> Option<Vec<f64>> {
    let source = table.source;
    let problems_before = source.problem_count();
    let keys = DataFileTable::read(table);
    let request = Request::new(&keys)?;
    if source.problem_count() > problems_before || context.horizon().periods == 0 {
        return None;
    }
    match from_file(source, &request, key, domain, context) {
        Ok(values) => Some(values),
        Err(problem) => {
            let line = problem.line.map(|line| format!(":{line}")).unwrap_or_default();
            keys.table.report_here(format!("{}{line}: {}", request.file, problem.cause), problem.fix);
            None
        }
    }
}

fn from_file(source: &Source, request: &Request, key: &str, domain: Domain, context: &Context) -> Found<Vec<f64>> {
    let sheet = context.sheet(source, request)?;
    let rows = sheet.rows_where(request.filters)?;
    let time_columns = TimeColumns::find(&sheet, request, &context.calendar)?;
    let value_columns = ValueColumn::find(&sheet, &rows, &time_columns.all, key, request)?;
    let selection = Selection {
        sheet: &sheet,
        rows: &rows,
        time_columns: &time_columns,
        request,
        calendar: &context.calendar,
        is_empty: &|row| value_columns.iter().all(|column| column.is_missing(row)),
    };
    let timeline = selection.timeline()?;
    if let Some(anchor) = timeline.anchor {
        context.check_in_step(request.file, anchor)?;
    }
    let read_value = |slot: &Slot| row_value(slot, &value_columns, request.scale, key, domain);
    resample(&timeline, &sheet, context.horizon(), request.fill, &read_value)
}

/// The sum of a row's columns; `None` if any is missing.
fn row_value(slot: &Slot, columns: &[ValueColumn], scale: f64, key: &str, domain: Domain) -> Found<Option<f64>> {
    let mut total = 0.0;
    for column in columns {
        let Some(value) = column.value(slot)? else { return Ok(None) };
        total += scale * value;
    }
    if !domain.holds(total) {
        let fix = format!("it must be {}; mend the row, or set `unit` or `scale`", domain.describe());
        return Err(at_line(slot.row.line, format!("`{key}` would be {total}"), fix));
    }
    Ok(Some(total))
}
