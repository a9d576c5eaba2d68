//! Typed access to a table's keys. Mistakes are reported and reading goes on.
//!
//! A number that is wrong or missing reads as NaN. No comparison with it holds, so one mistake
//! does not set off others.

use std::cell::RefCell;
use std::collections::HashSet;

use super::Source;
use super::document::{Entry, Node, Value};
use crate::text::suggest;

/// Larger numbers are beyond what the solver's tolerances can represent.
const LARGEST: f64 = 1e9;

/// The values that a number may take.
#[derive(Clone, Copy, Debug)]
pub(super) enum Domain {
    Any,
    NonNegative,
    Positive,
    /// Above 0, up to 1.
    Efficiency,
    /// From 0 to 1.
    Share,
    /// A whole number from 0.
    Whole,
    /// A whole number from 1 to this.
    Count(usize),
}

impl Domain {
    pub fn holds(self, number: f64) -> bool {
        number.abs() <= LARGEST
            && match self {
                Self::Any => true,
                Self::NonNegative => number >= 0.0,
                Self::Positive => number > 0.0,
                Self::Efficiency => number > 0.0 && number <= 1.0,
                Self::Share => (0.0..=1.0).contains(&number),
                Self::Whole => number >= 0.0 && number.fract() == 0.0,
                Self::Count(most) => number.fract() == 0.0 && (1.0..=most as f64).contains(&number),
            }
    }

    pub fn describe(self) -> String {
        match self {
            Self::Any => "a number from -1e9 to 1e9".into(),
            Self::NonNegative => "a number from 0 to 1e9".into(),
            Self::Positive => "a number above 0, up to 1e9".into(),
            Self::Efficiency => "a fraction above 0, up to 1 (0.9 for 90%)".into(),
            Self::Share => "a fraction from 0 to 1 (0.1 for 10%)".into(),
            Self::Whole => "a whole number from 0 to 1e9".into(),
            Self::Count(most) => format!("a whole number from 1 to {most}"),
        }
    }
}

/// Reports its unknown and missing keys when dropped.
pub(super) struct Table<'a> {
    pub source: &'a Source,
    entries: &'a [Entry],
    at: usize,
    /// What messages call it, such as `holon "MG1", generator "G2"`.
    context: String,
    known: RefCell<Vec<&'static str>>,
    missing: RefCell<Vec<(&'static str, String)>>,
}

impl<'a> Table<'a> {
    pub fn new(source: &'a Source, node: &'a Node, context: String) -> Option<Self> {
        let Value::Table(entries) = &node.value else {
            source.report(node.at, format!("{context} is {}", node.describe()), "write it as a table of keys");
            return None;
        };
        Some(Self { source, entries, at: node.at, context, known: RefCell::default(), missing: RefCell::default() })
    }

    /// Ends reading without a word about the keys that were not read.
    pub fn abandon(mut self) {
        self.entries = &[];
    }

