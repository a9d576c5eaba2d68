//! One table of a file: its values by key, and the reporting of their mistakes. Reading goes on after a mistake.
//!
//! A number that is wrong or missing reads as NaN. No comparison with it holds, so one mistake does not set off others.

use std::cell::{Cell, RefCell};
use std::collections::HashSet;
use std::rc::Rc;

use indexmap::IndexSet;

use super::document::{Entry, Node, Value};
use super::domain::Domain;
use super::excerpt::Span;
use super::source::Source;
use crate::error::Problem;
use crate::text::{closest, suggest};

/// Reports its unknown and missing keys when dropped.
pub(super) struct Table<'a> {
    pub source: &'a Source,
    entries: &'a [Entry],
    span: Span,
    /// What messages call it, such as `holon "MG1", generator "G2"`.
    title: Rc<str>,
    checks_keys: Cell<bool>,
    /// The keys that have been asked for. Any other is unknown.
    known: RefCell<Vec<&'static str>>,
    missing: RefCell<Vec<MissingKey>>,
}

struct MissingKey {
    key: &'static str,
    /// What to give it.
    wanted: String,
}

/// Opening tables.
impl<'a> Table<'a> {
    /// The top level of a file.
    pub fn top(source: &'a Source, root: &'a Node) -> crate::Result<Self> {
        Self::new(source, root, String::new()).ok_or_else(|| source.error())
    }

    /// `None`, and a problem, if the node is no table.
    fn new(source: &'a Source, node: &'a Node, title: String) -> Option<Self> {
        let Value::Table(entries) = &node.value else {
            let problem = Problem::new(format!("{title} is {}", node.describe()), "write it as a table of keys");
            source.report_problem(node.span(), problem);
            return None;
        };
        Some(Self {
            source,
            entries,
            span: node.span(),
            title: title.into(),
            checks_keys: Cell::new(true),
            known: RefCell::default(),
            missing: RefCell::default(),
        })
    }

    /// What messages call it.
    pub fn title(&self) -> &str {
        &self.title
    }

    /// The same table, to read from or report at later. It leaves unknown and missing keys to this one.
    pub fn view(&self) -> Self {
        Self {
            title: Rc::clone(&self.title),
            checks_keys: Cell::new(false),
            known: RefCell::default(),
            missing: RefCell::default(),
            ..*self
        }
    }

    /// A table with no keys at the same place.
    pub fn emptied(&self) -> Self {
        let mut table = self.view();
        table.entries = &[];
        table
    }

    /// Ends reading without a word about unknown and missing keys.
    pub fn abandon(&self) {
        self.checks_keys.set(false);
    }

    pub fn table(&self, key: &'static str) -> Option<Table<'a>> {
        Table::new(self.source, self.get(key)?, self.title_of_child(format!("[{key}]")))
    }

    /// The tables of a list. Messages call each by its id, or else by its position.
    pub fn tables(&self, key: &'static str) -> Vec<Table<'a>> {
        let mut tables = Vec::new();
        for (position, node) in self.list(key).unwrap_or_default().iter().enumerate() {
            let name = match node.child("id").and_then(Node::as_text) {
                Some(id) => format!("{key} {id:?}"),
                None => format!("{key} {}", position + 1),
            };
            tables.extend(Table::new(self.source, node, self.title_of_child(name)));
        }
        tables
    }

    fn title_of_child(&self, name: String) -> String {
        if self.title.is_empty() { name } else { format!("{}, {name}", self.title) }
    }
}

/// Values by key.
impl<'a> Table<'a> {
    pub fn entries(&self) -> &'a [Entry] {
        self.entries
    }

    pub fn has(&self, key: &str) -> bool {
        self.entry(key).is_some()
    }

    fn entry(&self, key: &str) -> Option<&'a Entry> {
        self.entries.iter().find(|entry| entry.key == key)
    }

