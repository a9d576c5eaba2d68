//! A key of the network file as one number a period.

use super::column::ValueColumn;
use super::context::Context;
use super::found::Found;
use super::request::Request;
use super::resample::resample;
use super::timeline::Selection;
use super::typical_days::{self, is_typical_days};
use super::values::{Groups, Values};
use super::{clock_choice, origin, register};
use crate::input::calendar::Calendar;
use crate::input::data_file::DataFileTable;
use crate::input::document::{Node, Value};
use crate::input::domain::Domain;
use crate::input::key::FileTable;
use crate::input::source::Source;
use crate::input::table::Table;
use crate::network::SeriesOrigin;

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
            let values = from_table(table, key, domain, context);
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
fn from_table(owner: &Table, key: &'static str, domain: Domain, context: &Context) -> Option<Vec<f64>> {
    let source = owner.source;
    let problems_before = source.problem_count();
    let keys = DataFileTable::read(owner.table(key)?);
    let request = Request::new(&keys)?;
    if source.problem_count() > problems_before || context.horizon().periods == 0 {
        return None;
    }
    match from_file(source, &request, key, domain, context) {
        Ok((values, origin)) => {
            context.origins.borrow_mut().push(SeriesOrigin { owner: owner.title().to_owned(), ..origin });
            Some(values)
        }
        Err(problem) => {
            let line = problem.line.map(|line| format!(":{line}")).unwrap_or_default();
            keys.table.report_here(format!("{}{line}: {}", request.file, problem.cause), problem.fix);
            None
        }
    }
}

fn from_file(
    source: &Source,
    request: &Request,
    key: &'static str,
    domain: Domain,
    context: &Context,
) -> Found<(Vec<f64>, SeriesOrigin)> {
    let calendar = &context.calendar;
    let sheet = &*context.sheet(source, request)?;
    let mut rows = sheet.rows_where(request.filters)?;
    let times = clock_choice::choose(sheet, &rows, request, calendar)?;
    let columns = ValueColumn::find(sheet, &rows, &times.columns, key, request)?;
    if request.is_cumulative == Some(true) {
        register::check_unit(sheet, &columns)?;
    }
    let clock_columns = times.clock.map(|clock| clock.columns()).unwrap_or_default();
    let groups = Groups::gather(sheet, &mut rows, request, &clock_columns)?;
    let values = Values { columns: &columns, groups: &groups, request, key, domain };

    let is_placeholder = &|row: &_| values.is_placeholder(row);
    let timeline =
        Selection { sheet, rows: &rows, clock: times.clock, request, calendar, is_placeholder }.timeline()?;
    if let Some(anchor) = timeline.anchor {
        context.check_in_step(request.file, anchor)?;
    }
    let series = resample(&timeline, sheet, context.horizon(), request.fill, &|slot| values.in_slot(slot))?;
    register::refuse_unless_stated(sheet, &timeline.slots, &values)?;
    let origin = origin::describe(sheet, &timeline, &values, key, &series, context.horizon());
    Ok((series, origin))
}
