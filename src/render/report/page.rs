//! One HTML file that needs nothing else. Every piece of text goes in through [`escape`].

use super::chart::HATCH;
use crate::render::picture::Picture;
use crate::render::svg::{document, escape};
use crate::render::{Cell, Table};

const STYLE: &str = include_str!("report.css");
const SCRIPT: &str = include_str!("report.js");
/// Longer tables are cut; the CSV files have every row.
const MOST_ROWS: usize = 300;

pub(super) struct Page {
    title: String,
    sections: Vec<&'static str>,
    lead: String,
    body: String,
}

impl Page {
    pub fn new(title: &str, subtitle: &str) -> Self {
        let lead = format!("<h1>{}</h1><p class='muted'>{}</p>\n", escape(title), escape(subtitle));
        Self { title: title.to_owned(), sections: Vec::new(), lead, body: String::new() }
    }

    /// What comes before the first section is the answer.
    pub fn markup(&mut self, html: &str) {
        *if self.sections.is_empty() { &mut self.lead } else { &mut self.body } += html;
    }

    pub fn section(&mut self, heading: &'static str) {
        self.sections.push(heading);
        self.body += &format!("<h2 id='section-{}'>{heading}</h2>\n", self.sections.len());
    }

    pub fn text(&mut self, text: &str) {
        self.markup(&paragraphs(text));
    }

    /// Each a label, a value and a remark.
    pub fn cards(&mut self, cards: &[(&str, String, String)]) {
        let card = |(label, value, remark): &(&str, String, String)| {
            format!("<div><dt>{}</dt><dd><b>{}</b>{}</dd></div>", escape(label), escape(value), escape(remark))
        };
        self.markup(&format!("<dl class='cards'>{}</dl>\n", cards.iter().map(card).collect::<String>()));
    }

    pub fn table(&mut self, label: &str, table: &Table) {
        let class =
            |column: usize| if table.rows.iter().any(|row| row[column].is_numeric()) { " class='n'" } else { "" };
        let classes: Vec<&str> = (0..table.header.len()).map(class).collect();
        let head: String = table
            .header
            .iter()
            .zip(&classes)
            .map(|(name, class)| format!("<th scope='col'{class}>{}</th>", escape(name)))
            .collect();
        let row = |row: &Vec<Cell>| {
            format!(
                "<tr>{}</tr>\n",
                row.iter()
                    .zip(&classes)
                    .map(|(cell, class)| format!("<td{class}>{}</td>", escape(&cell.shown())))
                    .collect::<String>()
            )
        };
        let rows: String = table.rows.iter().take(MOST_ROWS).map(row).collect();
        self.markup(&scrolling(label, &format!("<table><thead><tr>{head}</tr></thead><tbody>{rows}</tbody></table>")));
        if table.rows.len() > MOST_ROWS {
            self.text(&format!("These are the first {MOST_ROWS} of {} rows.", table.rows.len()));
        }
    }

    /// Figures side by side, as far as they fit.
    pub fn figures(&mut self, figures: impl IntoIterator<Item = String>) {
        self.markup(&format!("<div class='figures'>{}</div>\n", figures.into_iter().collect::<String>()));
    }

    pub fn finish(self) -> String {
        let link = |(index, heading): (usize, &&str)| format!("<a href='#section-{}'>{heading}</a>", index + 1);
        let links: String = self.sections.iter().enumerate().map(link).collect();
        format!(
            "<!DOCTYPE html>\n<html lang='en'><head><meta charset='utf-8'><meta name='viewport' content='width=device-width, initial-scale=1'>\n\
             <meta http-equiv='Content-Security-Policy' content=\"default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline'\">\n\
             <title>{}</title><style>{STYLE}</style></head>\n<body>{HATCH}<header>{}<nav aria-label='Sections'>{links}</nav></header>\n<main>{}</main>\n\
             <footer class='muted'>Written by holonic {}.</footer><script>{SCRIPT}</script></body></html>\n",
            escape(&self.title),
            self.lead,
            self.body,
            env!("CARGO_PKG_VERSION")
        )
    }
}

pub(super) fn paragraphs(text: &str) -> String {
    text.lines().map(|line| format!("<p>{}</p>\n", escape(line))).collect()
}

/// A region that scrolls when it is too large, by keyboard too.
pub(super) fn scrolling(label: &str, html: &str) -> String {
    format!("<div class='scroll' tabindex='0' role='region' aria-label='{}'>{html}</div>\n", escape(label))
}

/// A drawn picture under its title.
pub(super) fn diagram(picture: &Picture, size: (f64, f64), drawn: &str) -> String {
    // A large diagram may shrink to this share of its size, and scrolls from there.
    let image =
        format!("<div style='min-width:{:.0}px'>{}</div>", 0.42 * size.0, document(size, &picture.title, drawn));
    format!(
        "<figcaption>{}</figcaption>{}",
        escape(&picture.title),
        scrolling("Diagram", &image).replacen("'scroll'", "'scroll diagram'", 1)
    )
}
