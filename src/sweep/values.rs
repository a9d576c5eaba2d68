//! Lists and ranges of values, as they are typed.

use indexmap::IndexMap;

use crate::error::{Error, Result};
use crate::text::tidy;

/// A longer range is most likely a mistyped step.
const MOST_STEPS: f64 = 100_000.0;
/// Keeps the end of `0:0.3:0.1`, which in binary is a little short of three steps.
const STEP_TOLERANCE: f64 = 1e-9;

/// Each text is `KEY=1,2,5` or `KEY=0:4:0.5`, which includes both ends; the two may be mixed.
pub(crate) fn parse_keys(texts: &[String]) -> Result<IndexMap<String, Vec<f64>>> {
    let mut keys = IndexMap::new();
    for text in texts {
        let malformed = || {
            Error::usage(
                format!("{text:?} is not a key with values"),
                "write KEY=1,2,5, or KEY=FROM:TO:STEP with up to 100,000 steps",
            )
        };
        let (key, list) = text.rsplit_once('=').ok_or_else(malformed)?;
        let key = key.trim();
        let mut values = Vec::new();
        for item in list.split(',') {
            values.extend(parse_item(item).ok_or_else(malformed)?);
        }
        if keys.contains_key(key) {
            return Err(Error::usage(format!("`{key}` is given twice"), "list its values once, with commas"));
        }
        keys.insert(key.to_owned(), values);
    }
    Ok(keys)
}

/// `VALUE`, `FROM:TO` or `FROM:TO:STEP`.
fn parse_item(item: &str) -> Option<Vec<f64>> {
    let numbers: Vec<f64> = item.split(':').map(parse_number).collect::<Option<_>>()?;
    match numbers[..] {
        [only] => range(only, only, 1.0),
        [from, to] => range(from, to, 1.0),
        [from, to, step] => range(from, to, step),
        _ => None,
    }
}

fn parse_number(text: &str) -> Option<f64> {
    match text.trim() {
        "true" => Some(1.0),
        "false" => Some(0.0),
        digits => digits.parse().ok(),
    }
}

fn range(from: f64, to: f64, step: f64) -> Option<Vec<f64>> {
    let steps = ((to - from) / step + STEP_TOLERANCE).floor();
    if !(0.0..=MOST_STEPS).contains(&steps) {
        return None;
    }
    Some((0..=steps as usize).map(|index| tidy(from + index as f64 * step)).collect())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn values(list: &str) -> Option<Vec<f64>> {
        parse_keys(&[format!("key = {list}")]).ok()?.swap_remove("key")
    }

    #[test]
    fn ranges_include_both_ends_and_mix_with_lists() {
        assert_eq!(values("0:0.3:0.1").unwrap(), [0.0, 0.1, 0.2, 0.3]);
        assert_eq!(values("7, 1:3, 4:0:-2").unwrap(), [7.0, 1.0, 2.0, 3.0, 4.0, 2.0, 0.0]);
        assert_eq!(values("true,false").unwrap(), [1.0, 0.0]);
    }

    #[test]
    fn empty_endless_and_malformed_ranges_are_refused() {
        for list in ["", "1:0", "0:1:0", "0:100001", "1:2:3:4", "nan", "inf", "one"] {
            assert_eq!(values(list), None, "{list}");
        }
    }

    #[test]
    fn a_key_is_given_once() {
        assert!(parse_keys(&["gap=1".into(), "gap =2".into()]).is_err());
    }
}