    /// A key's value. Asking for it makes the key a known one.
    pub fn get(&self, key: &'static str) -> Option<&'a Node> {
        if self.checks_keys.get() {
            self.known.borrow_mut().push(key);
        }
        self.entry(key).map(|entry| &entry.node)
    }

    /// Notes that `key` must be given, as `wanted`.
    pub fn require(&self, key: &'static str, wanted: &str) {
        if !self.has(key) {
            self.missing.borrow_mut().push(MissingKey { key, wanted: wanted.to_owned() });
        }
    }

    pub fn number(&self, key: &'static str, domain: Domain) -> Option<f64> {
        self.get(key).map(|node| self.number_in(key, node, domain))
    }

    pub fn text(&self, key: &'static str) -> Option<&'a str> {
        self.text_in(key, self.get(key)?)
    }

    pub fn list(&self, key: &'static str) -> Option<&'a [Node]> {
        self.get(key).map(|node| self.list_in(key, node))
    }

    /// One of `options`, in any case.
    pub fn choice<T: Copy>(&self, key: &'static str, options: &[(&'static str, T)]) -> Option<T> {
        let text = self.text(key)?;
        let found = options.iter().find(|(name, _)| name.eq_ignore_ascii_case(text.trim()));
        if found.is_none() {
            self.report(key, format!("`{key}` is {text:?}"), suggest(text, options.iter().map(|&(name, _)| name)));
        }
        found.map(|&(_, option)| option)
    }
}

/// The value of a node that stands under `key`, perhaps within a list.
impl<'a> Table<'a> {
    pub fn number_in(&self, key: &str, node: &Node, domain: Domain) -> f64 {
        match node.value {
            Value::Number(number) if domain.holds(number) => return number,
            Value::Text(_) => self.mistyped(key, node, &format!("{}, without quotes or a unit", domain.describe())),
            _ => self.mistyped(key, node, &domain.describe()),
        }
        f64::NAN
    }

    pub fn flag_in(&self, key: &str, node: &Node) -> bool {
        let Value::Flag(flag) = node.value else {
            self.mistyped(key, node, "true or false, without quotes");
            return false;
        };
        flag
    }

