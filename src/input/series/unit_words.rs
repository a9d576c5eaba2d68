//! What a header, a cell or a note says of a unit.

use super::unit::{Unit, is_cents, is_currency};
use super::words::{has_word, is_among};

/// How a unit is spelt where it ends a name with no space before it, as in `LoadKW`.
const GLUED_UNITS: [&str; 9] = ["KWh", "KWH", "kWh", "MWh", "MWH", "KW", "Kw", "kW", "MW"];
/// Spellings in a header, each with the one word that stands for it. Longer ones come before their parts.
const RESPELLINGS: [(&str, &str); 30] = [
    ("watt hour", "watthour"),
    ("watt-hour", "watthour"),
    ("wattstunden", "watthour"),
    ("wattheures", "watthour"),
    ("(k w", "(kw"),
    ("_k_w", "_kw"),
    ("_per_", "/"),
    (" per ", "/"),
    (" pro ", "/"),
    (" / ", "/"),
    ("/ ", "/"),
    ("квт", "kw"),
    ("мвт", "mw"),
    ("千瓦", "kw"),
    ("兆瓦", "mw"),
    ("萬", "万"),
    ("w时", "wh"),
    ("w時", "wh"),
    ("wч", "wh"),
    ("w·ч", "wh"),
    ("w⋅ч", "wh"),
    ("w*ч", "wh"),
    ("w.ч", "wh"),
    ("w ч", "wh"),
    ("w·h", "wh"),
    ("w⋅h", "wh"),
    ("w*h", "wh"),
    ("w.h", "wh"),
    ("/度", "/kwh"),
    ("(度)", "(kwh)"),
];
const HOUR_WORDS: &str = "h hr hrs hour hours";
const MULTIPLIER_WORDS: &str = "thousand thousands million millions hundred hundreds tens tenths tsd tausend mio milli \
    milliwatt milliwatts lakh crore тыс млн";
const MULTIPLIER_SIGNS: [char; 9] = ['^', '×', '万', '千', '百', '億', '亿', '천', '⁴'];
const PREFIXES: &str = "k kilo m mega g giga";
const UNPREFIXED_UNITS: &str = "w wh watt watts watthour watthours";
/// What follows a number that is a length of time, and so no multiplier.
const TIME_WORDS: &str = "min mins minute minutes minuten m h hr hour hours s";
/// Short words in brackets that are no unit.
const REMARKS: &str = "avg mean sum net max min est raw all act real load peak grid site da rt dam rtm ac dc in out imp exp \
    pv wind base new old low high east west day utc gmt - +";
/// A word in round brackets that is longer than this is a remark, unless it is a known unit.
const LONGEST_SYMBOL: usize = 4;

/// A unit, and the word for it.
#[derive(Clone, Debug)]
pub(super) struct Mention {
    pub word: String,
    pub unit: Unit,
}

#[derive(Clone, Debug)]
pub(super) enum Said {
    Nothing,
    Unit(Mention),
    /// It looks like a unit, and is none that is known. Another place may still name one.
    Unknown(String),
    /// Why no unit can be taken from it, whatever other places say.
    Unclear(String),
}

/// Units in brackets count before any others.
pub(super) fn in_text(text: &str) -> Said {
    if text.split(|c: char| !c.is_alphabetic()).any(|word| word == "mW" || word == "mWh") {
        return Said::Unclear("says mW, which may be milliwatts or megawatts".into());
    }
    let text = normalised(text);
    let brackets = brackets(&text);
    let bracketed = brackets.iter().map(|bracket| bracket.text).collect::<Vec<_>>().join(" ");
    if let Some(multiplier) = multiplier(&text, &bracketed) {
        return Said::Unclear(format!("has the multiplier {multiplier:?}"));
    }
    let mut mentions = mentions_among_words(&bracketed, 1);
    if mentions.is_empty() {
        // A lone A or V is a unit only beside what it measures.
        let has_symbol = brackets.iter().any(|bracket| is_among(bracket.text, "a ka v kv"));
        if has_symbol && ["current", "strom", "volt", "spannung"].iter().any(|word| text.contains(word)) {
            return Said::Unit(Mention { word: bracketed, unit: Unit::FOREIGN });
        }
        // A lone W inside a name is more likely a direction.
        mentions = mentions_among_words(&text, if text.ends_with('w') { 1 } else { 2 });
    }
    match &mentions[..] {
        [] => unknown_unit(&text, &brackets).map_or(Said::Nothing, |word| Said::Unknown(word.to_owned())),
        [only] if only.word.contains('/') && split(&text).any(is_stray_cents) => {
            Said::Unclear("names cents apart from its unit".into())
        }
        [only] => Said::Unit(only.clone()),
        _ => Said::Unclear("names several units".into()),
    }
}

