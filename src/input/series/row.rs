//! One row of a data file.

use csv::StringRecord;

/// The words that mark a row as a summary of the others.
const TOTAL_LABELS: [&str; 12] =
    ["total", "totals", "subtotal", "sum", "summe", "gesamt", "average", "mean", "min", "max", "minimum", "maximum"];

/// Begins a cell that a workbook holds as a number, and not as text in some notation.
pub(super) const TYPED: char = '\u{1}';

#[derive(Clone)]
pub(in crate::input) struct Row {
    /// From 1.
    pub line: usize,
    pub(super) record: StringRecord,
}

impl Row {
    /// Without the marks that keep a spreadsheet from converting it, as in `="007"`. Blank past the row's end.
    pub fn cell(&self, column: usize) -> &str {
        let cell = self.record.get(column).unwrap_or("");
        cell.trim().trim_start_matches(['\'', '=', TYPED]).trim_matches('"')
    }

    pub(super) fn is_typed(&self, column: usize) -> bool {
        self.record.get(column).is_some_and(|cell| cell.starts_with(TYPED))
    }

    /// With [`TYPED`], for a row that is made from this one.
    pub(super) fn raw(&self, column: usize) -> &str {
        self.record.get(column).unwrap_or("")
    }

    /// Up to the last cell that is not blank.
    pub fn width(&self) -> usize {
        let last = (0..self.record.len()).rfind(|&column| !self.cell(column).is_empty());
        last.map_or(0, |last| last + 1)
    }

    pub fn cells(&self) -> impl Iterator<Item = &str> {
        (0..self.width()).map(|column| self.cell(column))
    }

    pub(super) fn is_total(&self) -> bool {
        let label = self.cells().find(|cell| !cell.is_empty()).unwrap_or("");
        label.split([' ', ':']).any(|word| TOTAL_LABELS.iter().any(|total| total.eq_ignore_ascii_case(word)))
    }

    /// Whether it is a line drawn with dashes or the like.
    pub(super) fn is_rule(&self) -> bool {
        self.cells().all(|cell| cell.chars().all(|c| "-=_".contains(c)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn row(cells: &[&str]) -> Row {
        Row { line: 1, record: StringRecord::from(cells.to_vec()) }
    }

    #[test]
    fn cells_lose_their_spreadsheet_marks_and_trailing_blanks() {
        let row = row(&["=\"007\"", " '5 ", "", " "]);
        assert_eq!(row.cells().collect::<Vec<_>>(), ["007", "5"]);
        assert_eq!(row.cell(9), "");
    }

    #[test]
    fn a_total_is_known_by_a_whole_word_of_its_first_cell() {
        assert!(row(&["", "Grand Total:", "9"]).is_total());
        assert!(!row(&["Summer", "total"]).is_total());
    }
}