    pub fn text_in(&self, key: &str, node: &'a Node) -> Option<&'a str> {
        match &node.value {
            Value::Text(text) if !text.trim().is_empty() && !text.contains(char::is_control) => return Some(text),
            Value::Text(_) => {
                self.mistyped(key, node, "text that is not blank and has no line breaks or control characters")
            }
            _ => self.mistyped(key, node, "text in quotes"),
        }
        None
    }

    /// The name of a bus or a branch, which may be a number.
    pub fn name_in(&self, key: &str, node: &Node) -> Option<String> {
        match &node.value {
            Value::Number(number) => return Some(number.to_string()),
            Value::Text(text) => return Some(text.clone()),
            _ => self.mistyped(key, node, "a name in quotes"),
        }
        None
    }

    pub fn list_in(&self, key: &str, node: &'a Node) -> &'a [Node] {
        match &node.value {
            Value::List(items) => return items,
            Value::Table(_) => {
                self.mistyped(key, node, &format!("a list: in TOML, put double brackets around `{key}`'s header"))
            }
            _ => self.mistyped(key, node, "a list in square brackets"),
        }
        &[]
    }
}

/// Reporting mistakes.
impl Table<'_> {
    /// Reports a problem at a key, or at the table's start if the key is absent.
    pub fn report(&self, key: &str, cause: impl AsRef<str>, fix: impl Into<String>) {
        self.report_problem(key, Problem::new(cause.as_ref(), fix));
    }

    /// Reports a problem of the table as a whole.
    pub fn report_here(&self, cause: impl AsRef<str>, fix: impl Into<String>) {
        self.report_at(self.span, cause, fix);
    }

    pub fn report_at(&self, span: Span, cause: impl AsRef<str>, fix: impl Into<String>) {
        self.report_problem_at(span, Problem::new(cause.as_ref(), fix));
    }

    /// As [`Table::report`], for a problem that was found elsewhere.
    pub fn report_problem(&self, key: &str, problem: Problem) {
        self.report_problem_at(self.entry(key).map_or(self.span, Entry::span), problem);
    }

    fn report_problem_at(&self, span: Span, mut problem: Problem) {
        if !self.title.is_empty() {
            problem.cause = format!("{}: {}", self.title, problem.cause);
        }
        self.source.report_problem(span, problem);
    }

    fn mistyped(&self, key: &str, node: &Node, wanted: &str) {
        self.report_at(node.span(), format!("`{key}` is {}", node.describe()), format!("give {wanted}"));
    }

    /// Whether `low` is at most `high`. If it is above, that is reported.
    pub fn check_order(&self, low_key: &str, low: f64, high_key: &str, high: f64) -> bool {
        if low > high {
            let key = if self.has(low_key) { low_key } else { high_key };
            let cause = format!("`{low_key}` ({low}) is above `{high_key}` ({high})");
            self.report(key, cause, format!("lower `{low_key}` or raise `{high_key}`"));
        }
        low <= high
    }

    fn check_keys(&self) {
        let known = self.known.take();
        let mut missing = self.missing.take();
        let mut seen = HashSet::new();
        for entry in self.entries {
            if !seen.insert(&entry.key) {
                self.report_at(entry.key_span, format!("`{}` is given twice", entry.key), "keep one");
            } else if !known.contains(&entry.key.as_str()) {
                let meant = self.report_unknown_key(entry, &known);
                // A misspelt key is one mistake, not an unknown key and a missing one.
                missing.retain(|missing| Some(missing.key) != meant);
            }
        }
        for MissingKey { key, wanted } in missing {
            self.report_here(format!("`{key}` is missing"), format!("add `{key}`: {wanted}"));
        }
    }

    /// Returns the key that was probably meant.
    fn report_unknown_key(&self, entry: &Entry, known: &[&'static str]) -> Option<&'static str> {
        let absent = known.iter().copied().filter(|key| !self.has(key));
        let meant = closest(&entry.key, absent);
        let fix = match meant {
            Some(meant) => format!("did you mean `{meant}`?"),
            None => {
                let distinct: IndexSet<&str> = known.iter().copied().collect();
                format!("remove it or move it; the keys here are {}", Vec::from_iter(distinct).join(", "))
            }
        };
        self.report_at(entry.key_span, format!("unknown key `{}`", entry.key.escape_debug()), fix);
        meant
    }
}

impl Drop for Table<'_> {
    fn drop(&mut self) {
        if self.checks_keys.get() {
            self.check_keys();
        }
    }
}

/// Reads `text` as a table, and gives the causes of its problems.
#[cfg(test)]
pub(super) fn causes_of(text: &str, read: impl FnOnce(Table)) -> Vec<String> {
    let source = Source::new("file", text);
    let root = source.parse().unwrap();
    read(Table::top(&source, &root).unwrap());
    source.causes()
}

/// Reads `text` as a table, and gives the result, or the causes of its problems if it has any.
#[cfg(test)]
pub(super) fn outcome_of<T>(text: &str, read: impl FnOnce(Table) -> T) -> Result<T, Vec<String>> {
    let mut result = None;
    let causes = causes_of(text, |table| result = Some(read(table)));
    result.filter(|_| causes.is_empty()).ok_or(causes)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_misspelt_key_is_not_also_missing() {
        let causes = causes_of("max_mv = 1", |table| {
            for key in ["max_mw", "id"] {
                table.get(key);
                table.require(key, "a value");
            }
        });
        assert_eq!(causes, ["unknown key `max_mv`", "`id` is missing"]);
    }

    #[test]
    fn a_wrong_number_sets_off_no_other_problem() {
        let causes = causes_of("low = 'x'", |table| {
            let low = table.number("low", Domain::Any).unwrap();
            assert!(!table.check_order("low", low, "high", 1.0));
        });
        assert_eq!(causes, ["`low` is the text \"x\""]);
    }

    #[test]
    fn a_table_of_a_list_is_called_by_its_id_or_its_position() {
        let causes = causes_of("unit = [{ id = 'G' }, { x = 1 }, 5]", |table| drop(table.tables("unit")));
        assert_eq!(causes, ["unit \"G\": unknown key `id`", "unit 2: unknown key `x`", "unit 3 is 5"]);
    }

    #[test]
    fn a_view_and_an_abandoned_table_check_no_keys() {
        let causes = causes_of("x = 1", |table| {
            drop(table.view());
            table.abandon();
        });
        assert!(causes.is_empty());
    }
}
