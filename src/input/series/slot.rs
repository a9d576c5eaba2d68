//! Rows as intervals of time.

use std::collections::BTreeMap;

use super::civil::DAY;
use super::row::Row;
use crate::input::data_file::Stamps;

/// The fewest equal spacings in a row that are a change of step, and not a series of gaps.
const MIN_RUN_OF_NEW_STEP: usize = 12;

#[derive(Clone, Copy)]
pub(super) struct Slot<'a> {
    pub row: &'a Row,
    /// Seconds from 1970, in UTC where the file's zone is known.
    pub start: i64,
    pub seconds: i64,
    /// How far the file's clock is ahead of `start`.
    pub offset: i64,
    /// For a register, the reading at its end. `row` has that at its start.
    pub closing: Option<&'a Row>,
}

impl Slot<'_> {
    pub fn end(&self) -> i64 {
        self.start + self.seconds
    }

    pub fn middle(&self) -> f64 {
        self.start as f64 + self.seconds as f64 / 2.0
    }

    pub fn start_on_clock(&self) -> i64 {
        self.start + self.offset
    }
}

/// Gives each row its length. `default_step` serves a file that has only one time and no `stated_step`.
pub(super) fn set_lengths(slots: &mut [Slot], marks: Stamps, stated_step: Option<i64>, default_step: i64) {
    let spacings: Vec<i64> = slots.array_windows().map(|[slot, next]| next.start - slot.start).collect();
    let usual_step = stated_step.or_else(|| commonest(&spacings)).unwrap_or(default_step);

    // A file may change its step. Any other spacing that is longer than the step leaves a gap.
    let mut step = usual_step;
    let mut lengths = Vec::with_capacity(slots.len());
    for run in spacings.chunk_by(|a, b| a == b) {
        let spacing = run[0];
        if spacing == usual_step || (stated_step.is_none() && is_new_step(run)) {
            step = spacing;
        }
        let length = if spacing > 0 { step.min(spacing) } else { step };
        lengths.extend(std::iter::repeat_n(length, run.len()));
    }

    // There is one spacing fewer than rows.
    match marks {
        Stamps::Start => lengths.push(step),
        Stamps::End => lengths.insert(0, lengths.first().copied().unwrap_or(step)),
    }
    for (slot, seconds) in slots.iter_mut().zip(lengths) {
        slot.seconds = seconds;
        if marks == Stamps::End {
            slot.start -= seconds;
        }
    }
}

/// Of those above zero; the shortest, if several are as common.
pub(super) fn commonest(spacings: &[i64]) -> Option<i64> {
    let mut counts: BTreeMap<i64, usize> = BTreeMap::new();
    for &spacing in spacings.iter().filter(|&&spacing| spacing > 0) {
        *counts.entry(spacing).or_default() += 1;
    }
    counts.into_iter().rev().max_by_key(|&(_, count)| count).map(|(spacing, _)| spacing)
}

/// Whether equal spacings last a day, or within two steps of one.
fn is_new_step(run: &[i64]) -> bool {
    run.len() >= MIN_RUN_OF_NEW_STEP && run[0] * (run.len() as i64 + 2) >= DAY
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::input::series::civil::{HOUR, MINUTE};

    /// The minutes that rows stamped at these minutes cover.
    fn spans(stamps: impl IntoIterator<Item = i64>, marks: Stamps) -> Vec<std::ops::Range<i64>> {
        let row = Row { line: 1, record: Default::default() };
        let slot = |minute| Slot { row: &row, start: minute * MINUTE, seconds: 0, offset: 0, closing: None };
        let mut slots: Vec<Slot> = stamps.into_iter().map(slot).collect();
        set_lengths(&mut slots, marks, None, HOUR);
        slots.iter().map(|slot| slot.start / MINUTE..slot.end() / MINUTE).collect()
    }

    #[test]
    fn a_missing_row_leaves_a_gap() {
        assert_eq!(spans([0, 15, 45, 60], Stamps::Start), [0..15, 15..30, 45..60, 60..75]);
        assert_eq!(spans([15, 30, 60, 75], Stamps::End), [0..15, 15..30, 45..60, 60..75]);
    }

    #[test]
    fn a_step_that_lasts_a_day_is_no_gap() {
        let hours = (0..24).map(|hour| 60 * hour);
        let quarters = (0..96).map(|quarter| 1440 + 15 * quarter);
        assert_eq!(spans(hours.chain(quarters), Stamps::Start)[23..25], [1380..1440, 1440..1455]);
    }
}