    pub fn entries(&self) -> &'a [Entry] {
        self.entries
    }

    pub fn has(&self, key: &str) -> bool {
        self.entry(key).is_some()
    }

    fn entry(&self, key: &str) -> Option<&'a Entry> {
        self.entries.iter().find(|entry| entry.key == key)
    }

    pub fn get(&self, key: &'static str) -> Option<&'a Node> {
        self.known.borrow_mut().push(key);
        self.entry(key).map(|entry| &entry.node)
    }

    /// Notes that `key` must be given, as `what`.
    pub fn require(&self, key: &'static str, what: &str) {
        if !self.has(key) {
            self.missing.borrow_mut().push((key, what.to_owned()));
        }
    }

    /// Reports a problem at a key, or at the table's start if it is absent.
    pub fn report(&self, key: &str, cause: impl AsRef<str>, fix: impl Into<String>) {
        self.report_at(self.entry(key).map_or(self.at, |entry| entry.at), cause, fix);
    }

    pub fn report_at(&self, at: usize, cause: impl AsRef<str>, fix: impl Into<String>) {
        let separator = if self.context.is_empty() { "" } else { ": " };
        self.source.report(at, format!("{}{separator}{}", self.context, cause.as_ref()), fix);
    }

    fn mistyped(&self, key: &str, node: &Node, expected: &str) {
        self.report_at(node.at, format!("`{key}` is {}", node.describe()), format!("give {expected}"));
    }

    pub fn number_in(&self, key: &str, node: &Node, domain: Domain) -> f64 {
        match node.value {
            Value::Number(number) if domain.holds(number) => return number,
            Value::Text(_) => self.mistyped(key, node, &format!("{}, without quotes or a unit", domain.describe())),
            _ => self.mistyped(key, node, &domain.describe()),
        }
        f64::NAN
    }

    pub fn optional(&self, key: &'static str, domain: Domain) -> Option<f64> {
        self.get(key).map(|node| self.number_in(key, node, domain))
    }

    pub fn number_or(&self, key: &'static str, domain: Domain, default: f64) -> f64 {
        self.optional(key, domain).unwrap_or(default)
    }

    pub fn number(&self, key: &'static str, domain: Domain) -> f64 {
        self.require(key, &domain.describe());
        self.number_or(key, domain, f64::NAN)
    }

    pub fn flag(&self, key: &'static str) -> bool {
        self.get(key).is_some_and(|node| match node.value {
            Value::Flag(flag) => flag,
            _ => {
                self.mistyped(key, node, "true or false, without quotes");
                false
            }
        })
    }

    pub fn optional_flag(&self, key: &'static str) -> Option<bool> {
        Some(self.flag(key)).filter(|_| self.has(key))
    }

    /// One number, or a list of at least one.
    pub fn one_or_more(&self, key: &'static str, domain: Domain) -> Option<Vec<f64>> {
        let node = self.get(key)?;
        let items = match &node.value {
            Value::List(items) if !items.is_empty() => items,
            _ => std::slice::from_ref(node),
        };
        Some(items.iter().map(|item| self.number_in(key, item, domain)).collect())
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

    pub fn text(&self, key: &'static str) -> Option<&'a str> {
        self.text_in(key, self.get(key)?)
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

    pub fn list(&self, key: &'static str) -> Option<&'a [Node]> {
        self.get(key).map(|node| self.list_in(key, node))
    }

    /// A list of numbers; empty if it is absent.
    pub fn numbers(&self, key: &'static str, domain: Domain) -> Vec<f64> {
        self.list(key).unwrap_or_default().iter().map(|node| self.number_in(key, node, domain)).collect()
    }

    /// The position among `ids` of the one that a node names.
    pub fn reference_in(&self, key: &str, node: &'a Node, kind: &str, ids: &Ids) -> Option<usize> {
        let id = self.text_in(key, node)?;
        let found = ids.get_index_of(id);
        if found.is_none() {
            self.report_at(
                node.at,
                format!("`{key}` names {id:?}, and there is no such {kind}"),
                suggest(id, ids.iter().map(String::as_str)),
            );
        }
        found
    }

    /// The sorted positions among `ids` of those that a list names.
    pub fn references(&self, key: &'static str, kind: &str, ids: &Ids) -> Option<Vec<usize>> {
        Some(self.references_in(key, self.get(key)?, kind, ids))
    }

    pub fn references_in(&self, key: &str, list: &'a Node, kind: &str, ids: &Ids) -> Vec<usize> {
        let named = self.list_in(key, list).iter().filter_map(|node| self.reference_in(key, node, kind, ids));
        named.collect::<std::collections::BTreeSet<_>>().into_iter().collect()
    }

    fn nested(&self, name: String) -> String {
        if self.context.is_empty() { name } else { format!("{}, {name}", self.context) }
    }

    pub fn table(&self, key: &'static str) -> Option<Table<'a>> {
        Table::new(self.source, self.get(key)?, self.nested(format!("[{key}]")))
    }

    /// The tables of a list, each called by its id in messages.
    pub fn tables(&self, key: &'static str) -> Vec<Table<'a>> {
        let open = |(position, node): (usize, &'a Node)| {
            let mut table = Table::new(self.source, node, self.nested(format!("{key} {}", position + 1)))?;
            if let Some(Value::Text(id)) = table.entry("id").map(|entry| &entry.node.value) {
                table.context = self.nested(format!("{key} {id:?}"));
            }
            Some(table)
        };
        self.list(key).unwrap_or_default().iter().enumerate().filter_map(open).collect()
    }

    /// The table's required id, which joins `taken`.
    pub fn id(&self, taken: &mut Ids) -> String {
        self.require("id", "a name in quotes");
        self.claim(self.text("id"), taken)
    }

    /// Adds exactly one entry to `taken`, so that positions stay in step after a mistake.
    pub fn claim(&self, id: Option<&str>, taken: &mut Ids) -> String {
        if !id.is_some_and(|id| taken.insert(id.to_owned())) {
            if let Some(id) = id {
                self.report("id", format!("the id {id:?} is already used"), "give each its own `id`");
            }
            taken.insert(format!("\0{}", taken.len()));
        }
        id.unwrap_or_default().to_owned()
    }

    /// Reports `low` if it exceeds `high`.
    pub fn ordered(&self, (low_key, low): (&str, f64), (high_key, high): (&str, f64)) -> bool {
        if low > high {
            let key = if self.has(low_key) { low_key } else { high_key };
            self.report(
                key,
                format!("`{low_key}` ({low}) is above `{high_key}` ({high})"),
                format!("lower `{low_key}` or raise `{high_key}`"),
            );
        }
        low <= high
    }
}

/// Ids in the file's order.
pub(super) type Ids = indexmap::IndexSet<String>;

impl Drop for Table<'_> {
    fn drop(&mut self) {
        let (known, mut missing) = (self.known.take(), self.missing.take());
        let mut seen = HashSet::new();
        for Entry { key, at, .. } in self.entries {
            if !seen.insert(key) {
                self.report_at(*at, format!("`{key}` is given twice"), "keep one");
            } else if !known.contains(&key.as_str()) {
                let absent = known.iter().copied().filter(|known| !self.has(known));
                let meant = crate::text::closest(key, absent);
                // A misspelt key is one mistake, not an unknown key and a missing one.
                missing.retain(|&(required, _)| Some(required) != meant);
                let mut keys = known.clone();
                let mut listed = HashSet::new();
                keys.retain(|key| listed.insert(*key));
                let fix = meant.map_or_else(
                    || format!("remove it or move it; the keys here are {}", keys.join(", ")),
                    |meant| format!("did you mean `{meant}`?"),
                );
                self.report_at(*at, format!("unknown key `{}`", key.escape_debug()), fix);
            }
        }
        for (key, what) in missing {
            self.report_at(self.at, format!("`{key}` is missing"), format!("add `{key}`: {what}"));
        }
    }
}