/// For a cell whose place shows that it holds a unit.
pub(super) fn in_unit_cell(cell: &str) -> Said {
    in_text(&format!("[{}]", cell.trim_matches(['[', ']', '(', ')'])))
}

struct Bracket<'a> {
    text: &'a str,
    is_square: bool,
}

fn brackets(text: &str) -> Vec<Bracket<'_>> {
    let opened = text.match_indices(['[', '(']).map(|(at, opening)| {
        let inside = text[at + 1..].split([']', ')', '[', '(']).next().unwrap_or("");
        Bracket { text: inside.trim(), is_square: opening == "[" }
    });
    opened.collect()
}

fn split(text: &str) -> impl Iterator<Item = &str> + Clone {
    text.split(|c: char| c.is_whitespace() || "[](){}_,;:-=\"#".contains(c)).filter(|word| !word.is_empty())
}

fn mentions_among_words(text: &str, shortest_word: usize) -> Vec<Mention> {
    let words: Vec<&str> = split(text).collect();
    let mut mentions = Vec::new();
    for (position, &word) in words.iter().enumerate().filter(|&(_, &word)| word.len() >= shortest_word || word == "%") {
        let is_followed_by_hour = words.get(position + 1).is_some_and(|next| is_among(next, HOUR_WORDS));
        let word = if word.ends_with('w') && is_followed_by_hour { format!("{word}h") } else { word.to_owned() };
        let unit = Unit::parse(&word).or_else(|| Unit::parse(word.trim_end_matches(['.', '*'])));
        mentions.extend(unit.map(|unit| Mention { word, unit }));
    }
    mentions.dedup_by_key(|mention| mention.unit);
    mentions
}

fn is_stray_cents(word: &str) -> bool {
    word.len() > 1 && is_cents(word)
}

/// Such as `x1000`, `10^4` or `thousand`; in brackets or before a unit, also a plain `1000` or `0.1`.
fn multiplier<'a>(text: &'a str, bracketed: &'a str) -> Option<&'a str> {
    let is_spelt_out = |word: &&str| {
        let is_times = word.strip_prefix(['x', '*']).or(word.strip_suffix('x')).is_some_and(is_power_of_ten);
        let has_sign = word.contains(MULTIPLIER_SIGNS) && word.contains(|c: char| c.is_ascii_digit() || c == 'w');
        let is_thousands = word.trim_start_matches(['\'', '’']).trim_end_matches('s') == "000";
        (is_times || has_sign || is_thousands || is_among(word.trim_end_matches('.'), MULTIPLIER_WORDS))
            && Unit::parse(word).is_none()
    };
    let before_unit = |words: &'a str| {
        let mut pairs = split(words).zip(split(words).skip(1));
        pairs.find(|(word, next)| is_power_of_ten(word) && Unit::parse(next).is_some()).map(|(word, _)| word)
    };
    let in_brackets = || {
        let followers = split(bracketed).skip(1).chain([""]);
        let mut pairs = split(bracketed).zip(followers);
        pairs.find(|(word, next)| is_power_of_ten(word) && !is_among(next, TIME_WORDS)).map(|(word, _)| word)
    };
    // A unit in brackets is the column's, and a number outside them may be part of its name.
    let outside = || before_unit(text).filter(|_| mentions_among_words(bracketed, 1).is_empty());
    split(text).find(is_spelt_out).or_else(in_brackets).or_else(outside).or_else(|| detached_prefix(text))
}

/// As in `k Wh`, where it may also be the last letter of a name.
fn detached_prefix(text: &str) -> Option<&str> {
    let mut pairs = split(text).zip(split(text).skip(1));
    pairs.find(|(word, next)| is_among(word, PREFIXES) && is_among(next, UNPREFIXED_UNITS)).map(|(word, _)| word)
}

fn is_power_of_ten(word: &str) -> bool {
    let digits = word.trim_start_matches("1/").trim_matches(['*', 'x', '³', '⁶']);
    let number: Option<f64> = digits.parse().ok().filter(|_| digits.starts_with(['0', '1']));
    number.is_some_and(|number| number > 0.0 && number != 1.0 && number.log10().fract() == 0.0)
}

