//! Small helpers for messages and numbers that people read.

/// The candidate that `word` most likely misspells or abbreviates.
pub(crate) fn closest<'a>(word: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let word = word.trim().to_lowercase();
    let likeness = |candidate: &str| {
        let candidate = candidate.to_lowercase();
        let prefix = word.len() > 2 && (candidate.starts_with(&word) || word.starts_with(&candidate));
        strsim::normalized_damerau_levenshtein(&word, &candidate) + if prefix { 0.5 } else { 0.0 }
    };
    let scored = candidates
        .into_iter()
        .map(|candidate| (candidate, likeness(candidate)))
        .filter(|&(_, likeness)| likeness >= 0.6);
    scored.min_by(|a, b| b.1.total_cmp(&a.1)).map(|(candidate, _)| candidate)
}

/// What to write in place of an unknown name.
pub(crate) fn suggest<'a>(word: &str, candidates: impl IntoIterator<Item = &'a str>) -> String {
    let candidates: Vec<&str> = candidates.into_iter().filter(|candidate| !candidate.starts_with('\0')).collect();
    match closest(word, candidates.iter().copied()) {
        Some(meant) => format!("did you mean {meant:?}?"),
        None if candidates.is_empty() => "there are none to choose from; remove it".into(),
        None => format!("use one of {}", abridged(candidates.iter().map(|candidate| format!("{candidate:?}")), 12)),
    }
}

/// A comma-separated list that names at most `most` items.
pub(crate) fn abridged(items: impl IntoIterator<Item = impl ToString>, most: usize) -> String {
    let items: Vec<String> = items.into_iter().map(|item| item.to_string()).collect();
    match items.len().checked_sub(most) {
        Some(rest @ 1..) => format!("{} and {rest} more", items[..most].join(", ")),
        _ => items.join(", "),
    }
}

/// "1 tie", "2 ties".
pub(crate) fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// A number with thousands separators and no negative zero.
pub(crate) fn grouped(number: f64, decimals: usize) -> String {
    let digits = format!("{:.decimals$}", number.abs());
    let whole = digits.find('.').unwrap_or(digits.len());
    let negative = number < 0.0 && digits.contains(|digit| ('1'..='9').contains(&digit));
    let mut text = String::from(if negative { "-" } else { "" });
    for (position, digit) in digits.char_indices() {
        if position > 0 && position < whole && (whole - position).is_multiple_of(3) {
            text.push(',');
        }
        text.push(digit);
    }
    text
}

/// Rounds to nine decimals, which hides the solver's noise and negative zeros.
pub(crate) fn tidy(number: f64) -> f64 {
    (number * 1e9).round() / 1e9 + 0.0
}
