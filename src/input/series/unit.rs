//! A column's unit, and its conversion to the unit in a key's name.

use super::Found;
use super::request::Request;
use super::sheet::{Row, Sheet};
use crate::error::Problem;

#[derive(Clone, Copy, PartialEq)]
enum Measure {
    Power,
    /// What a row's interval holds.
    Energy,
    Price,
    Ratio,
    /// Known to be none of the above, as irradiance and reactive power are.
    Foreign,
}

/// To MW, MWh, a price a MWh, or a plain ratio.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Conversion {
    measure: Measure,
    factor: f64,
}

fn parse(word: &str) -> Option<Conversion> {
    let word = word.trim().to_lowercase().replace("kilo", "k").replace("mega", "m");
    let of = |measure, factor| Some(Conversion { measure, factor });
    if let Some((above, below)) = word.split_once('/') {
        let cents = ["c", "ct", "cent", "cents", "¢", "p", "pence", "øre", "öre", "ore", "rp"].contains(&above.trim());
        return match (
            parse(above).map(|own| (own.measure, own.factor)),
            parse(below).map(|own| (own.measure, own.factor)),
        ) {
            (None, Some((Measure::Energy, mwh))) => of(Measure::Price, if cents { 0.01 } else { 1.0 } / mwh),
            (Some((Measure::Energy, mwh)), None) if below == "h" => of(Measure::Power, mwh),
            (None, None) => None,
            _ => of(Measure::Foreign, 1.0),
        };
    }
    let prefixes = [("k", 1e-3), ("m", 1.0), ("g", 1e3), ("", 1e-6)];
    prefixes.into_iter().find_map(|(prefix, factor)| match word.strip_prefix(prefix)? {
        "w" | "watt" | "watts" => of(Measure::Power, factor),
        "wh" | "whr" | "watthour" | "watthours" => of(Measure::Energy, factor),
        "va" | "var" | "varh" | "j" if !prefix.is_empty() => of(Measure::Foreign, 1.0),
        "amp" | "amps" | "ampere" | "amperes" | "volts" => of(Measure::Foreign, 1.0),
        "%" => of(Measure::Ratio, 0.01),
        "pu" | "p.u." => of(Measure::Ratio, 1.0),
        _ => None,
    })
}

pub(super) fn is_unit(cell: &str) -> bool {
    parse(cell.trim_matches(['[', ']', '(', ')'])).is_some()
}

/// The distinct units that a header names. Those in brackets count before any others.
fn named_in(header: &str) -> Vec<(String, Conversion)> {
    // East Asian keyboards type brackets and letters at full width.
    let narrow = |c: char| if ('！'..='～').contains(&c) { char::from((c as u32 - 0xfee0) as u8) } else { c };
    let header: String = header.chars().map(narrow).collect();
    // As in LoadKW.
    let glued = ["KWh", "KWH", "kWh", "MWh", "MWH", "KW", "Kw", "kW", "MW"]
        .iter()
        .find_map(|unit| header.strip_suffix(unit).filter(|name| name.ends_with(char::is_lowercase)));
    let header = glued.map_or_else(|| header.clone(), |name| format!("{name} {}", &header[name.len()..]));
    let header = header
        .to_lowercase()
        .replace("watt hour", "watthour")
        .replace("watt-hour", "watthour")
        .replace("(k w", "(kw")
        .replace("_k_w", "_kw");
    let header = header.replace("_per_", "/").replace(" per ", "/").replace(" / ", "/");
    let named = |text: &str, least: usize| {
        let words =
            text.split(|c: char| c.is_whitespace() || "[](){}_,;:-".contains(c)).filter(|word| word.len() >= least);
        let mut found: Vec<(String, Conversion)> =
            words.filter_map(|word| Some((word.to_owned(), parse(word)?))).collect();
        found.dedup_by(|a, b| a.1 == b.1);
        found
    };
    let bracketed: Vec<&str> =
        header.split(['[', '(']).skip(1).filter_map(|rest| rest.split([']', ')']).next()).collect();
    let found = named(&bracketed.join(" "), 1);
    // A lone A or V is a unit only beside what it measures.
    let is_electrical = bracketed.iter().any(|unit| ["a", "ka", "v", "kv"].contains(unit))
        && ["current", "strom", "volt", "spannung"].iter().any(|word| header.contains(word));
    if found.is_empty() && is_electrical {
        return vec![(bracketed.join(" "), Conversion { measure: Measure::Foreign, factor: 1.0 })];
    }
    // A lone W inside a name is more likely a direction.
    if found.is_empty() { named(&header, if header.ends_with('w') { 1 } else { 2 }) } else { found }
}

