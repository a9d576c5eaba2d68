//! Small helpers for messages and numbers that people read.

/// A name is suggested if about this share of its letters needs no edit.
const LEAST_LIKENESS: f64 = 0.6;
/// Lets an abbreviation, or a name with a unit added, count as alike however long the other is.
const PREFIX_BONUS: f64 = 0.5;
/// One or two letters begin too many names to mean any.
const SHORTEST_PREFIX: usize = 3;
/// As many names as fit on a line or two.
const MOST_SUGGESTED: usize = 12;
/// Nine decimals: finer than any input, and coarser than the solver's rounding errors.
const TIDY_SCALE: f64 = 1e9;

/// The candidate that `word` most likely misspells or abbreviates; of equals, the first.
pub(crate) fn closest<'a>(word: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let word = word.trim().to_lowercase();
    let mut best = None;
    let mut best_likeness = 0.0;
    for candidate in candidates {
        let likeness = likeness(&word, &candidate.to_lowercase());
        if likeness >= LEAST_LIKENESS && likeness > best_likeness {
            best = Some(candidate);
            best_likeness = likeness;
        }
    }
    best
}

fn likeness(word: &str, candidate: &str) -> f64 {
    let is_prefix = word.len() >= SHORTEST_PREFIX && (candidate.starts_with(word) || word.starts_with(candidate));
    let bonus = if is_prefix { PREFIX_BONUS } else { 0.0 };
    strsim::normalized_damerau_levenshtein(word, candidate) + bonus
}

/// What to write in place of an unknown name.
pub(crate) fn suggest<'a>(word: &str, candidates: impl IntoIterator<Item = &'a str>) -> String {
    // The reader gives a name that begins with NUL to a thing whose id is missing.
    let candidates: Vec<&str> = candidates.into_iter().filter(|candidate| !candidate.starts_with('\0')).collect();
    if candidates.is_empty() {
        return "there are none to choose from; remove it".into();
    }
    if let Some(meant) = closest(word, candidates.iter().copied()) {
        return format!("did you mean {meant:?}?");
    }
    let quoted = candidates.iter().map(|candidate| format!("{candidate:?}"));
    format!("use one of {}", abridged(quoted, MOST_SUGGESTED))
}

/// A comma-separated list that names at most `most` items.
pub(crate) fn abridged(items: impl IntoIterator<Item = impl ToString>, most: usize) -> String {
    let items: Vec<String> = items.into_iter().map(|item| item.to_string()).collect();
    if items.len() <= most {
        return items.join(", ");
    }
    format!("{} and {} more", items[..most].join(", "), items.len() - most)
}

/// "1 tie", "2 ties".
pub(crate) fn counted(count: usize, noun: &str) -> String {
    let plural = if count == 1 { "" } else { "s" };
    format!("{count} {noun}{plural}")
}

/// "1 hour", "1.5 hours".
pub(crate) fn in_hours(hours: f64) -> String {
    let hours = tidy(hours);
    let plural = if hours == 1.0 { "" } else { "s" };
    format!("{hours} hour{plural}")
}

/// A number with thousands separators and no negative zero.
pub(crate) fn grouped(number: f64, decimals: usize) -> String {
    let digits = format!("{:.decimals$}", number.abs());
    let rounds_to_zero = !digits.contains(|digit| ('1'..='9').contains(&digit));
    let mut text = String::new();
    if number < 0.0 && !rounds_to_zero {
        text.push('-');
    }
    let point = digits.find('.').unwrap_or(digits.len());
    for (position, digit) in digits.char_indices() {
        let starts_group = position > 0 && position < point && (point - position).is_multiple_of(3);
        if starts_group {
            text.push(',');
        }
        text.push(digit);
    }
    text
}

/// Rounds to nine decimals, which hides the solver's noise. Adding zero turns a negative zero positive.
pub(crate) fn tidy(number: f64) -> f64 {
    (number * TIDY_SCALE).round() / TIDY_SCALE + 0.0
}

/// With as many decimals as give so many digits, and no zeros after them.
pub(crate) fn significant(number: f64, digits: usize) -> String {
    let whole_digits = if number == 0.0 { 1.0 } else { number.abs().log10().floor() + 1.0 };
    let text = grouped(number, (digits as f64 - whole_digits).clamp(0.0, 12.0) as usize);
    if text.contains('.') { text.trim_end_matches('0').trim_end_matches('.').to_owned() } else { text }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn misspellings_and_abbreviations_find_their_name() {
        let names = ["storm", "load_mw", "voll_per_mwh"];
        assert_eq!(closest("STROM", names), Some("storm"));
        assert_eq!(closest("voll", names), Some("voll_per_mwh"));
        assert_eq!(closest("vo", names), None);
        assert_eq!(closest("MG3", ["MG1", "MG2"]), Some("MG1"));
    }

    #[test]
    fn a_suggestion_is_the_closest_name_or_else_all() {
        assert_eq!(suggest("strom", ["storm", "fire"]), r#"did you mean "storm"?"#);
        assert_eq!(suggest("x", ["storm", "fire"]), r#"use one of "storm", "fire""#);
        assert_eq!(suggest("x", []), "there are none to choose from; remove it");
    }

    #[test]
    fn a_long_list_counts_the_rest() {
        assert_eq!(abridged(1..=2, 2), "1, 2");
        assert_eq!(abridged(1..=5, 2), "1, 2 and 3 more");
    }

    #[test]
    fn numbers_are_grouped_and_never_negative_zero() {
        assert_eq!(grouped(-1234567.891, 2), "-1,234,567.89");
        assert_eq!(grouped(999.6, 0), "1,000");
        assert_eq!(grouped(123.45678, 4), "123.4568");
        assert_eq!(grouped(-0.001, 2), "0.00");
        assert!(tidy(-1e-12).is_sign_positive());
        assert_eq!(tidy(0.1 + 0.2), 0.3);
    }
}
