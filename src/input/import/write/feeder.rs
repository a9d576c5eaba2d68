//! The feeder file.

use serde_json::Value;

use crate::error::joined;
use crate::network::feeder::Feeder;

/// One element a line, so that it can be searched and edited.
pub(super) fn to_json(feeder: &Feeder) -> String {
    let with_bus_ids = feeder.clone().referring(|bus| feeder.buses[bus].id.clone());
    let value = serde_json::to_value(with_bus_ids).expect("a feeder has text keys alone");
    laid_out(&value, "") + "\n"
}

fn laid_out(value: &Value, indent: &str) -> String {
    let inner = format!("{indent}  ");
    match value {
        Value::Object(entries) => {
            let entries: Vec<String> =
                entries.iter().map(|(key, value)| format!("\"{key}\": {}", laid_out(value, &inner))).collect();
            format!("{{\n{inner}{}\n{indent}}}", entries.join(&format!(",\n{inner}")))
        }
        Value::Array(items) if !items.is_empty() => {
            format!("[\n{inner}{}\n{indent}]", joined(items, &format!(",\n{inner}")))
        }
        _ => value.to_string(),
    }
}
