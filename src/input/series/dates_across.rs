//! A column for each date or time, made into a row for each value.

use csv::StringRecord;

use super::across::HEADER_ROWS;
use super::kind::Kind;
use super::layout::Headings;
use super::row::Row;
use super::sheet::{Contents, Sheet};
use super::stamp::Stamp;

/// A title may have two dates, for the range that it covers.
const LEAST_DATES: usize = 3;

/// `None` if the file has another layout.
pub(super) fn unpivoted(contents: &Contents) -> Option<Sheet> {
    let mut pairs = contents.rows.array_windows().take(HEADER_ROWS).enumerate();
    let (header_at, dates) = pairs.find_map(|(at, [header, next])| Some((at, dates_over_numbers(header, next)?)))?;
    let header = &contents.rows[header_at];
    let kept: Vec<usize> = (0..header.width()).filter(|column| !dates.contains(column)).collect();
    let is_data = |row: &&Row| !row.is_total() && dates.iter().any(|&date| Kind::of(row.cell(date)) == Kind::Number);
    let (data, footers): (Vec<&Row>, Vec<&Row>) = contents.rows[header_at + 1..].iter().partition(is_data);

    let mut rows = Vec::with_capacity(dates.len() * data.len());
    for &date in &dates {
        for row in &data {
            let cells = kept.iter().map(|&column| row.raw(column)).chain([header.cell(date), row.raw(date)]);
            rows.push(Row { line: row.line, record: cells.collect() });
        }
    }
    let names: StringRecord = kept.iter().map(|&column| header.cell(column)).chain(["date", "value"]).collect();
    let headings = Headings { names: Some(Row { line: header.line, record: names }), ..Headings::default() };
    let notes = contents.comments.iter().chain(&contents.rows[..header_at]).chain(footers);
    (!rows.is_empty()).then(|| Sheet {
        notes: notes.cloned().collect(),
        separator: contents.separator,
        value_column: Some(kept.len() + 1),
        ..Sheet::of(headings, rows)
    })
}

/// The columns of `header` that are dates, if the row beneath has a number or nothing under each.
fn dates_over_numbers(header: &Row, beneath: &Row) -> Option<Vec<usize>> {
    let is_date = |cell: &str| Kind::of(cell) == Kind::Time && Stamp::parse(cell).is_some_and(|it| it.date.is_some());
    let dates: Vec<usize> = (0..header.width()).filter(|&column| is_date(header.cell(column))).collect();
    let kinds = || dates.iter().map(|&column| Kind::of(beneath.cell(column)));
    let has_values = kinds().all(|kind| matches!(kind, Kind::Number | Kind::Missing)) && kinds().any(Kind::is_datum);
    (dates.len() >= LEAST_DATES && has_values).then_some(dates)
}
