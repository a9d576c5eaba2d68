//! Units, and their conversion to the unit in a key's name.

use super::civil::HOUR;
use super::found::Found;
use super::words::is_among;
use crate::error::Problem;

/// Each prefix, with what it multiplies a W or a Wh by to give MW or MWh. The last two are East Asia's 10,000 and 1,000 kW.
const PREFIXES: [(&str, f64); 7] =
    [("k", 1e-3), ("m", 1.0), ("g", 1e3), ("t", 1e6), ("", 1e-6), ("万k", 10.0), ("千k", 1.0)];
/// Names for a hundredth of a currency.
const CENTS: &str = "c ct cts cent cents centime centimes ¢ p pence øre öre ore snt sent senti gr grosz paise paisa sen \
    satang bani rappen c€ €c ct€ €ct ceur cteur eurocent eurocents eurct €cent €cents 分";
const CURRENCIES: &str = "€ $ £ ¥ ₹ ₩ ₽ ₺ zł kč kr kr. ft lei r$ us$ a$ c$ nz$ rs rs. 円 元 원 руб euro euros dollar dollars \
    yen yuan won baht eur usd gbp jpy cny rmb inr krw rub try pln czk huf ron bgn sek nok dkk isk chf cad aud nzd brl mxn \
    clp cop ars pen zar ngn kes egp mad idr vnd thb myr php sgd hkd twd pkr bdt ils aed sar uah rsd";
/// Swiss bills mean a hundredth of a franc by it, and Indonesian ones a whole rupiah.
const RAPPEN_OR_RUPIAH: &str = "rp rp.";
const FOREIGN_UNITS: &str = "amp amps ampere amperes volts btu mmbtu kbtu therm therms ccf mcf m3 m³ gal gallons litres \
    liters joule joules hp horsepower kwp mwp wp °c °f";

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Measure {
    Power,
    /// What a row's interval holds.
    Energy,
    Price,
    /// A price whose money is not known, and so may be a currency or a hundredth of one.
    UnknownPrice,
    Ratio,
    /// Known to be none of the above, as irradiance and reactive power are.
    Foreign,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Unit {
    pub measure: Measure,
    /// To MW, MWh, a price a MWh, or a plain ratio.
    pub factor: f64,
}

impl Unit {
    /// That of a column that names none, whose numbers are taken as they are.
    pub const PLAIN: Self = Self { measure: Measure::Ratio, factor: 1.0 };
    pub const FOREIGN: Self = Self { measure: Measure::Foreign, factor: 1.0 };
    pub const MWH: Self = Self { measure: Measure::Energy, factor: 1.0 };
    const PERCENT: Self = Self { measure: Measure::Ratio, factor: 0.01 };

    pub fn parse(word: &str) -> Option<Self> {
        let word = word.trim().to_lowercase().replace("kilo", "k").replace("mega", "m").replace("giga", "g");
        if let Some((numerator, denominator)) = word.split_once('/') {
            return Self::quotient(numerator.trim(), denominator.trim());
        }
        if is_among(&word, FOREIGN_UNITS) {
            return Some(Self::FOREIGN);
        }
        PREFIXES.into_iter().find_map(|(prefix, factor)| match word.strip_prefix(prefix)? {
            "w" | "watt" | "watts" => Some(Self { measure: Measure::Power, factor }),
            "wac" | "wdc" | "wel" | "wavg" | "wmed" if !prefix.is_empty() => {
                Some(Self { measure: Measure::Power, factor })
            }
            "wh" | "whr" | "whrs" | "watthour" | "watthours" => Some(Self { measure: Measure::Energy, factor }),
            "va" | "vah" | "var" | "varh" | "j" if !prefix.is_empty() => Some(Self::FOREIGN),
            "%" | "percent" if prefix.is_empty() => Some(Self::PERCENT),
            "pu" | "p.u." if prefix.is_empty() => Some(Self::PLAIN),
            _ => None,
        })
    }

    fn quotient(numerator: &str, denominator: &str) -> Option<Self> {
        match (Self::parse(numerator), Self::parse(denominator)) {
            (None, Some(Self { measure: Measure::Energy, factor: mwh })) => Some(Self::price(numerator, mwh)),
            (Some(Self { measure: Measure::Energy, factor }), None) if denominator == "h" => {
                Some(Self { measure: Measure::Power, factor })
            }
            (None, None) => None,
            _ => Some(Self::FOREIGN),
        }
    }

    /// Nobody prices a MWh in cents, so any plain word over one is a currency.
    fn price(money: &str, mwh: f64) -> Self {
        let is_multiple = money.strip_prefix(['k', 'm']).is_some_and(is_currency);
        let is_plain_word = money.chars().all(char::is_alphabetic) && !is_multiple;
        let is_known = is_cents(money) || is_currency(money) || (mwh == 1.0 && is_plain_word);
        let is_hundredth = is_cents(money) || (mwh < 1.0 && is_among(money, RAPPEN_OR_RUPIAH));
        let measure = if is_known { Measure::Price } else { Measure::UnknownPrice };
        Self { measure, factor: if is_hundredth { 0.01 } else { 1.0 } / mwh }
    }

    /// The unit that a series' `unit` key gives. Whoever writes an unknown money there means a currency.
    pub fn stated(key: &str, name: &str) -> Found<Self> {
        let wanted = Quantity::of(key);
        let trusted = |unit: Self| match unit.measure {
            Measure::UnknownPrice => Self { measure: Measure::Price, ..unit },
            _ => wanted.interpret(unit),
        };
        let unit = Self::parse(&name.replace(" per ", "/")).map(trusted);
        unit.filter(|unit| wanted.accepts(unit.measure) || unit.measure == Measure::Ratio)
            .ok_or_else(|| wanted.ask_for_unit(format!("{name:?} is not a unit of `{key}`")))
    }

    /// A number from a row that lasts `seconds`, in the key's unit.
    pub fn convert(self, number: f64, seconds: i64) -> f64 {
        let converted = number * self.factor;
        if self.measure == Measure::Energy { converted * (HOUR as f64 / seconds as f64) } else { converted }
    }
}

/// What a key of the network file holds, by the end of its name.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Quantity {
    Power,
    Price,
    Ratio,
}

