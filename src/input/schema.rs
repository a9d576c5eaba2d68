//! The network file's JSON Schema, built from the manual's tables of keys so that the two agree.

use serde_json::{Value, json};

const MANUAL: &str = include_str!("../../docs/network-file.md");

fn of_type(name: &str) -> Value {
    let either = |name: &str| json!({ "anyOf": [of_type(name), { "type": "array", "items": of_type(name) }] });
    match name {
        "number" => json!({ "type": "number" }),
        "≥ 0" => json!({ "type": "number", "minimum": 0 }),
        "> 0" => json!({ "type": "number", "exclusiveMinimum": 0 }),
        "0 to 1" => json!({ "type": "number", "minimum": 0, "maximum": 1 }),
        "whole" => json!({ "type": "integer", "minimum": 0 }),
        "flag" => json!({ "type": "boolean" }),
        "text" => json!({ "type": "string" }),
        "name" => json!({ "type": ["string", "number"] }),
        "table" => json!({ "type": "object" }),
        "series" => json!({ "anyOf": [either("number"), { "$ref": "#/$defs/series" }] }),
        _ => match (name.strip_prefix("list of "), name.strip_suffix(" or list")) {
            (Some(item), _) => json!({ "type": "array", "items": of_type(item) }),
            (_, Some(item)) => either(item),
            _ => {
                let choices: Vec<&str> = name.split('"').skip(1).step_by(2).collect();
                let in_any_case = |choice: &&str| {
                    choice.chars().map(|c| format!("[{c}{}]", c.to_ascii_uppercase())).collect::<String>()
                };
                let pattern = format!("^({})$", choices.iter().map(in_any_case).collect::<Vec<_>>().join("|"));
                json!({ "type": "string", "anyOf": [{ "enum": choices }, { "pattern": pattern }] })
            }
        },
    }
}

fn object() -> Value {
    json!({ "type": "object", "additionalProperties": false, "properties": {}, "required": [] })
}

/// The table that a heading such as `[[holon.storage]]` names, which is added if it is new.
fn table<'a>(root: &'a mut Value, heading: &str) -> &'a mut Value {
    match heading {
        "format" => root,
        "{ file }" => &mut root["$defs"]["series"],
        _ => heading.trim_matches(['[', ']']).split('.').fold(root, |parent, key| {
            let own = &mut parent["properties"][key];
            if own.is_null() {
                *own = if heading.starts_with("[[") { json!({ "type": "array", "items": object() }) } else { object() };
            }
            if own.get("items").is_some() { &mut own["items"] } else { own }
        }),
    }
}

fn quoted(text: &str) -> impl Iterator<Item = &str> {
    text.split('`').skip(1).step_by(2)
}

pub(super) fn is_flag(key: &str) -> bool {
    MANUAL.contains(&format!("| `{key}` | flag |"))
}

pub(crate) fn network_schema() -> Value {
    let mut root = object();
    (root["$schema"], root["title"]) =
        (json!("https://json-schema.org/draft/2020-12/schema"), json!("holonic network"));
    (root["$defs"], root["required"]) = (json!({ "series": object() }), json!(["holon"]));
    let mut headings: Vec<&str> = Vec::new();
    for line in MANUAL.lines() {
        if line.starts_with("##") {
            headings = quoted(line).collect();
        }
        let ["", keys, kind, default, meaning, ""] = line.split('|').map(str::trim).collect::<Vec<_>>()[..] else {
            continue;
        };
        for (heading, key) in headings.iter().flat_map(|heading| quoted(keys).map(move |key| (heading, key))) {
            let (table, mut own) = (table(&mut root, heading), of_type(kind));
            own["description"] = json!(if ["", "required"].contains(&default) {
                meaning.to_owned()
            } else {
                format!("{meaning} Default: {default}.")
            });
            table["properties"][key] = own;
            table["required"]
                .as_array_mut()
                .into_iter()
                .filter(|_| default == "required")
                .for_each(|required| required.push(json!(key)));
        }
    }
    root
}
