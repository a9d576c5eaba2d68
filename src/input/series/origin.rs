//! What was understood of a file, for its user to check.

use super::civil::{self, MINUTE};
use super::sheet::Sheet;
use super::slot::commonest;
use super::timeline::Timeline;
use super::unit::Quantity;
use super::values::Values;
use crate::network::{Horizon, SeriesOrigin};

/// Its `owner` is left for the caller.
pub(super) fn describe(
    sheet: &Sheet,
    timeline: &Timeline,
    values: &Values,
    key: &'static str,
    series: &[f64],
    horizon: &Horizon,
) -> SeriesOrigin {
    let lengths: Vec<i64> = timeline.slots.iter().map(|slot| slot.seconds).collect();
    let names: Vec<&str> = values.columns.iter().map(|column| sheet.header[column.position].as_str()).collect();
    let span =
        timeline.span.as_ref().map(|span| format!("{} to {}", civil::to_text(span.start), civil::to_text(span.end)));
    let sum: f64 = series.iter().sum();
    SeriesOrigin {
        owner: String::new(),
        key,
        file: values.request.file.to_owned(),
        column: names.join(" + "),
        unit: unit_in_words(values, key),
        step_minutes: commonest(&lengths).unwrap_or(0) as f64 / MINUTE as f64,
        zone: timeline.clock_name.clone(),
        span: span.unwrap_or_else(|| "no dates".to_owned()),
        total_mwh: (Quantity::of(key) == Quantity::Power).then_some(sum * horizon.step_hours()),
        mean: sum / series.len() as f64,
        peak: series.iter().copied().fold(f64::NEG_INFINITY, f64::max),
    }
}

fn unit_in_words(values: &Values, key: &str) -> String {
    let is_register = values.request.is_cumulative == Some(true);
    let mut text = match &values.columns[0].unit {
        Some(mention) if values.request.unit.is_some() => mention.word.clone(),
        Some(mention) => in_usual_case(&mention.word),
        None => format!("{} (assumed)", if is_register { "MWh" } else { Quantity::of(key).own_unit() }),
    };
    if is_register {
        text += ", cumulative";
    }
    if values.request.scale != 1.0 {
        text += &format!(" × {}", values.request.scale);
    }
    text
}

/// Units are recognised in lower case.
fn in_usual_case(word: &str) -> String {
    let spellings = [("kw", "kW"), ("mw", "MW"), ("gw", "GW"), ("eur/", "EUR/"), ("usd/", "USD/")];
    match word {
        "w" | "wh" => word.replace('w', "W"),
        _ => spellings.iter().fold(word.to_owned(), |word, (lower, usual)| word.replace(lower, usual)),
    }
}
