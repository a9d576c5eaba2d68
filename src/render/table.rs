//! A table of typed cells, as aligned text, CSV or JSON.

use std::io;

use comfy_table::{CellAlignment, presets};

use crate::text::{grouped, tidy};

/// In a terminal, longer tables are cut; the files have every row.
pub(super) const MOST_TERMINAL_ROWS: usize = 40;
/// The spaces before a table's first column, and by default between its columns.
const INDENT: u16 = 2;
/// A spreadsheet runs text that starts with one of these as a formula.
const FORMULA_STARTS: [char; 4] = ['=', '+', '-', '@'];

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Cell {
    Empty,
    Text(String),
    Count(usize),
    Number {
        value: f64,
        /// Those that a reader sees; CSV and JSON keep them all.
        decimals: usize,
    },
}

impl Cell {
    pub fn number(value: f64, decimals: usize) -> Self {
        Self::Number { value, decimals }
    }

    pub fn money(value: f64) -> Self {
        Self::number(value, 2)
    }

    pub fn hours(value: f64) -> Self {
        Self::number(value, 2)
    }

    /// A power or an energy.
    pub fn mw(value: f64) -> Self {
        Self::number(value, 3)
    }

    /// In the user's own unit.
    pub fn fuel(value: f64) -> Self {
        Self::number(value, 1)
    }

    /// A relative gap to the bound.
    pub fn gap(value: f64) -> Self {
        Self::number(value, 5)
    }

    /// The cell of a value that may be missing.
    pub fn optional<T>(value: Option<T>, cell: impl FnOnce(T) -> Self) -> Self {
        value.map_or(Self::Empty, cell)
    }

    fn is_numeric(&self) -> bool {
        matches!(self, Self::Count(_) | Self::Number { .. })
    }

    /// As a reader sees it.
    pub(super) fn shown(&self) -> String {
        match self {
            Self::Empty => String::new(),
            Self::Text(text) => text.clone(),
            Self::Count(count) => count.to_string(),
            Self::Number { value, decimals } => grouped(*value, *decimals),
        }
    }

    pub fn to_json(&self) -> serde_json::Value {
        match self {
            Self::Empty => serde_json::Value::Null,
            Self::Text(text) => text.as_str().into(),
            Self::Count(count) => (*count).into(),
            Self::Number { value, .. } => tidy(*value).into(),
        }
    }

    fn csv_field(&self) -> String {
        match self {
            // The apostrophe keeps it text.
            Self::Text(text) if text.trim_start().starts_with(FORMULA_STARTS) => format!("'{text}"),
            Self::Number { value, .. } => tidy(*value).to_string(),
            Self::Empty | Self::Text(_) | Self::Count(_) => self.shown(),
        }
    }
}

impl<Text: AsRef<str>> From<Text> for Cell {
    fn from(text: Text) -> Self {
        Self::Text(text.as_ref().to_owned())
    }
}

/// Takes a table's header and then each row.
pub(crate) type Push<'a> = &'a mut dyn FnMut(Vec<Cell>);
/// A table that is made as it is read, so that a long one is never held as cells.
pub(crate) type Rows<'a> = &'a dyn Fn(Push);

pub(crate) fn write_csv(rows: Rows, target: impl io::Write) -> io::Result<()> {
    let mut writer = csv::Writer::from_writer(target);
    let mut written = Ok(());
    rows(&mut |row| {
        if written.is_ok() {
            written = writer.write_record(row.iter().map(Cell::csv_field));
        }
    });
    written?;
    writer.flush()
}

#[derive(Clone, Debug)]
pub(crate) struct Table {
    pub header: Vec<String>,
    pub rows: Vec<Vec<Cell>>,
}

impl Table {
    pub fn new<Name: Into<String>>(header: impl IntoIterator<Item = Name>) -> Self {
        Self { header: header.into_iter().map(Into::into).collect(), rows: Vec::new() }
    }

    /// Collects a table that is made as it is read.
    pub fn of(rows: Rows) -> Self {
        let mut all = Vec::new();
        rows(&mut |row| all.push(row));
        let header = all.remove(0).iter().map(Cell::shown).collect();
        Self { header, rows: all }
    }

    pub fn push(&mut self, row: impl IntoIterator<Item = Cell>) {
        self.rows.push(row.into_iter().collect());
    }

