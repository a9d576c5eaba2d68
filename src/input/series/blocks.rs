//! Exports that repeat their table for each day, or for each direction of the power.

use super::kind::Kind;
use super::layout::Headings;
use super::row::Row;
use super::stamp::Stamp;

/// The name of the column that tells blocks with different headers apart.
const BLOCK_COLUMN: &str = "block";

/// Gives each row with a time of day alone the date of the last row above it that has nothing but a date.
pub(super) fn hand_down_dates(rows: &mut Vec<Row>) {
    let has_date = |row: &Row| Stamp::parse(row.cell(0)).map(|stamp| stamp.date.is_some());
    let is_date_line =
        |row: &Row| row.width() == 1 && Kind::of(row.cell(0)) == Kind::Time && has_date(row) == Some(true);
    if !rows.array_windows().any(|[row, next]| is_date_line(row) && has_date(next) == Some(false)) {
        return;
    }
    let mut date = None;
    rows.retain_mut(|row| {
        if is_date_line(row) {
            date = Some(row.cell(0).to_owned());
            return false;
        }
        if let Some(date) = date.as_ref().filter(|_| has_date(row) == Some(false)) {
            let stamp = format!("{date} {}", row.cell(0));
            row.record = [stamp.as_str()].into_iter().chain(row.record.iter().skip(1)).collect();
        }
        true
    });
}

/// Where the header comes again with other names, adds a column that holds the first name of each row's header.
pub(super) fn label_by_header(headings: &mut Headings, rows: &mut [Row]) {
    let Some(names) = &mut headings.names else { return };
    let width = names.width();
    // A row of data ends in a value, which is far quicker to tell than a time.
    let is_header = |row: &Row| row.width() == width && (0..width).rev().all(|at| Kind::of(row.cell(at)) == Kind::Text);
    if width < 2 || !rows.iter().any(|row| is_header(row) && row.cell(0) != names.cell(0)) {
        return;
    }
    let with_label = |row: &Row, label: &str| (0..width).map(|at| row.raw(at)).chain([label]).collect();
    let mut label = names.cell(0).to_owned();
    for row in rows {
        if is_header(row) {
            label = row.cell(0).to_owned();
        } else if row.width() <= width {
            row.record = with_label(row, &label);
        }
    }
    names.record = with_label(names, BLOCK_COLUMN);
}
