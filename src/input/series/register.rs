//! Running registers, whose rise from one reading to the next is the energy in between.

use super::column::ValueColumn;
use super::found::Found;
use super::sheet::Sheet;
use super::slot::Slot;
use super::unit::{Measure, Quantity};
use super::values::Values;
use super::words::has_word;
use crate::error::Problem;

/// So many rises and no fall do not happen to a load by chance.
const TELLING_RISES: usize = 12;
/// Fewer are telling too, where the column stands this many times higher than any rise, or is named as a register.
const LEAST_RISES: usize = 2;
const TELLING_HEIGHT: f64 = 20.0;
/// A register that is reset, replaced or misread falls to below this share, and rises this often for each such fall.
const RESET_SHARE: f64 = 0.25;
const RISES_A_RESET: usize = 7;
const HEIGHT_BEFORE_RESET: f64 = 5.0;
const REGISTER_WORDS: &str =
    "cumulative cumulated accumulated register counter lifetime index today zählerstand meterstand";

/// Asks about a column of energy, or of no unit, that falls only by being reset.
pub(super) fn refuse_unless_stated<'a>(sheet: &Sheet, slots: &[Slot<'a>], values: &Values<'a>) -> Found<()> {
    if values.request.is_cumulative.is_some() || Quantity::of(values.key) != Quantity::Power {
        return Ok(());
    }
    let Some(column) = values.columns.iter().find(|column| looks_like_register(sheet, column, slots, values)) else {
        return Ok(());
    };
    let cause = format!("column {:?} only rises, as a meter's register does", sheet.header[column.position]);
    Err(Problem::new(cause, "set `cumulative = true` to read its rises, or `cumulative = false` to read it as it is"))
}

fn looks_like_register<'a>(sheet: &Sheet, column: &ValueColumn, slots: &[Slot<'a>], values: &Values<'a>) -> bool {
    let readings = slots.iter().filter_map(|slot| values.reading(column, slot.row).ok().flatten());
    let Some(Course { first, rises, largest_rise, resets }) = Course::of(readings) else { return false };
    let is_named = has_word(&sheet.header[column.position], REGISTER_WORDS);
    // A load that climbs through each day falls as a register does, but begins near where it falls to.
    let begins_above_zero = first > HEIGHT_BEFORE_RESET * largest_rise;
    if resets > 0 && !(rises >= RISES_A_RESET * resets && (begins_above_zero || is_named)) {
        return false;
    }
    let stands_high = first > TELLING_HEIGHT * largest_rise;
    match column.unit.as_ref().map(|mention| mention.unit.measure) {
        Some(Measure::Energy) => rises >= TELLING_RISES || (rises >= LEAST_RISES && (stands_high || is_named)),
        None => (rises >= TELLING_RISES && stands_high) || (rises >= LEAST_RISES && is_named),
        Some(_) => false,
    }
}

/// How a column moves.
struct Course {
    first: f64,
    rises: usize,
    largest_rise: f64,
    resets: usize,
}

impl Course {
    /// `None` if it falls by less than a reset does.
    fn of(mut readings: impl Iterator<Item = f64>) -> Option<Self> {
        let mut course = Self { first: readings.next()?, rises: 0, largest_rise: 0.0, resets: 0 };
        let mut last = course.first;
        let mut was_reset = false;
        for reading in readings {
            if reading < last && reading > RESET_SHARE * last {
                return None;
            }
            // After a false zero it jumps back.
            if reading > last && !was_reset {
                course.rises += 1;
                course.largest_rise = course.largest_rise.max(reading - last);
            }
            was_reset = reading < last;
            course.resets += usize::from(was_reset);
            last = reading;
        }
        Some(course)
    }
}

pub(super) fn check_unit(sheet: &Sheet, columns: &[ValueColumn]) -> Found<()> {
    for column in columns {
        if let Some(mention) = column.unit.as_ref().filter(|mention| mention.unit.measure == Measure::Power) {
            let cause = format!(
                "column {:?} is in {}, and a register counts energy",
                sheet.header[column.position], mention.word
            );
            return Err(Problem::new(cause, "set `unit` to \"Wh\", \"kWh\" or \"MWh\", or remove `cumulative`"));
        }
    }
    Ok(())
}

/// The intervals between successive readings, each of which is taken at its slot's start.
///
/// Where readings are missing, the energy is known but not its course. With `spreads` it is spread evenly, and otherwise
/// there is a gap.
pub(super) fn between_readings<'a>(readings: &[Slot<'a>], spreads: bool) -> Found<Vec<Slot<'a>>> {
    let mut slots = Vec::with_capacity(readings.len());
    for [opening, closing] in readings.array_windows() {
        let seconds = closing.start - opening.start;
        if seconds == 0 {
            // It stays as it is, to be reported as a time that comes twice.
            slots.push(Slot { closing: Some(opening.row), ..*opening });
        } else if seconds <= opening.seconds || spreads {
            slots.push(Slot { seconds, closing: Some(closing.row), ..*opening });
        }
    }
    if slots.is_empty() {
        return Err(Problem::new("a register needs two readings a step apart", "give more rows, or set `fill`"));
    }
    Ok(slots)
}
