//! TOML and JSON as one tree whose every value knows where it stands.

use jsonc_parser::ast;
use jsonc_parser::common::Ranged;
use toml::Spanned;
use toml::de::{DeTable, DeValue};

use super::excerpt::Span;
use super::source::Source;
use crate::error::{Error, Problem, Result};

/// A message writes larger numbers with an exponent, as their last digits mean nothing.
const LARGEST_IN_DIGITS: f64 = 1e15;
/// A message quotes only this many characters of a text.
const MOST_QUOTED: usize = 60;

#[derive(Clone, Debug)]
pub(crate) struct Node {
    pub value: Value,
    /// The byte at which it starts.
    pub at: usize,
    /// The byte after it, or after the header of a TOML table.
    pub end: usize,
}

#[derive(Clone, Debug)]
pub(crate) enum Value {
    Null,
    Flag(bool),
    Number(f64),
    Text(String),
    List(Vec<Node>),
    Table(Vec<Entry>),
}

#[derive(Clone, Debug)]
pub(crate) struct Entry {
    pub key: String,
    pub key_span: Span,
    pub node: Node,
}

impl Entry {
    /// The key with its value. For a TOML table it is the key alone, which lies within the header.
    pub(super) fn span(&self) -> Span {
        let follows_key = self.node.at >= self.key_span.end;
        if follows_key { Span { end: self.node.end, ..self.key_span } } else { self.key_span }
    }
}

impl Node {
    pub(super) fn new(value: Value, span: Span) -> Self {
        Self { value, at: span.start, end: span.end }
    }

    pub(super) fn span(&self) -> Span {
        Span { start: self.at, end: self.end }
    }

    /// The value of a key, if this is a table that has it.
    pub(super) fn child(&self, key: &str) -> Option<&Node> {
        let Value::Table(entries) = &self.value else { return None };
        entries.iter().find(|entry| entry.key == key).map(|entry| &entry.node)
    }

    pub(super) fn as_text(&self) -> Option<&str> {
        if let Value::Text(text) = &self.value { Some(text) } else { None }
    }

    pub(super) fn as_list(&self) -> Option<&[Node]> {
        if let Value::List(items) = &self.value { Some(items) } else { None }
    }

    /// The items of a list that has some, and otherwise the value itself.
    pub(super) fn one_or_more(&self) -> &[Node] {
        self.as_list().filter(|items| !items.is_empty()).unwrap_or(std::slice::from_ref(self))
    }

    /// The same data, with each series that came from a file written out.
    pub(crate) fn to_json(&self, source: &Source) -> serde_json::Value {
        match &self.value {
            Value::Null => serde_json::Value::Null,
            Value::Flag(flag) => (*flag).into(),
            Value::Number(number) if number.fract() == 0.0 => (*number as i64).into(),
            Value::Number(number) => (*number).into(),
            Value::Text(text) => text.as_str().into(),
            Value::List(items) => items.iter().map(|item| item.to_json(source)).collect(),
            Value::Table(entries) => match source.resolved.borrow().get(&self.at) {
                Some(series) => series.clone().into(),
                None => entries.iter().map(|entry| (entry.key.clone(), entry.node.to_json(source))).collect(),
            },
        }
    }

    /// The value as a message names it.
    pub(super) fn describe(&self) -> String {
        match &self.value {
            Value::Null => "null".into(),
            Value::Flag(flag) => flag.to_string(),
            Value::Number(number) if number.abs() < LARGEST_IN_DIGITS => number.to_string(),
            Value::Number(number) => format!("{number:e}"),
            Value::Text(text) => format!("the text {:?}", text.chars().take(MOST_QUOTED).collect::<String>()),
            Value::List(_) => "a list".into(),
            Value::Table(_) => "a table".into(),
        }
    }
}

impl Source {
    /// Parses JSON if the text begins with a brace or with one of JSON's comments, as TOML cannot, and TOML otherwise.
    pub(crate) fn parse(&self) -> Result<Node> {
        let is_json = ["{", "//", "/*"].iter().any(|opening| self.text.trim_start().starts_with(opening));
        if is_json { self.parse_json() } else { self.parse_toml() }
    }

    fn parse_toml(&self) -> Result<Node> {
        const FIX: &str = "write `key = value` once a key, with text in straight quotes and a point in decimals";
        let (table, errors) = DeTable::parse_recoverable(&self.text);
        let mut last_line_start = None;
        for error in errors {
            let span = error.span().map_or(Span::WHOLE_FILE, Span::from);
            let before = &self.text[..self.text.floor_char_boundary(span.start)];
            let line_start = before.rfind('\n').map_or(0, |line_break| line_break + 1);
            // One slip on a line sets off several complaints about it.
            if last_line_start != Some(line_start) {
                let cause = format!("not valid TOML: {}", error.message().trim_end());
                self.report_problem(span, Problem::new(cause, FIX));
            }
            last_line_start = Some(line_start);
        }
        self.finish()?;
        Ok(Node::new(toml_table(table.get_ref()), Span::WHOLE_FILE))
    }

