//! The words of a header or a note, by which its meaning is recognised.

/// In lower case. `HourEnding` is two.
pub(super) fn words(text: &str) -> Vec<String> {
    let mut spaced = String::with_capacity(text.len());
    let mut follows_lower_case = false;
    for letter in text.chars() {
        if follows_lower_case && letter.is_uppercase() {
            spaced.push(' ');
        }
        follows_lower_case = letter.is_lowercase();
        spaced.push(letter);
    }
    let spaced = spaced.to_lowercase();
    spaced.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty()).map(str::to_owned).collect()
}

/// A vocabulary is its words with spaces between.
pub(super) fn is_among(word: &str, vocabulary: &str) -> bool {
    vocabulary.split_whitespace().any(|known| known == word)
}

pub(super) fn has_word(text: &str, vocabulary: &str) -> bool {
    words(text).iter().any(|word| is_among(word, vocabulary))
}

/// Whether `text` has all of `name`'s words in a row.
pub(super) fn mentions_name(text: &str, name: &str) -> bool {
    let name = words(name);
    !name.is_empty() && words(text).windows(name.len()).any(|run| run == name)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn capitals_and_marks_part_words() {
        assert_eq!(words("HourEnding_UTC (local)"), ["hour", "ending", "utc", "local"]);
        assert!(mentions_name("Units: wind speed in m/s", "wind_speed"));
        assert!(!mentions_name("windy speed", "wind_speed"));
    }
}
