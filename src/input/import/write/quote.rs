//! Text as a TOML string.

/// JSON's escapes are also TOML's.
pub(super) fn quoted(text: &str) -> String {
    serde_json::Value::from(text).to_string()
}