    fn parse_json(&self) -> Result<Node> {
        const FIX: &str = "mend the brackets, commas and quotes here";
        // The parser with locations also takes dialects, so the strict one judges the syntax.
        if let Err(error) = serde_json::from_str::<serde_json::Value>(&self.text) {
            return Err(self.json_error(&error, FIX));
        }
        let parsed = jsonc_parser::parse_to_ast(&self.text, &Default::default(), &Default::default())
            .map_err(|error| self.fail(error.range().start, format!("not valid JSON: {}", error.kind()), FIX))?;
        Ok(parsed.value.map_or(Node::new(Value::Null, Span::WHOLE_FILE), |value| json_node(&value)))
    }

    /// The error of serde_json, at its place in this file.
    pub(super) fn json_error(&self, error: &serde_json::Error, fix: &str) -> Error {
        let lines_before = self.text.split_inclusive('\n').take(error.line().saturating_sub(1));
        let line_start: usize = lines_before.map(str::len).sum();
        let message = error.to_string();
        let cause = message.rsplit_once(" at line ").map_or(message.as_str(), |(cause, _)| cause);
        let prefix = if error.is_data() { "" } else { "not valid JSON: " };
        self.fail(line_start + error.column().saturating_sub(1), format!("{prefix}{cause}"), fix)
    }
}

fn toml_table(table: &DeTable) -> Value {
    let mut entries = Vec::with_capacity(table.len());
    for (key, value) in table.iter() {
        entries.push(Entry { key: key.get_ref().to_string(), key_span: key.span().into(), node: toml_node(value) });
    }
    entries.sort_by_key(|entry| entry.key_span.start);
    Value::Table(entries)
}

fn toml_node(spanned: &Spanned<DeValue>) -> Node {
    let value = match spanned.get_ref() {
        DeValue::String(text) => Value::Text(text.to_string()),
        DeValue::Integer(digits) => {
            let whole = i128::from_str_radix(digits.as_str(), digits.radix());
            Value::Number(whole.map_or(f64::INFINITY, |whole| whole as f64))
        }
        DeValue::Float(digits) => Value::Number(digits.as_str().parse().unwrap_or(f64::NAN)),
        DeValue::Boolean(flag) => Value::Flag(*flag),
        DeValue::Datetime(time) => Value::Text(time.to_string()),
        DeValue::Array(items) => Value::List(items.iter().map(toml_node).collect()),
        DeValue::Table(table) => toml_table(table),
    };
    Node::new(value, spanned.span().into())
}

fn json_entry(property: &ast::ObjectProp) -> Entry {
    let key_span = Span { start: property.name.start(), end: property.name.end() };
    Entry { key: property.name.as_str().to_owned(), key_span, node: json_node(&property.value) }
}

fn json_node(json: &ast::Value) -> Node {
    let value = match json {
        ast::Value::StringLit(text) => Value::Text(text.value.to_string()),
        ast::Value::NumberLit(number) => Value::Number(number.value.parse().unwrap_or(f64::NAN)),
        ast::Value::BooleanLit(flag) => Value::Flag(flag.value),
        ast::Value::Object(object) => Value::Table(object.properties.iter().map(json_entry).collect()),
        ast::Value::Array(array) => Value::List(array.elements.iter().map(json_node).collect()),
        ast::Value::NullKeyword(_) => Value::Null,
    };
    Node::new(value, Span { start: json.start(), end: json.end() })
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    #[test]
    fn toml_and_json_give_the_same_tree() {
        let expected = json!({ "b": 16, "a": [1.5, true], "t": { "on": "2024-06-03" } });
        for text in ["b = 0x10\na = [1.5, true]\n[t]\non = 2024-06-03", &expected.to_string()] {
            let source = Source::new("file", text);
            assert_eq!(source.parse().unwrap().to_json(&source).to_string(), expected.to_string());
        }
    }

    #[test]
    fn an_entry_spans_its_key_and_its_value_but_not_a_header() {
        let text = "a = 12\n[table]\nb = 1";
        let Value::Table(entries) = Source::new("file", text).parse().unwrap().value else { panic!("not a table") };
        let spanned: Vec<&str> = entries.iter().map(|entry| &text[entry.span().start..entry.span().end]).collect();
        assert_eq!(spanned, ["a = 12", "table"]);
    }

    #[test]
    fn a_line_of_bad_toml_is_one_problem() {
        let Err(Error::Input(problems)) = Source::new("file", "a = 1,5,6\nb = 2\nc = 3 MW").parse() else { panic!() };
        assert_eq!(problems.iter().map(|problem| problem.line).collect::<Vec<_>>(), [Some(1), Some(3)]);
    }
}
