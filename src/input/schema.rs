//! The JSON Schema of network and snapshot files, built from the declarations of their keys.

use serde_json::{Map, Value, json};

use super::data_file::DataFileTable;
use super::declaration::{Absent, Declaration, Shape};
use super::domain::Domain;
use super::key::FileTable;
use super::network::NetworkFile;
use super::series::TypicalDaysTable;
use super::snapshot::SnapshotFile;

pub(crate) fn network_schema() -> Value {
    let mut schema = table_schema(&NetworkFile::declarations());
    add_keys(&mut schema, &table_schema(&SnapshotFile::declarations()));
    schema["$schema"] = json!("https://json-schema.org/draft/2020-12/schema");
    schema["title"] = json!("holonic network");
    schema["$defs"] = json!({
        "series": table_schema(&DataFileTable::declarations()),
        "typical_days": table_schema(&TypicalDaysTable::declarations()),
    });
    schema
}

/// Whether some table of a network file has a flag of this name.
pub(super) fn is_flag(name: &str) -> bool {
    fn is_among(name: &str, keys: &[Declaration]) -> bool {
        keys.iter().any(|key| match key.shape {
            Shape::Flag => key.name == name,
            _ => is_among(name, &key.shape.keys()),
        })
    }
    is_among(name, &NetworkFile::declarations())
}

/// Adds, at every depth, the keys that only `other` has. One schema serves both kinds of file, as an editor cannot
/// tell them apart by their names.
fn add_keys(schema: &mut Value, other: &Value) {
    if let Some(items) = other.get("items") {
        add_keys(&mut schema["items"], items);
    }
    let Some(Value::Object(keys)) = other.get("properties") else { return };
    for (name, key) in keys {
        match schema["properties"].get_mut(name) {
            Some(shared) => add_keys(shared, key),
            None => schema["properties"][name] = key.clone(),
        }
    }
}

fn table_schema(keys: &[Declaration]) -> Value {
    let properties: Map<String, Value> = keys.iter().map(|key| (key.name.to_owned(), key_schema(key))).collect();
    let required: Vec<&str> = keys.iter().filter(|key| key.absent == Absent::Required).map(|key| key.name).collect();
    json!({ "type": "object", "additionalProperties": false, "properties": properties, "required": required })
}

fn key_schema(key: &Declaration) -> Value {
    let mut schema = shape_schema(&key.shape);
    schema["description"] = match key.absent.default_in_words() {
        Some(default) => json!(format!("{} Default: {default}.", key.meaning)),
        None => json!(key.meaning),
    };
    schema
}

fn shape_schema(shape: &Shape) -> Value {
    match shape {
        Shape::Number(domain) => number_schema(*domain),
        Shape::Flag => json!({ "type": "boolean" }),
        Shape::Text => json!({ "type": "string" }),
        Shape::Name => json!({ "type": ["string", "number"] }),
        Shape::Choice(words) => choice_schema(words),
        Shape::Series => {
            let numbers = shape_schema(&Shape::Number(Domain::Any).or_list());
            let days = json!({ "$ref": "#/$defs/typical_days" });
            json!({ "anyOf": [numbers, { "$ref": "#/$defs/series" }, days, { "type": "array", "items": days }] })
        }
        Shape::List(item) => json!({ "type": "array", "items": shape_schema(item) }),
        Shape::OneOrList(item) => {
            let item = shape_schema(item);
            json!({ "anyOf": [item, { "type": "array", "items": item }] })
        }
        Shape::Table(declarations) => table_schema(&declarations()),
        Shape::OpenTable => json!({ "type": "object" }),
    }
}

/// The ranges are those of the manual. The reader checks the finer limits, for which it can name a fix.
fn number_schema(domain: Domain) -> Value {
    match domain {
        Domain::Any => json!({ "type": "number" }),
        Domain::NonNegative => json!({ "type": "number", "minimum": 0 }),
        Domain::Positive => json!({ "type": "number", "exclusiveMinimum": 0 }),
        Domain::Share | Domain::PositiveShare => json!({ "type": "number", "minimum": 0, "maximum": 1 }),
        Domain::Whole | Domain::Count(_) => json!({ "type": "integer", "minimum": 0 }),
    }
}

/// The list gives an editor its completions, and the pattern admits the words in any case.
fn choice_schema(words: &[&str]) -> Value {
    let patterns: Vec<String> = words.iter().map(|word| in_any_case(word)).collect();
    json!({ "type": "string", "anyOf": [{ "enum": words }, { "pattern": format!("^({})$", patterns.join("|")) }] })
}

