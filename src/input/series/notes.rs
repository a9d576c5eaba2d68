//! A file's titles, comments and footers, as things that it says.

use super::kind::Kind;
use super::sheet::Sheet;

/// A long disclaimer or a second table says nothing of the first beyond this many rows.
const MOST_ROWS: usize = 200;
const YEAR_DIGITS: usize = 4;

/// A cell of a note, or a clause of one.
pub(super) struct Statement<'a> {
    pub line: usize,
    pub text: &'a str,
    beside: &'a str,
    beneath: &'a str,
}

impl<'a> Statement<'a> {
    /// What stands before its colon.
    pub fn label(&self) -> &'a str {
        self.text.split([':', '=']).next().unwrap_or("")
    }

    /// Where the value of a label may stand: after its colon, beside it or beneath it.
    pub fn values(&self) -> impl Iterator<Item = &'a str> {
        let after_colon = self.text.split_once([':', '=']).map_or("", |(_, value)| value.trim());
        let elsewhere = [self.beside, self.beneath].into_iter().filter(move |_| after_colon.is_empty());
        std::iter::once(after_colon).chain(elsewhere).filter(|value| !value.is_empty())
    }

    /// Whether it gives an amount, and so speaks of something other than the rows.
    pub fn has_figure(&self) -> bool {
        let is_year =
            |word: &str| word.len() == YEAR_DIGITS && ["19", "20"].iter().any(|start| word.starts_with(start));
        let mut words = self.text.split([' ', ':', '=']);
        let is_amount =
            |word: &str| Kind::of(word.trim_end_matches(char::is_alphabetic)) == Kind::Number && !is_year(word);
        words.any(is_amount) || Kind::of(self.beside) == Kind::Number
    }
}

pub(super) fn statements(sheet: &Sheet) -> Vec<Statement<'_>> {
    let mut statements = Vec::new();
    for (position, row) in sheet.notes.iter().enumerate().take(MOST_ROWS) {
        // Only a row of several labels has its values in the next.
        let next = sheet.notes.get(position + 1).filter(|next| next.line == row.line + 1 && row.width() > 2);
        for (column, cell) in row.cells().enumerate() {
            let beneath = next.map_or("", |next| next.cell(column));
            for text in cell.split("; ").flat_map(|part| part.split(", ")).filter(|text| !text.is_empty()) {
                statements.push(Statement { line: row.line, text, beside: row.cell(column + 1), beneath });
            }
        }
    }
    statements
}