fn unknown_unit<'a>(text: &'a str, brackets: &[Bracket<'a>]) -> Option<&'a str> {
    let is_glued = |word: &&str| {
        let letters = word.trim_matches(|c: char| c.is_ascii_digit());
        ["kw", "kwh", "mwh", "mw"].iter().any(|unit| letters.starts_with(unit) || letters.ends_with(unit))
    };
    let in_brackets = brackets.iter().find(|bracket| looks_like_unit(bracket)).map(|bracket| bracket.text);
    in_brackets.or_else(|| split(text).find(|word| is_glued(word) || is_among(word, "cent cents ct ¢ pence")))
}

fn looks_like_unit(bracket: &Bracket) -> bool {
    let Bracket { text, is_square } = *bracket;
    let is_name_of_place = text.ends_with(|c: char| c.is_ascii_digit());
    let is_remark = is_among(text, REMARKS) || has_word(text, TIME_WORDS) || is_name_of_place;
    let is_symbol = is_square || text.chars().count() <= LONGEST_SYMBOL || text.contains('/');
    !text.is_empty() && is_symbol && !is_remark && !is_currency(text)
}

/// In lower case, with each unit as one word.
fn normalised(header: &str) -> String {
    let narrow: String = header.chars().map(to_ascii_width).collect();
    let mut header = with_space_before_unit(narrow).to_lowercase();
    for (spelling, word) in RESPELLINGS {
        header = header.replace(spelling, word);
    }
    header
}

/// East Asian keyboards type brackets and letters at full width.
fn to_ascii_width(c: char) -> char {
    const SHIFT: u32 = '！' as u32 - '!' as u32;
    match c {
        '！'..='～' => char::from((c as u32 - SHIFT) as u8),
        '【' | '〔' => '[',
        '】' | '〕' => ']',
        _ => c,
    }
}

fn with_space_before_unit(header: String) -> String {
    let ends_a_name =
        |c: char| c.is_lowercase() || (!c.is_ascii() && c.is_alphabetic() && !MULTIPLIER_SIGNS.contains(&c));
    for unit in GLUED_UNITS {
        if let Some(name) = header.strip_suffix(unit)
            && name.ends_with(ends_a_name)
        {
            return format!("{name} {unit}");
        }
    }
    header
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::input::series::civil::HOUR;

    /// What 1 in a quarter-hour's row comes to.
    #[track_caller]
    fn one_in(header: &str) -> f64 {
        let Said::Unit(mention) = in_text(header) else { panic!("{header}: {:?}", in_text(header)) };
        mention.unit.convert(1.0, HOUR / 4)
    }

    #[test]
    fn a_header_names_its_unit_in_many_ways() {
        for header in ["Load [kW]", "load_kw", "LoadKW", "in kilowatts", "負荷（kW）", "Load (kWh/h)", "负荷(千瓦)"]
        {
            assert_eq!(one_in(header), 1e-3, "{header}");
        }
        for header in ["Use (kW h)", "Use kW-hr", "Расход, кВт·ч", "使用量kWh", "Use (kWh, 10 min)"] {
            assert_eq!(one_in(header), 4e-3, "{header}");
        }
        assert_eq!(one_in("Load W"), 1e-6);
        assert_eq!(one_in("10 MW plant [kW]"), 1e-3);
        assert_eq!(one_in("実績(万kW)"), 10.0);
        assert_eq!(one_in("Output %"), 0.01);
    }

    #[test]
    fn prices_become_prices_a_mwh() {
        for (header, per_mwh) in [("[$/kWh]", 1e3), ("ct per kWh", 10.0), ("(snt/kWh)", 10.0), ("(元/千瓦时)", 1e3)]
        {
            assert_eq!(one_in(header), per_mwh, "{header}");
        }
    }

    #[test]
    fn multipliers_and_unknown_symbols_are_never_passed_over() {
        for header in
            ["Load (10^4 kW)", "kW x1000", "Load 1000 kW", "Load ('000)", "thousand kWh", "(0.1 kW)", "P [mW]"]
        {
            assert!(matches!(in_text(header), Said::Unclear(_)), "{header}");
        }
        for header in ["Load k Wh", "Load [k W]", "Use Mega Wh", "kilo-Watt"] {
            assert!(matches!(in_text(header), Said::Unclear(_)), "{header}");
        }
        for header in ["Load [PS]", "Load (cv)", "usagekwh", "Price (ct)"] {
            assert!(matches!(in_text(header), Said::Unknown(_)), "{header}");
        }
    }

    #[test]
    fn remarks_are_no_units() {
        for header in
            ["Zone W load", "Load (North)", "Price (DK1)", "Price (€)", "Load (net)", "Bus 100", "Load (15 min)"]
        {
            assert!(matches!(in_text(header), Said::Nothing), "{header}");
        }
    }
}
