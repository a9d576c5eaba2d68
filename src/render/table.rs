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

    pub fn to_json(&self) -> serde_json::Value {
        match self {
            Self::Empty => serde_json::Value::Null,
            Self::Text(text) => text.as_str().into(),
            Self::Count(count) => (*count).into(),
            Self::Number(value, _) => tidy(*value).into(),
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

/// Takes a table's header and then each row.
pub(crate) type Push<'a> = &'a mut dyn FnMut(Vec<Cell>);
/// A table that is made as it is read, so that a long one is never held as cells.
pub(crate) type Rows<'a> = &'a dyn Fn(Push);

pub(crate) fn write_csv(rows: Rows, target: impl std::io::Write) -> std::io::Result<()> {
    let (mut writer, mut written) = (csv::Writer::from_writer(target), Ok(()));
    rows(&mut |row| {
        if written.is_ok() {
            written = writer.write_record(row.iter().map(Cell::field));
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

    pub fn push(&mut self, row: impl IntoIterator<Item = Cell>) {
        self.rows.push(row.into_iter().collect());
    }

    pub fn of(rows: Rows) -> Self {
        let mut all = Vec::new();
        rows(&mut |row| all.push(row));
        Self { header: all.remove(0).iter().map(Cell::shown).collect(), rows: all }
    }

    /// A column's numbers; empty if there is no such column.
    pub(super) fn numbers(&self, name: &str) -> Vec<Option<f64>> {
        let column = self.header.iter().position(|own| own == name);
        column.iter().flat_map(|&column| self.rows.iter().map(move |row| row[column].to_json().as_f64())).collect()
    }

    pub fn to_csv(&self) -> String {
        let rows = || std::iter::once(self.header.iter().map(Cell::from).collect()).chain(self.rows.iter().cloned());
        let mut bytes = Vec::new();
        write_csv(&|push| rows().for_each(push), &mut bytes).expect("every row has the header's length");
        String::from_utf8(bytes).expect("the cells are UTF-8")
    }

    /// A list of objects, one a row.
    pub fn to_json(&self) -> serde_json::Value {
        self.rows
            .iter()
            .map(|row| self.header.iter().cloned().zip(row.iter().map(Cell::to_json)).collect::<serde_json::Value>())
            .collect()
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