impl Quantity {
    pub fn of(key: &str) -> Self {
        if key.ends_with("_mw") {
            Self::Power
        } else if key.ends_with("_per_mwh") {
            Self::Price
        } else {
            Self::Ratio
        }
    }

    pub fn accepts(self, measure: Measure) -> bool {
        match self {
            Self::Power => matches!(measure, Measure::Power | Measure::Energy),
            Self::Price => measure == Measure::Price,
            Self::Ratio => measure == Measure::Ratio,
        }
    }

    /// Beside a price, an energy is what it is the price of.
    pub fn interpret(self, unit: Unit) -> Unit {
        if self == Self::Price && unit.measure == Measure::Energy {
            Unit { measure: Measure::Price, factor: 1.0 / unit.factor }
        } else {
            unit
        }
    }

    /// What numbers with no unit are taken in.
    pub fn own_unit(self) -> &'static str {
        match self {
            Self::Power => "MW",
            Self::Price => "per MWh",
            Self::Ratio => "pu",
        }
    }

    pub fn ask_for_unit(self, cause: String) -> Problem {
        let choices = match self {
            Self::Power => "\"W\", \"kW\" or \"MW\", or for the energy of each row \"Wh\", \"kWh\" or \"MWh\"",
            Self::Price => "such as \"EUR/MWh\", \"$/kWh\" or \"ct/kWh\"",
            Self::Ratio => "\"pu\" or \"%\"",
        };
        Problem::new(cause, format!("set `unit`: {choices}; or \"pu\", with a `scale` that converts it"))
    }
}

fn unbracketed(cell: &str) -> &str {
    cell.trim_matches(['[', ']', '(', ')']).trim()
}

/// Whether a cell holds a unit and nothing else.
pub(super) fn is_unit(cell: &str) -> bool {
    Unit::parse(unbracketed(cell)).is_some()
}

pub(super) fn is_currency(cell: &str) -> bool {
    is_among(&unbracketed(cell).to_lowercase(), CURRENCIES)
}

pub(super) fn is_cents(word: &str) -> bool {
    is_among(word, CENTS)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn energy_becomes_the_mean_power_of_its_row() {
        assert_eq!(Unit::stated("load_mw", "MWh").unwrap().convert(2.0, HOUR / 4), 8.0);
        assert_eq!(Unit::stated("load_mw", "MW").unwrap().convert(2.0, HOUR / 4), 2.0);
    }

    #[test]
    fn a_stated_unit_must_suit_its_key() {
        assert!(Unit::stated("load_mw", "EUR/MWh").is_err());
        assert_eq!(Unit::stated("price_per_mwh", "dinar/kWh").unwrap().factor, 1000.0);
    }
}
