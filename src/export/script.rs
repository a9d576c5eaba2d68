//! The text of an OpenDSS script, in which no name can be taken for a command.

use std::collections::{HashMap, HashSet};

use crate::error::joined;
use crate::network::phases::Node;

#[derive(Default)]
pub(super) struct Script {
    pub text: String,
    /// By class and id.
    names: HashMap<(&'static str, String), String>,
    taken: HashSet<(&'static str, String)>,
}

impl Script {
    pub fn line(&mut self, line: impl AsRef<str>) {
        self.text += line.as_ref();
        self.text.push('\n');
    }

    pub fn comment(&mut self, text: &str) {
        self.line(format!("! {}", text.replace(char::is_control, " ")));
    }

    /// The same each time that it is asked for.
    pub fn name(&mut self, class: &'static str, id: &str) -> String {
        let key = (class, id.to_owned());
        if !self.names.contains_key(&key) {
            let name = self.new_name(class, id);
            self.names.insert(key.clone(), name);
        }
        self.names[&key].clone()
    }

    /// The id with `_` for each character that OpenDSS could misread, and a number if another has that name.
    pub fn new_name(&mut self, class: &'static str, id: &str) -> String {
        let plain = id.replace(|c: char| !c.is_ascii_alphanumeric() && !"-_#".contains(c), "_").to_lowercase();
        let numbered = (2..).map(|number| format!("{plain}_{number}"));
        let mut candidates = std::iter::once(plain.clone()).chain(numbered).filter(|name| !name.is_empty());
        candidates.find(|name| self.taken.insert((class, name.clone()))).unwrap_or_default()
    }

    /// Such as `632.1.3`.
    pub fn terminal(&mut self, bus: &str, nodes: &[Node]) -> String {
        format!("{}.{}", self.name("bus", bus), joined(nodes, "."))
    }
}

/// To twelve digits.
pub(super) fn number(value: f64) -> String {
    let rounded: f64 = format!("{value:.11e}").parse().unwrap_or(value);
    if rounded != 0.0 && rounded.abs() < 1e-4 { format!("{rounded:e}") } else { format!("{}", rounded + 0.0) }
}

pub(super) fn list(values: impl IntoIterator<Item = f64>) -> String {
    format!("[{}]", joined(&values.into_iter().map(number).collect::<Vec<_>>(), " "))
}

/// From its lower triangle, row by row.
pub(super) fn matrix(size: usize, cells: impl IntoIterator<Item = f64>) -> String {
    let mut cells = cells.into_iter().map(number);
    let rows: Vec<String> =
        (1..=size).map(|length| cells.by_ref().take(length).collect::<Vec<_>>().join(" ")).collect();
    format!("[{}]", rows.join(" | "))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_name_is_one_word_and_its_own() {
        let mut script = Script::default();
        let names = ["a.1\nRedirect x", "A 1 redirect x", "a.1\nRedirect x", ""].map(|id| script.name("bus", id));
        assert_eq!(names, ["a_1_redirect_x", "a_1_redirect_x_2", "a_1_redirect_x", "_2"]);
    }
}
