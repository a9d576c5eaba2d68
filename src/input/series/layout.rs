//! Which of a file's rows are data, which are its header, and which are only notes.

use std::ops::Range;

use super::kind::{Kind, column_kinds};
use super::row::Row;
use super::unit::{is_currency, is_unit};

/// What a file's rows of data look like, by which they are told from the rest.
pub(super) struct Layout {
    kinds: Vec<Kind>,
    /// The first column of times or numbers that most rows fill.
    key: usize,
}

/// The rows above the data.
#[derive(Default)]
pub(super) struct Headings {
    pub titles: Vec<Row>,
    pub names: Option<Row>,
    pub units: Option<Row>,
}

impl Headings {
    pub fn rows(&self) -> impl Iterator<Item = &Row> {
        self.names.iter().chain(&self.units)
    }
}

impl Layout {
    pub fn of(rows: &[Row]) -> Option<Self> {
        let kinds = column_kinds(rows);
        let mut data_columns = (0..kinds.len()).filter(|&column| kinds[column].is_datum());
        let first = data_columns.next()?;
        // A spreadsheet may give each date only on its day's first row.
        let is_mostly_blank = 2 * rows.iter().filter(|row| row.cell(first).is_empty()).count() > rows.len();
        let key = data_columns.next().filter(|_| is_mostly_blank && kinds[first] == Kind::Time).unwrap_or(first);
        Some(Self { kinds, key })
    }

    pub fn has_key(&self, row: &Row) -> bool {
        Kind::of(row.cell(self.key)) == self.kinds[self.key] && !row.is_total()
    }

    /// Whether a row among the data is a caption. With times, one that was data after all shows as a gap.
    pub fn is_caption(&self, row: &Row) -> bool {
        // Values stand last, and are far quicker to tell than times.
        let has_datum = (0..row.width()).rev().any(|column| Kind::of(row.cell(column)).is_datum());
        self.kinds[self.key] == Kind::Time && !has_datum
    }

    fn is_sound(&self, row: &Row) -> bool {
        let is_misplaced_text =
            |column: usize| self.kinds[column].is_datum() && Kind::of(row.cell(column)) == Kind::Text;
        self.has_key(row) && !(0..self.kinds.len()).any(is_misplaced_text)
    }

    fn has_spoilt_key(&self, row: &Row) -> bool {
        row.cell(self.key).starts_with(|c: char| c.is_ascii_digit()) && row.width() > 1 && !row.is_total()
    }

    pub fn data_extent(&self, rows: &[Row]) -> Option<Range<usize>> {
        let mut start = rows.iter().position(|row| self.is_sound(row))?;
        // A title may have a date where the rows do, as in "From, 2024-06-01". The header then lies below it.
        if let Some(header) = self.header_below(rows, start) {
            start = header + 1 + rows[header + 1..].iter().position(|row| self.is_sound(row))?;
        }
        // A first row with a bad value is no header.
        while start > 0 && self.kinds[self.key] == Kind::Time && self.has_key(&rows[start - 1]) {
            start -= 1;
        }
        let mut end = rows.iter().rposition(|row| self.has_key(row))? + 1;
        // A last row with a bad time is no footer.
        while end < rows.len() && self.has_spoilt_key(&rows[end]) {
            end += 1;
        }
        Some(start..end)
    }

    /// A row that names every column of data, with no row above it from `start` on that fills them all.
    fn header_below(&self, rows: &[Row], start: usize) -> Option<usize> {
        let data_columns = || (0..self.kinds.len()).filter(|&column| self.kinds[column].is_datum());
        let is_title = |row: &&Row| row.width() <= data_columns().next_back().unwrap_or(0) || !self.is_sound(row);
        let mut titles = rows[start..].iter().take_while(is_title);
        let names_all = |row: &Row| data_columns().all(|column| Kind::of(row.cell(column)) == Kind::Text);
        titles.position(names_all).map(|offset| start + offset).filter(|_| data_columns().count() > 1)
    }

    /// Of the rows above the data, the last names the columns; or the last but one, where the last gives their units.
    pub fn headings(&self, mut above: Vec<Row>) -> Headings {
        above.retain(|row| !row.is_rule());
        let has_units = match &above[..] {
            [.., names, last] => self.gives_units(last) || self.continues(names, last),
            _ => false,
        };
        let units = above.pop_if(|_| has_units);
        Headings { names: above.pop(), units, titles: above }
    }

    /// Above a row such as `Time,kWh`, what is taken for the names may as well be a title.
    pub fn doubtful_names<'a>(&self, headings: &'a Headings) -> Option<&'a Row> {
        let names_the_key = headings.units.as_ref().is_some_and(|units| !units.cell(self.key).is_empty());
        headings.names.as_ref().filter(|_| names_the_key)
    }

    fn gives_units(&self, row: &Row) -> bool {
        let is_any_unit = |cell: &str| is_unit(cell) || is_currency(cell);
        let mut over_numbers = row.cells().zip(&self.kinds).filter(|&(_, &kind)| kind == Kind::Number);
        row.cells().any(is_any_unit) && over_numbers.all(|(cell, _)| is_any_unit(cell) || cell.is_empty())
    }

    /// Whether `row` leaves the times' column blank under a row that names every column.
    fn continues(&self, names: &Row, row: &Row) -> bool {
        let has_all_names = names.width() >= row.width() && names.cells().all(|cell| Kind::of(cell) == Kind::Text);
        row.cell(self.key).is_empty() && self.kinds[self.key] == Kind::Time && has_all_names
    }
}
