//! A column's unit, and its conversion to the unit in a key's name.

use super::civil::HOUR;
use super::found::Found;
use crate::error::Problem;

/// Each prefix, with what it multiplies a W or a Wh by to give MW or MWh.
const PREFIXES: [(&str, f64); 4] = [("k", 1e-3), ("m", 1.0), ("g", 1e3), ("", 1e-6)];
/// Names for a hundredth of a currency.
const CENTS: [&str; 11] = ["c", "ct", "cent", "cents", "¢", "p", "pence", "øre", "öre", "ore", "rp"];
/// How a unit is spelt where it ends a name with no space before it, as in `LoadKW`.
const GLUED_UNITS: [&str; 9] = ["KWh", "KWH", "kWh", "MWh", "MWH", "KW", "Kw", "kW", "MW"];
/// Spellings in a header, each with the one word that stands for it.
const RESPELLINGS: [(&str, &str); 7] = [
    ("watt hour", "watthour"),
    ("watt-hour", "watthour"),
    ("(k w", "(kw"),
    ("_k_w", "_kw"),
    ("_per_", "/"),
    (" per ", "/"),
    (" / ", "/"),
];

#[derive(Clone, Copy, Debug, PartialEq)]
enum Measure {
    Power,
    /// What a row's interval holds.
    Energy,
    Price,
    Ratio,
    /// Known to be none of the above, as irradiance and reactive power are.
    Foreign,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Unit {
    measure: Measure,
    /// To MW, MWh, a price a MWh, or a plain ratio.
    factor: f64,
}

/// A unit, and the word for it in a header.
struct Mention {
    word: String,
    unit: Unit,
}

impl Unit {
    /// That of a column that names none, whose numbers are taken as they are.
    const PLAIN: Self = Self { measure: Measure::Ratio, factor: 1.0 };
    const PERCENT: Self = Self { measure: Measure::Ratio, factor: 0.01 };
    const FOREIGN: Self = Self { measure: Measure::Foreign, factor: 1.0 };

    fn parse(word: &str) -> Option<Self> {
        let word = word.trim().to_lowercase().replace("kilo", "k").replace("mega", "m");
        if let Some((numerator, denominator)) = word.split_once('/') {
            return Self::quotient(numerator, denominator);
        }
        PREFIXES.into_iter().find_map(|(prefix, factor)| match word.strip_prefix(prefix)? {
            "w" | "watt" | "watts" => Some(Self { measure: Measure::Power, factor }),
            "wh" | "whr" | "watthour" | "watthours" => Some(Self { measure: Measure::Energy, factor }),
            "va" | "var" | "varh" | "j" if !prefix.is_empty() => Some(Self::FOREIGN),
            "amp" | "amps" | "ampere" | "amperes" | "volts" => Some(Self::FOREIGN),
            "%" => Some(Self::PERCENT),
            "pu" | "p.u." => Some(Self::PLAIN),
            _ => None,
        })
    }

    /// Any unknown word over an energy is a currency.
    fn quotient(numerator: &str, denominator: &str) -> Option<Self> {
        match (Self::parse(numerator), Self::parse(denominator)) {
            (None, Some(Self { measure: Measure::Energy, factor: mwh })) => {
                let money = if CENTS.contains(&numerator.trim()) { 0.01 } else { 1.0 };
                Some(Self { measure: Measure::Price, factor: money / mwh })
            }
            (Some(Self { measure: Measure::Energy, factor }), None) if denominator == "h" => {
                Some(Self { measure: Measure::Power, factor })
            }
            (None, None) => None,
            _ => Some(Self::FOREIGN),
        }
    }

    /// The unit that a series' `unit` key gives.
    pub fn stated(key: &str, name: &str) -> Found<Self> {
        let wanted = Quantity::of(key);
        let unit = Self::parse(&name.replace(" per ", "/")).map(|unit| wanted.interpret(unit));
        unit.filter(|unit| wanted.accepts(unit.measure) || unit.measure == Measure::Ratio)
            .ok_or_else(|| wanted.ask_for_unit(format!("{name:?} is not a unit of `{key}`")))
    }

