//! Numbers as exports write them.

const MISSING_MARKS: [&str; 12] = ["", "-", "--", "–", "?", "na", "n/a", "n/e", "nan", "null", "none", "#n/a"];

/// What groups digits and is never a decimal mark: spaces of three widths, and apostrophes.
const GROUP_SPACES: [char; 5] = [' ', '\u{a0}', '\u{202f}', '\'', '’'];
const GROUP_DIGITS: usize = 3;

pub(super) fn is_missing(cell: &str) -> bool {
    MISSING_MARKS.iter().any(|mark| mark.eq_ignore_ascii_case(cell))
}

pub(super) fn looks_numeric(cell: &str) -> bool {
    let text = bare(cell);
    Notation::POINT.parse_bare(&text).is_some() || Notation::COMMA.parse_bare(&text).is_some()
}

/// Without a currency sign or the spaces that group digits, and with a plain minus in front.
fn bare(cell: &str) -> String {
    let plain = cell.replace(['€', '$', '£'], "").replace(['−', '–'], "-");
    let text = with_leading_minus(plain.trim());
    let groups: Vec<&str> = text.split(GROUP_SPACES).collect();
    let is_group = |group: &&str| group.bytes().take_while(u8::is_ascii_digit).count() == GROUP_DIGITS;
    if groups[1..].iter().all(is_group) { groups.concat() } else { text }
}

/// Accounts write -5 as `(5)` or `5-`.
fn with_leading_minus(text: &str) -> String {
    let bracketed = text.strip_prefix('(').and_then(|rest| rest.strip_suffix(')'));
    match bracketed.or(text.strip_suffix('-')) {
        Some(magnitude) => format!("-{magnitude}"),
        None => text.to_owned(),
    }
}

/// Which of the point and the comma marks decimals, and which thousands.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Notation {
    pub decimal: char,
    group: char,
}

impl Notation {
    pub const POINT: Self = Self { decimal: '.', group: ',' };
    pub const COMMA: Self = Self { decimal: ',', group: '.' };

    /// The only notation in which a cell is a number.
    pub fn shown_by(cell: &str) -> Option<Self> {
        let text = bare(cell);
        match (Self::POINT.parse_bare(&text), Self::COMMA.parse_bare(&text)) {
            (Some(_), None) => Some(Self::POINT),
            (None, Some(_)) => Some(Self::COMMA),
            _ => None,
        }
    }

    /// Whether a cell's value depends on the notation.
    pub fn matters_to(cell: &str) -> bool {
        let text = bare(cell);
        Self::POINT.parse_bare(&text) != Self::COMMA.parse_bare(&text)
    }

    pub fn parse(self, cell: &str) -> Option<f64> {
        self.parse_bare(&bare(cell))
    }

    fn parse_bare(self, text: &str) -> Option<f64> {
        let (whole, fraction) = text.split_once(self.decimal).unwrap_or((text, ""));
        if !whole.contains(self.group) {
            let number: f64 = text.replace(self.decimal, ".").parse().ok()?;
            return number.is_finite().then_some(number);
        }
        if !self.is_in_thousands(whole) {
            return None;
        }
        format!("{}.{fraction}", whole.replace(self.group, "")).parse().ok()
    }

    fn is_in_thousands(self, whole: &str) -> bool {
        let mut groups = whole.trim_start_matches(['-', '+']).split(self.group);
        let first = groups.next().unwrap_or("");
        (1..=GROUP_DIGITS).contains(&first.len())
            && !first.starts_with('0')
            && groups.all(|group| group.len() == GROUP_DIGITS)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn digits_may_be_grouped_in_threes() {
        for cell in ["1234567.5", "1,234,567.5", "1 234 567.5", "1'234'567.5", "$1,234,567.50"] {
            assert_eq!(Notation::POINT.parse(cell), Some(1_234_567.5), "{cell}");
        }
        for cell in ["1234567,5", "1.234.567,5", "1\u{a0}234\u{a0}567,5 €"] {
            assert_eq!(Notation::COMMA.parse(cell), Some(1_234_567.5), "{cell}");
        }
    }

    #[test]
    fn a_minus_has_several_spellings() {
        for cell in ["-2.5", "−2.5", "(2.5)", "2.5-"] {
            assert_eq!(Notation::POINT.parse(cell), Some(-2.5), "{cell}");
        }
    }

    #[test]
    fn what_is_badly_grouped_or_not_finite_is_no_number() {
        for cell in ["1,23", "1234,567", "0,123", "12 34", "inf", "1e999", "5 kW"] {
            assert_eq!(Notation::POINT.parse(cell), None, "{cell}");
        }
    }

    #[test]
    fn a_cell_shows_its_notation_unless_it_reads_both_ways() {
        assert_eq!(Notation::shown_by("1.5"), Some(Notation::POINT));
        assert_eq!(Notation::shown_by("0,123"), Some(Notation::COMMA));
        assert_eq!(Notation::shown_by("1.234"), None);
        assert!(Notation::matters_to("1.234"));
        assert!(!Notation::matters_to("1234"));
    }

    #[test]
    fn a_missing_value_is_neither_zero_nor_a_number() {
        for cell in ["", "-", "N/A", "NaN", "#N/A"] {
            assert!(is_missing(cell) && !looks_numeric(cell), "{cell}");
        }
        assert!(!is_missing("0"));
    }
}