/// A column's name, with the unit that a column of units beside it gives its rows.
pub(super) fn heading(sheet: &Sheet, rows: &[&Row], column: usize, request: &Request) -> Found<String> {
    let name = sheet.header[column].clone();
    let lists_units =
        |own: &usize| ["unit", "uom", "einheit"].iter().any(|word| sheet.header[*own].to_lowercase().starts_with(word));
    let listed =
        (0..sheet.header.len()).filter(lists_units).find(|&own| rows.first().is_some_and(|row| is_unit(row.cell(own))));
    let Some(units) = listed.filter(|_| request.unit.is_none() && named_in(&name).is_empty()) else { return Ok(name) };
    let first = rows[0].cell(units);
    match rows.iter().find(|row| !row.cell(units).is_empty() && !row.cell(units).eq_ignore_ascii_case(first)) {
        Some(row) => Err(super::at_line(
            row.line,
            format!("its unit changes from {first} to {}", row.cell(units)),
            "keep the rows of one unit with `where`",
        )),
        None => Ok(format!("{name} ({first})")),
    }
}

impl Conversion {
    const NONE: Self = Self { measure: Measure::Ratio, factor: 1.0 };

    pub fn of(key: &str, header: &str, request: &Request) -> Found<Self> {
        let (fitting, choices): (&[Measure], _) = match key {
            _ if key.ends_with("_mw") => (
                &[Measure::Power, Measure::Energy],
                "\"W\", \"kW\" or \"MW\", or for the energy of each row \"Wh\", \"kWh\" or \"MWh\"",
            ),
            _ if key.ends_with("_per_mwh") => (&[Measure::Price], "such as \"EUR/MWh\", \"$/kWh\" or \"ct/kWh\""),
            _ => (&[Measure::Ratio], "\"pu\" or \"%\""),
        };
        let unclear = |cause: String| {
            Problem::new(cause, format!("set `unit`: {choices}; or \"pu\", with a `scale` that converts it"))
        };
        // In a header such as price_eur_mwh, the energy is what the price is for.
        let as_meant = |own: Self| match own.measure {
            Measure::Energy if fitting == [Measure::Price] && (own.factor == 1.0 || request.unit.is_some()) => {
                Self { measure: Measure::Price, factor: 1.0 / own.factor }
            }
            _ => own,
        };
        if let Some(unit) = request.unit {
            let known = parse(&unit.replace(" per ", "/"))
                .map(as_meant)
                .filter(|own| fitting.contains(&own.measure) || own.measure == Measure::Ratio);
            return known.ok_or_else(|| unclear(format!("{unit:?} is not a unit of `{key}`")));
        }
        match &named_in(header)[..] {
            [] => Ok(Self::NONE),
            [(word, own)] => match as_meant(*own) {
                own if own.factor != 1.0 && own.factor == request.scale => {
                    Err(unclear(format!("column {header:?} is in {word}, and `scale` would convert it a second time")))
                }
                own if fitting.contains(&own.measure) => Ok(own),
                own if request.scale != 1.0 && matches!(own.measure, Measure::Ratio | Measure::Foreign) => Ok(own),
                _ => Err(unclear(format!("column {header:?} is in {word}, which is not a unit of `{key}`"))),
            },
            _ => Err(unclear(format!("column {header:?} names several units"))),
        }
    }

    pub fn apply(self, number: f64, seconds: i64) -> f64 {
        number * self.factor * if self.measure == Measure::Energy { 3600.0 / seconds as f64 } else { 1.0 }
    }
}
