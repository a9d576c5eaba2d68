//! Lists and ranges of values, as they are typed.

use crate::error::{Error, Result};
use crate::text::tidy;

/// `KEY=1,2,5` or `KEY=0:4:0.5`, which includes both ends; the two may be mixed.
pub(crate) fn parse_values(text: &str) -> Result<(String, Vec<f64>)> {
    let wrong = || {
        Error::usage(
            format!("{text:?} is not a key with values"),
            "write KEY=1,2,5, or KEY=FROM:TO:STEP with up to 100,000 steps",
        )
    };
    let (key, list) = text.rsplit_once('=').ok_or_else(wrong)?;
    let mut values = Vec::new();
    for item in list.split(',') {
        let numbers: Option<Vec<f64>> = item
            .split(':')
            .map(|number| number.trim().parse().ok().or(number.trim().parse::<bool>().ok().map(f64::from)))
            .collect();
        let (from, to, step) = match numbers.ok_or_else(wrong)?[..] {
            [only] => (only, only, 1.0),
            [from, to] => (from, to, 1.0),
            [from, to, step] => (from, to, step),
            _ => return Err(wrong()),
        };
        let steps =
            Some(((to - from) / step + 1e-9).floor()).filter(|steps| (0.0..=1e5).contains(steps)).ok_or_else(wrong)?;
        values.extend((0..=steps as usize).map(|index| tidy(from + index as f64 * step)));
    }
    Ok((key.trim().to_owned(), values))
}