    /// Without the columns that are empty in every row.
    pub(super) fn without_empty_columns(mut self) -> Self {
        for column in (0..self.header.len()).rev() {
            if self.rows.iter().all(|row| row[column] == Cell::Empty) {
                self.header.remove(column);
                for row in &mut self.rows {
                    row.remove(column);
                }
            }
        }
        self
    }

    /// Hands over the header and then each row.
    pub(super) fn stream(&self, push: Push) {
        push(self.header.iter().map(Cell::from).collect());
        for row in &self.rows {
            push(row.clone());
        }
    }

    /// A column's numbers; empty if there is no such column.
    pub(super) fn numbers(&self, name: &str) -> Vec<Option<f64>> {
        match self.header.iter().position(|heading| heading == name) {
            Some(column) => self.rows.iter().map(|row| row[column].to_json().as_f64()).collect(),
            None => Vec::new(),
        }
    }

    /// Whether a column holds any number, and so is aligned to the right.
    pub(super) fn is_numeric(&self, column: usize) -> bool {
        self.rows.iter().any(|row| row[column].is_numeric())
    }

    pub fn to_csv(&self) -> String {
        let mut bytes = Vec::new();
        write_csv(&|push| self.stream(push), &mut bytes).expect("every row has the header's length");
        String::from_utf8(bytes).expect("the cells are UTF-8")
    }

    /// A list of objects, one a row.
    pub fn to_json(&self) -> serde_json::Value {
        self.rows.iter().map(|row| self.row_to_json(row)).collect()
    }

    fn row_to_json(&self, row: &[Cell]) -> serde_json::Value {
        self.header.iter().cloned().zip(row.iter().map(Cell::to_json)).collect()
    }

    pub fn to_text(&self) -> String {
        self.to_text_spaced(INDENT)
    }

    /// Aligned text with `gap` spaces between columns.
    pub(super) fn to_text_spaced(&self, gap: u16) -> String {
        let mut table = comfy_table::Table::new();
        table.load_style(presets::NOTHING).set_header(&self.header);
        table.add_rows(self.rows.iter().map(|row| row.iter().map(Cell::shown)));
        for (index, column) in table.column_iter_mut().enumerate() {
            let left = if index == 0 { INDENT } else { gap };
            column.set_padding((left, 0));
            if self.is_numeric(index) {
                column.set_cell_alignment(CellAlignment::Right);
            }
        }
        table.trim_fmt() + "\n"
    }

    /// As many rows as suit a terminal, and a line that names the file with the rest.
    pub(super) fn into_short_text(self, file: &str) -> String {
        self.into_text_of_first(MOST_TERMINAL_ROWS, file)
    }

    pub(super) fn into_text_of_first(mut self, rows: usize, file: &str) -> String {
        let hidden = self.rows.len().saturating_sub(rows);
        self.rows.truncate(rows);
        let mut text = self.to_text();
        if hidden > 0 {
            text += &format!("  and {hidden} more; --out writes them all to {file}\n");
        }
        text
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn costs() -> Table {
        let mut table = Table::new(["holon", "cost"]);
        table.push(["a, b".into(), Cell::money(1234.5678)]);
        table.push(["=1+1".into(), Cell::money(-2.0)]);
        table
    }

    #[test]
    fn csv_keeps_every_decimal_and_no_formula() {
        assert_eq!(costs().to_csv(), "holon,cost\n\"a, b\",1234.5678\n'=1+1,-2\n");
    }

    #[test]
    fn text_aligns_numbers_to_the_right() {
        assert_eq!(costs().to_text(), "  holon      cost\n  a, b   1,234.57\n  =1+1      -2.00\n");
    }

    #[test]
    fn a_cut_table_says_where_the_rest_is() {
        let text = costs().into_text_of_first(1, "costs.csv");
        assert!(text.ends_with("1,234.57\n  and 1 more; --out writes them all to costs.csv\n"));
        assert_eq!(costs().into_text_of_first(2, "costs.csv"), costs().to_text());
    }

    #[test]
    fn a_missing_column_has_no_numbers() {
        assert_eq!(costs().numbers("cost"), [Some(1234.5678), Some(-2.0)]);
        assert_eq!(costs().numbers("holon"), [None, None]);
        assert!(costs().numbers("shed").is_empty());
    }
}
