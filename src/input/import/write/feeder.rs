//! The feeder file.

use serde_json::Value;

use crate::error::joined;
use crate::network::feeder::Feeder;

/// One element a line, so that it can be searched and edited.
pub(super) fn to_json(feeder: &Feeder) -> String {
    let with_bus_ids = feeder.clone().referring(|bus| feeder.buses[bus].id.clone());
    let Ok(Value::Object(entries)) = serde_json::to_value(with_bus_ids) else {
        unreachable!("a feeder is an object with text keys");
    };
    let entries: Vec<String> = entries.iter().map(|(key, value)| entry(key, value)).collect();
    format!("{{\n{}\n}}\n", entries.join(",\n"))
}

fn entry(key: &str, value: &Value) -> String {
    match value {
        Value::Array(items) if !items.is_empty() => format!("  \"{key}\": [\n    {}\n  ]", joined(items, ",\n    ")),
        _ => format!("  \"{key}\": {value}"),
    }
}
