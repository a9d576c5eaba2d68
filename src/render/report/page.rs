//! One HTML file that needs nothing else: the answer first, and then sections of text, tables and figures.

use askama::Template;

use crate::render::markup::Markup;
use crate::render::table::{Cell, Table};

const VERSION: &str = env!("CARGO_PKG_VERSION");
/// Longer tables are cut; the CSV files have every row.
pub(super) const MOST_ROWS: usize = 300;

#[derive(Template)]
#[template(path = "report/page.html")]
pub(super) struct Page<'a> {
    pub title: &'a str,
    pub subtitle: String,
    /// The answer, a paragraph each.
    pub conclusion: Vec<String>,
    pub cards: Vec<Card>,
    pub notes: Vec<Note>,
    pub sections: Vec<Section>,
}

impl Page<'_> {
    pub fn to_html(&self) -> String {
        Markup::of(self).into_file()
    }
}

/// One headline figure.
pub(super) struct Card {
    label: String,
    value: String,
    remark: String,
}

impl Card {
    pub fn new(label: impl Into<String>, value: impl Into<String>, remark: impl Into<String>) -> Self {
        Self { label: label.into(), value: value.into(), remark: remark.into() }
    }
}

/// What a reader must know about the cards.
pub(super) struct Note {
    /// A paragraph a line.
    pub text: String,
    pub is_alert: bool,
}

impl Note {
    pub fn plain(text: impl Into<String>) -> Self {
        Self { text: text.into(), is_alert: false }
    }
}

pub(super) struct Section {
    heading: &'static str,
    parts: Vec<Markup>,
}

#[derive(Template)]
#[template(path = "report/paragraph.html")]
struct Paragraph<'a> {
    text: &'a str,
}

#[derive(Template)]
#[template(path = "report/table.html")]
struct TableView<'a> {
    label: &'a str,
    header: &'a [String],
    /// By column.
    is_numeric: Vec<bool>,
    rows: &'a [Vec<Cell>],
}

#[derive(Template)]
#[template(path = "report/figures.html")]
struct Figures {
    figures: Vec<Markup>,
}

/// The table's first rows. `label` names it to a screen reader.
pub(super) fn table_markup(label: &str, table: &Table, most_rows: usize) -> Markup {
    Markup::of(&TableView {
        label,
        header: &table.header,
        is_numeric: (0..table.header.len()).map(|column| table.is_numeric(column)).collect(),
        rows: &table.rows[..table.rows.len().min(most_rows)],
    })
}

impl Section {
    pub fn new(heading: &'static str) -> Self {
        Self { heading, parts: Vec::new() }
    }

    /// A section that is one table.
    pub fn of_table(heading: &'static str, table: &Table) -> Self {
        let mut section = Self::new(heading);
        section.add_table(heading, table);
        section
    }

    pub fn add(&mut self, view: &impl Template) {
        self.parts.push(Markup::of(view));
    }

    pub fn add_text(&mut self, text: &str) {
        self.add(&Paragraph { text });
    }

    pub fn add_table(&mut self, label: &str, table: &Table) {
        self.parts.push(table_markup(label, table, MOST_ROWS));
        if table.rows.len() > MOST_ROWS {
            self.add_text(&format!("These are the first {MOST_ROWS} of {} rows.", table.rows.len()));
        }
    }

    /// Figures side by side, as far as they fit.
    pub fn add_figures(&mut self, figures: impl IntoIterator<Item = Markup>) {
        self.add(&Figures { figures: figures.into_iter().collect() });
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const HOSTILE: &str = "</script><img src=x>'\"";

    fn page_with(table: &Table) -> String {
        let page = Page {
            title: HOSTILE,
            conclusion: Vec::new(),
            subtitle: HOSTILE.into(),
            cards: vec![Card::new("Cost", HOSTILE, HOSTILE)],
            notes: vec![Note::plain(HOSTILE)],
            sections: vec![Section::of_table("Holons", table)],
        };
        page.to_html()
    }

    #[test]
    fn a_users_text_stays_text() {
        let mut table = Table::new([HOSTILE]);
        table.push([HOSTILE.into()]);
        let html = page_with(&table);
        assert!(!html.contains("<img"));
        // The title twice, the subtitle, the card's two, the note, and the table's two.
        assert_eq!(html.matches("&#60;/script&#62;&#60;img src=x&#62;&#39;&#34;").count(), 8);
    }

    #[test]
    fn a_long_table_is_cut_and_says_so() {
        let mut table = Table::new(["number"]);
        for number in 0..301 {
            table.push([Cell::Count(number)]);
        }
        let html = page_with(&table);
        assert_eq!(html.matches("<td class='n'>").count(), 300);
        assert!(html.contains("These are the first 300 of 301 rows."));
    }
}
