//! What an import assumed, and what it left out.

use indexmap::{IndexMap, IndexSet};

use crate::text::abridged;

/// The most elements that one line names.
const MAX_LISTED: usize = 6;

/// What a remark is about, where that is the whole feeder.
pub(super) const WHOLE_FEEDER: &str = "";

/// Each remark, with the ids of the elements that it is about.
type Remarks = IndexMap<String, Vec<String>>;

#[derive(Default)]
pub(crate) struct Notes {
    assumed: Remarks,
    ignored: Remarks,
}

impl Notes {
    pub(super) fn assume(&mut self, remark: impl Into<String>, about: &str) {
        self.assumed.entry(remark.into()).or_default().push(about.to_owned());
    }

    pub(super) fn ignore(&mut self, remark: impl Into<String>, about: &str) {
        self.ignored.entry(remark.into()).or_default().push(about.to_owned());
    }

    pub(super) fn extend(&mut self, other: Self) {
        for (own, others) in [(&mut self.assumed, other.assumed), (&mut self.ignored, other.ignored)] {
            for (remark, about) in others {
                own.entry(remark).or_default().extend(about);
            }
        }
    }

    pub fn assumed(&self) -> Vec<String> {
        lines(&self.assumed)
    }

    pub fn ignored(&self) -> Vec<String> {
        lines(&self.ignored)
    }

    /// Both lists under their headings, each line after `prefix`.
    pub fn to_text(&self, prefix: &str) -> String {
        section(prefix, "Assumed", &self.assumed()) + &section(prefix, "Not understood, or left out", &self.ignored())
    }
}

fn section(prefix: &str, heading: &str, lines: &[String]) -> String {
    if lines.is_empty() {
        return String::new();
    }
    let mut text = format!("{prefix}{heading}:\n");
    for line in lines {
        text += &format!("{prefix}  - {line}\n");
    }
    text
}

fn lines(remarks: &Remarks) -> Vec<String> {
    remarks.iter().map(|(remark, about)| line(remark, about)).collect()
}

/// With no line break, which would end the comment that it is written in.
fn line(remark: &str, about: &[String]) -> String {
    let ids: IndexSet<&String> = about.iter().filter(|&id| id != WHOLE_FEEDER).collect();
    let line = if ids.is_empty() { remark.to_owned() } else { format!("{remark}: {}", abridged(ids, MAX_LISTED)) };
    line.replace(char::is_control, " ")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_remark_is_one_line_however_often_it_is_made() {
        let mut notes = Notes::default();
        notes.assume("no rating", "a");
        notes.assume("balanced", WHOLE_FEEDER);
        notes.assume("no rating", "b\nc");
        assert_eq!(notes.to_text("# "), "# Assumed:\n#   - no rating: a, b c\n#   - balanced\n");
    }
}
