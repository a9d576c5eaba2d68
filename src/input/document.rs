//! TOML and JSON as one tree whose every value knows where it stands.

use jsonc_parser::ast;
use jsonc_parser::common::Ranged;
use toml::Spanned;
use toml::de::{DeTable, DeValue};

use super::Source;
use crate::error::Result;

#[derive(Clone, Debug)]
pub(crate) struct Node {
    pub value: Value,
    /// The byte at which it starts.
    pub at: usize,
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
    pub at: usize,
    pub node: Node,
}

impl Node {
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
            Value::Number(number) if number.abs() < 1e15 => number.to_string(),
            Value::Number(number) => format!("{number:e}"),
            Value::Text(text) => format!("the text {:?}", text.chars().take(60).collect::<String>()),
            Value::List(_) => "a list".into(),
            Value::Table(_) => "a table".into(),
        }
    }
}

impl Source {
    /// Parses JSON if the text begins with a brace, which TOML cannot, and TOML otherwise.
    pub(crate) fn parse(&self) -> Result<Node> {
        if self.text.trim_start().starts_with('{') { self.parse_json() } else { self.parse_toml() }
    }

    fn parse_toml(&self) -> Result<Node> {
        let (table, errors) = DeTable::parse_recoverable(&self.text);
        let mut last_line = None;
        for error in errors {
            let at = self.text.floor_char_boundary(error.span().map_or(0, |span| span.start));
            // One slip on a line sets off several complaints about it.
            let line = self.text[..at].rfind('\n');
            if last_line.replace(line) != Some(line) {
                let fix = "write `key = value` once a key, with text in straight quotes and a point in decimals";
                self.report(at, format!("not valid TOML: {}", error.message().trim_end()), fix);
            }
        }
        self.finish()?;
        Ok(Node { value: toml_table(table.get_ref()), at: 0 })
    }

    fn parse_json(&self) -> Result<Node> {
        let fix = "mend the brackets, commas and quotes here";
        // The parser with locations also takes dialects, so the strict one judges the syntax.
        if let Err(error) = serde_json::from_str::<serde_json::Value>(&self.text) {
            return Err(self.json_error(&error, fix));
        }
        let parsed = jsonc_parser::parse_to_ast(&self.text, &Default::default(), &Default::default())
            .map_err(|error| self.fail(error.range().start, format!("not valid JSON: {}", error.kind()), fix))?;
        Ok(parsed.value.map_or(Node { value: Value::Null, at: 0 }, |value| json_node(&value)))
    }

    pub(super) fn json_error(&self, error: &serde_json::Error, fix: &str) -> crate::Error {
        let line_start: usize =
            self.text.split_inclusive('\n').take(error.line().saturating_sub(1)).map(str::len).sum();
        let message = error.to_string();
        let cause = message.rsplit_once(" at line ").map_or(message.as_str(), |(cause, _)| cause);
        let kind = if error.is_data() { "" } else { "not valid JSON: " };
        self.fail(line_start + error.column().saturating_sub(1), format!("{kind}{cause}"), fix)
    }
}

fn toml_table(table: &DeTable) -> Value {
    let entry = |(key, value): (&Spanned<_>, _)| Entry {
        key: format!("{}", key.get_ref()),
        at: key.span().start,
        node: toml_node(value),
    };
    let mut entries: Vec<Entry> = table.iter().map(entry).collect();
    entries.sort_by_key(|entry| entry.at);
    Value::Table(entries)
}

fn toml_node(spanned: &Spanned<DeValue>) -> Node {
    let value = match spanned.get_ref() {
        DeValue::String(text) => Value::Text(text.to_string()),
        DeValue::Integer(whole) => {
            Value::Number(i128::from_str_radix(whole.as_str(), whole.radix()).map_or(f64::INFINITY, |n| n as f64))
        }
        DeValue::Float(number) => Value::Number(number.as_str().parse().unwrap_or(f64::NAN)),
        DeValue::Boolean(flag) => Value::Flag(*flag),
        DeValue::Datetime(time) => Value::Text(time.to_string()),
        DeValue::Array(items) => Value::List(items.iter().map(toml_node).collect()),
        DeValue::Table(table) => toml_table(table),
    };
    Node { value, at: spanned.span().start }
}

fn json_node(json: &ast::Value) -> Node {
    let entry = |property: &ast::ObjectProp| Entry {
        key: property.name.as_str().to_owned(),
        at: property.start(),
        node: json_node(&property.value),
    };
    let value = match json {
        ast::Value::StringLit(text) => Value::Text(text.value.to_string()),
        ast::Value::NumberLit(number) => Value::Number(number.value.parse().unwrap_or(f64::NAN)),
        ast::Value::BooleanLit(flag) => Value::Flag(flag.value),
        ast::Value::Object(object) => Value::Table(object.properties.iter().map(entry).collect()),
        ast::Value::Array(array) => Value::List(array.elements.iter().map(json_node).collect()),
        ast::Value::NullKeyword(_) => Value::Null,
    };
    Node { value, at: json.start() }
}
