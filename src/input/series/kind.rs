//! What a cell holds, and what most of a column does.

use super::number::{is_missing, looks_numeric};
use super::row::Row;
use super::stamp::Stamp;

/// The most rows from which a column's kind is judged.
const SAMPLE_ROWS: usize = 500;
/// In a file of fewer rows, titles and footers may outnumber the data.
const SHORT_FILE_ROWS: usize = 30;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Kind {
    Missing,
    Number,
    Time,
    Text,
}

impl Kind {
    pub fn of(cell: &str) -> Self {
        if is_missing(cell) {
            Self::Missing
        } else if looks_numeric(cell) {
            Self::Number
        } else if Stamp::parse(cell).is_some() {
            Self::Time
        } else {
            Self::Text
        }
    }

    pub fn is_datum(self) -> bool {
        matches!(self, Self::Number | Self::Time)
    }
}

pub(super) fn column_kinds(rows: &[Row]) -> Vec<Kind> {
    let sample: Vec<&Row> = rows.iter().step_by(rows.len() / SAMPLE_ROWS + 1).collect();
    let width = sample.iter().map(|row| row.width()).max().unwrap_or(0);
    let kind_of_column = |column| {
        let cells: Vec<Kind> = sample.iter().map(|row| Kind::of(row.cell(column))).collect();
        prevailing(&cells)
    };
    (0..width).map(kind_of_column).collect()
}

/// The kind of the longest run of numbers or of times, unless it is lost among text.
fn prevailing(cells: &[Kind]) -> Kind {
    let count = |kind: Kind| cells.iter().filter(|&&cell| cell == kind).count();
    let runs = cells.chunk_by(|a, b| a == b);
    if let Some(run) = runs.filter(|run| run[0].is_datum()).max_by_key(|run| run.len()) {
        let kind = run[0];
        let is_half_as_common_as_text = 2 * count(kind) >= count(Kind::Text);
        let is_times_of_short_file = kind == Kind::Time && run.len() >= 2 && cells.len() < SHORT_FILE_ROWS;
        let is_a_tenth_of_column = run.len() >= 3 && 10 * run.len() >= cells.len();
        if is_half_as_common_as_text || is_times_of_short_file || is_a_tenth_of_column {
            return kind;
        }
    }
    if count(Kind::Text) > 0 { Kind::Text } else { Kind::Missing }
}

#[cfg(test)]
mod tests {
    use super::Kind::{Missing, Number, Text, Time};
    use super::*;

    #[test]
    fn a_cell_is_a_number_before_it_is_a_date() {
        assert_eq!(["n/a", "20240613", "2024-06-13", "load"].map(Kind::of), [Missing, Number, Time, Text]);
    }

    #[test]
    fn titles_do_not_hide_data_but_a_stray_number_is_none() {
        assert_eq!(prevailing(&[Text, Text, Text, Text, Text, Time, Time]), Time);
        assert_eq!(prevailing(&[Text, Text, Number, Text, Text]), Text);
        assert_eq!(prevailing(&[Missing, Missing]), Missing);
    }
}
