//! A table of typed cells, as aligned text or as CSV.

use comfy_table::{CellAlignment, presets};

use crate::text::{grouped, tidy};

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Cell {
    Empty,
    Text(String),
    Count(usize),
    /// With the decimals that a reader sees; CSV keeps them all.
    Number(f64, usize),
}

impl Cell {
    pub fn money(value: f64) -> Self {
        Self::Number(value, 2)
    }

    /// A power or an energy.
    pub fn mw(value: f64) -> Self {
        Self::Number(value, 3)
    }

    pub(super) fn is_numeric(&self) -> bool {
        matches!(self, Self::Count(_) | Self::Number(..))
    }

    pub(super) fn shown(&self) -> String {
        match self {
            Self::Empty => String::new(),
            Self::Text(text) => text.clone(),
            Self::Count(count) => count.to_string(),
            Self::Number(value, decimals) => grouped(*value, *decimals),
        }
    }

    fn field(&self) -> String {
        match self {
            // A spreadsheet would run this as a formula; the apostrophe keeps it text.
            Self::Text(text) if text.trim_start().starts_with(['=', '+', '-', '@']) => format!("'{text}"),
            Self::Number(value, _) => tidy(*value).to_string(),
            _ => self.shown(),
        }
    }
}

impl<Text: AsRef<str>> From<Text> for Cell {
    fn from(text: Text) -> Self {
        Self::Text(text.as_ref().to_owned())
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Table {
    pub header: Vec<String>,
    pub rows: Vec<Vec<Cell>>,
}

impl Table {
    pub fn new(header: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self { header: header.into_iter().map(Into::into).collect(), rows: Vec::new() }
    }

    pub fn push(&mut self, row: impl IntoIterator<Item = Cell>) {
        self.rows.push(row.into_iter().collect());
    }

    pub fn to_csv(&self) -> String {
        let mut writer = csv::Writer::from_writer(Vec::new());
        let header = self.header.iter().map(Cell::from).collect();
        for row in std::iter::once(&header).chain(&self.rows) {
            writer.write_record(row.iter().map(Cell::field)).expect("every row has the header's length");
        }
        String::from_utf8(writer.into_inner().expect("memory takes any write")).expect("the cells are UTF-8")
    }

    pub fn to_text(&self) -> String {
        self.spaced(2)
    }

    /// Aligned text with `gap` spaces between columns.
    pub(super) fn spaced(&self, gap: u16) -> String {
        let mut table = comfy_table::Table::new();
        table.load_style(presets::NOTHING).set_header(&self.header);
        table.add_rows(self.rows.iter().map(|row| row.iter().map(Cell::shown)));
        for (index, column) in table.column_iter_mut().enumerate() {
            column.set_padding((if index == 0 { 2 } else { gap }, 0));
            if self.rows.iter().any(|row| row[index].is_numeric()) {
                column.set_cell_alignment(CellAlignment::Right);
            }
        }
        table.trim_fmt() + "\n"
    }
}