fn in_any_case(word: &str) -> String {
    word.chars().map(|letter| format!("[{letter}{}]", letter.to_ascii_uppercase())).collect()
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;

    /// A key as the manual's tables give it.
    #[derive(Debug, PartialEq, Eq, PartialOrd, Ord)]
    struct Row {
        heading: String,
        key: String,
        type_name: String,
        default: String,
        meaning: String,
    }

    fn in_backticks(text: &str) -> impl Iterator<Item = &str> {
        text.split('`').skip(1).step_by(2)
    }

    fn rows_of_the_manual() -> BTreeSet<Row> {
        let mut rows = BTreeSet::new();
        let mut headings = Vec::new();
        for line in include_str!("../../docs/network-file.md").lines() {
            if line.starts_with("##") {
                headings = in_backticks(line).collect();
            }
            let cells: Vec<&str> = line.split('|').map(str::trim).collect();
            let ["", keys, type_name, default, meaning, ""] = cells[..] else { continue };
            for &heading in &headings {
                rows.extend(in_backticks(keys).map(|key| Row {
                    heading: heading.into(),
                    key: key.into(),
                    type_name: type_name.into(),
                    default: default.into(),
                    meaning: meaning.into(),
                }));
            }
        }
        rows
    }

    fn type_name(shape: &Shape) -> String {
        match shape {
            Shape::Number(Domain::Any) => "number".into(),
            Shape::Number(Domain::NonNegative) => "≥ 0".into(),
            Shape::Number(Domain::Positive) => "> 0".into(),
            Shape::Number(Domain::Share | Domain::PositiveShare) => "0 to 1".into(),
            Shape::Number(Domain::Whole | Domain::Count(_)) => "whole".into(),
            Shape::Flag => "flag".into(),
            Shape::Text => "text".into(),
            Shape::Name => "name".into(),
            Shape::Choice(words) => words.iter().map(|word| format!("{word:?}")).collect::<Vec<_>>().join(", "),
            Shape::Series => "series".into(),
            Shape::List(item) => format!("list of {}", type_name(item)),
            Shape::OneOrList(item) => format!("{} or list", type_name(item)),
            Shape::Table(_) | Shape::OpenTable => "table".into(),
        }
    }

    /// `prefix` is the dotted path to the table's keys, such as `holon.storage.`.
    fn add_declared_rows(rows: &mut BTreeSet<Row>, heading: &str, prefix: &str, keys: Vec<Declaration>) {
        for key in keys {
            let inner_keys = key.shape.keys();
            if !inner_keys.is_empty() {
                let path = format!("{prefix}{}", key.name);
                let is_list = matches!(key.shape, Shape::List(_));
                let inner_heading = if is_list { format!("[[{path}]]") } else { format!("[{path}]") };
                add_declared_rows(rows, &inner_heading, &format!("{path}."), inner_keys);
                continue;
            }
            let without_default = if key.absent == Absent::Required { "required" } else { "" };
            rows.insert(Row {
                heading: heading.into(),
                key: key.name.into(),
                type_name: type_name(&key.shape),
                default: key.absent.default_in_words().unwrap_or(without_default.into()),
                meaning: key.meaning.into(),
            });
        }
    }

    #[test]
    fn the_manual_has_a_row_for_each_declared_key_and_no_other() {
        let mut declared = BTreeSet::new();
        add_declared_rows(&mut declared, "format", "", NetworkFile::declarations());
        add_declared_rows(&mut declared, "format", "", SnapshotFile::declarations());
        add_declared_rows(&mut declared, "{ file }", "", DataFileTable::declarations());
        add_declared_rows(&mut declared, "{ weekday }", "", TypicalDaysTable::declarations());
        let manual = rows_of_the_manual();
        let only_declared: Vec<&Row> = declared.difference(&manual).collect();
        let only_in_manual: Vec<&Row> = manual.difference(&declared).collect();
        assert!(declared == manual, "only declared: {only_declared:#?}\nonly in the manual: {only_in_manual:#?}");
    }

    #[test]
    fn a_key_has_its_range_its_meaning_and_its_default() {
        let holon = &network_schema()["properties"]["holon"]["items"];
        let description = "The value of lost load. Default: 10000.";
        assert_eq!(
            holon["properties"]["voll_per_mwh"],
            json!({ "type": "number", "exclusiveMinimum": 0, "description": description })
        );
        assert_eq!(holon["required"], json!(["id", "kind"]));
        assert_eq!(holon["properties"]["deficit_mw"]["minimum"], json!(0));
    }

    #[test]
    fn flags_are_found_at_any_depth() {
        assert!(["public", "radial", "quick_start"].into_iter().all(is_flag));
        assert!(!["hours", "holon", "colour"].into_iter().any(is_flag));
    }
}