    /// The unit that a column's header names, for a series that is also multiplied by `scale`.
    pub fn in_header(key: &str, header: &str, scale: f64) -> Found<Self> {
        let wanted = Quantity::of(key);
        let mentions = mentions(header);
        let Mention { word, unit } = match &mentions[..] {
            [] => return Ok(Self::PLAIN),
            [only] => only,
            _ => return Err(wanted.ask_for_unit(format!("column {header:?} names several units"))),
        };
        // A lone kWh does not say whether its price is in cents, so only MWh is taken for a price.
        let unit = if unit.factor == 1.0 { wanted.interpret(*unit) } else { *unit };
        if unit.factor != 1.0 && unit.factor == scale {
            let cause = format!("column {header:?} is in {word}, and `scale` would convert it a second time");
            return Err(wanted.ask_for_unit(cause));
        }
        let is_converted_by_scale = scale != 1.0 && matches!(unit.measure, Measure::Ratio | Measure::Foreign);
        if wanted.accepts(unit.measure) || is_converted_by_scale {
            return Ok(unit);
        }
        Err(wanted.ask_for_unit(format!("column {header:?} is in {word}, which is not a unit of `{key}`")))
    }

    /// A number from a row that lasts `seconds`, in the key's unit.
    pub fn convert(self, number: f64, seconds: i64) -> f64 {
        let converted = number * self.factor;
        if self.measure == Measure::Energy { converted * (HOUR as f64 / seconds as f64) } else { converted }
    }
}

/// What a key of the network file holds, by the end of its name.
#[derive(Clone, Copy, PartialEq)]
enum Quantity {
    Power,
    Price,
    Ratio,
}

impl Quantity {
    fn of(key: &str) -> Self {
        if key.ends_with("_mw") {
            Self::Power
        } else if key.ends_with("_per_mwh") {
            Self::Price
        } else {
            Self::Ratio
        }
    }

    fn accepts(self, measure: Measure) -> bool {
        match self {
            Self::Power => matches!(measure, Measure::Power | Measure::Energy),
            Self::Price => measure == Measure::Price,
            Self::Ratio => measure == Measure::Ratio,
        }
    }

    /// In a header such as `price_eur_mwh`, the energy is what the price is for.
    fn interpret(self, unit: Unit) -> Unit {
        if self == Self::Price && unit.measure == Measure::Energy {
            Unit { measure: Measure::Price, factor: 1.0 / unit.factor }
        } else {
            unit
        }
    }

