//! JSON as Python writes it.

/// The text with `null` for NaN and Infinity, which JSON lacks. Strings stay as they are.
pub(super) fn without_nan(text: &str) -> String {
    let mut result = String::with_capacity(text.len());
    let mut rest = text;
    while !rest.is_empty() {
        let (bare, from_quote) = rest.split_at(rest.find('"').unwrap_or(rest.len()));
        result += &bare.replace("-Infinity", "null").replace("Infinity", "null").replace("NaN", "null");
        let (string, after) = from_quote.split_at(string_length(from_quote));
        result += string;
        rest = after;
    }
    result
}

/// Of the string that `text` begins with, both quotes included; or all of `text`, if the string is not closed.
fn string_length(text: &str) -> usize {
    let mut at = 1;
    while let Some(byte) = text.as_bytes().get(at) {
        match byte {
            b'"' => return at + 1,
            b'\\' => at += 2,
            _ => at += 1,
        }
    }
    text.len()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_what_is_outside_strings_becomes_null() {
        assert_eq!(without_nan("[NaN, -Infinity, Infinity, -1]"), "[null, null, null, -1]");
        assert_eq!(without_nan(r#"["NaN \" NaN \\", NaN, "NaN"#), r#"["NaN \" NaN \\", null, "NaN"#);
    }
}