    fn ask_for_unit(self, cause: String) -> Problem {
        let choices = match self {
            Self::Power => "\"W\", \"kW\" or \"MW\", or for the energy of each row \"Wh\", \"kWh\" or \"MWh\"",
            Self::Price => "such as \"EUR/MWh\", \"$/kWh\" or \"ct/kWh\"",
            Self::Ratio => "\"pu\" or \"%\"",
        };
        Problem::new(cause, format!("set `unit`: {choices}; or \"pu\", with a `scale` that converts it"))
    }
}

/// Whether a cell holds a unit and nothing else.
pub(super) fn is_unit(cell: &str) -> bool {
    Unit::parse(cell.trim_matches(['[', ']', '(', ')'])).is_some()
}

pub(super) fn names_unit(header: &str) -> bool {
    !mentions(header).is_empty()
}

/// The distinct units that a header names. Those in brackets count before any others.
fn mentions(header: &str) -> Vec<Mention> {
    let header = normalised(header);
    let bracketed: Vec<&str> =
        header.split(['[', '(']).skip(1).filter_map(|rest| rest.split([']', ')']).next()).collect();
    let in_brackets = mentions_among_words(&bracketed.join(" "), 1);
    if !in_brackets.is_empty() {
        return in_brackets;
    }
    // A lone A or V is a unit only beside what it measures.
    let has_symbol = bracketed.iter().any(|unit| ["a", "ka", "v", "kv"].contains(unit));
    if has_symbol && ["current", "strom", "volt", "spannung"].iter().any(|word| header.contains(word)) {
        return vec![Mention { word: bracketed.join(" "), unit: Unit::FOREIGN }];
    }
    // A lone W inside a name is more likely a direction.
    let shortest_word = if header.ends_with('w') { 1 } else { 2 };
    mentions_among_words(&header, shortest_word)
}

fn mentions_among_words(text: &str, shortest_word: usize) -> Vec<Mention> {
    let mut mentions: Vec<Mention> = text
        .split(|c: char| c.is_whitespace() || "[](){}_,;:-".contains(c))
        .filter(|word| word.len() >= shortest_word)
        .filter_map(|word| Some(Mention { word: word.to_owned(), unit: Unit::parse(word)? }))
        .collect();
    mentions.dedup_by_key(|mention| mention.unit);
    mentions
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
    if ('！'..='～').contains(&c) { char::from((c as u32 - SHIFT) as u8) } else { c }
}

fn with_space_before_unit(header: String) -> String {
    for unit in GLUED_UNITS {
        if let Some(name) = header.strip_suffix(unit)
            && name.ends_with(char::is_lowercase)
        {
            return format!("{name} {unit}");
        }
    }
    header
}

#[cfg(test)]
mod tests {
    use super::*;

    /// What 1 in an hour's row of this column comes to.
    #[track_caller]
    fn one_in(key: &str, header: &str) -> f64 {
        Unit::in_header(key, header, 1.0).unwrap().convert(1.0, HOUR)
    }

    #[track_caller]
    fn refusal(key: &str, header: &str, scale: f64) -> String {
        Unit::in_header(key, header, scale).unwrap_err().cause
    }

    #[test]
    fn a_header_names_its_unit_in_many_ways() {
        for header in ["Load [kW]", "load_kw", "LoadKW", "Demand in kilowatts", "負荷（kW）", "Load (kWh/h)"] {
            assert_eq!(one_in("load_mw", header), 1e-3, "{header}");
        }
        assert_eq!(one_in("load_mw", "Load W"), 1e-6);
        assert_eq!(one_in("load_mw", "Zone W load"), 1.0);
        assert_eq!(one_in("load_mw", "10 MW plant [kW]"), 1e-3);
    }

    #[test]
    fn energy_becomes_the_mean_power_of_its_row() {
        assert_eq!(Unit::stated("load_mw", "MWh").unwrap().convert(2.0, HOUR / 4), 8.0);
        assert_eq!(Unit::stated("load_mw", "MW").unwrap().convert(2.0, HOUR / 4), 2.0);
    }

    #[test]
    fn prices_become_prices_a_mwh() {
        assert_eq!(one_in("price_per_mwh", "Price [$/kWh]"), 1000.0);
        assert_eq!(one_in("price_per_mwh", "ct per kWh"), 10.0);
        assert_eq!(one_in("price_per_mwh", "price_eur_mwh"), 1.0);
        assert!(refusal("price_per_mwh", "price_kwh", 1.0).contains("not a unit"));
    }

    #[test]
    fn a_unit_of_something_else_needs_a_scale() {
        for header in ["Load [kVA]", "GHI (W/m2)", "Current [A]", "Output (%)"] {
            assert!(refusal("load_mw", header, 1.0).contains("not a unit"), "{header}");
            assert!(Unit::in_header("load_mw", header, 5.0).is_ok(), "{header}");
        }
    }

    #[test]
    fn what_could_be_converted_wrongly_is_refused() {
        assert!(refusal("load_mw", "Load [kW]", 1e-3).contains("second time"));
        assert!(refusal("load_mw", "kW or MW", 1.0).contains("several units"));
        assert!(Unit::stated("load_mw", "EUR/MWh").is_err());
    }
}
