//! Times on a file's clock as instants, across the days on which that clock changes.

use std::collections::{HashMap, HashSet};

use jiff::tz::{AmbiguousOffset, TimeZone};

use super::civil::{self, DAY};
use super::dates::LocalTime;
use super::found::{Found, at_line};
use super::row::Row;
use super::slot::{Slot, commonest};
use super::zone::offset_at;
use crate::error::Problem;
use crate::input::data_file::Stamps;

pub(super) struct Placing<'p> {
    pub zone: Option<&'p TimeZone>,
    pub marks: Stamps,
    /// The length of a numbered period.
    pub period_seconds: Option<i64>,
    /// The column that flags the second of two hours with the same time.
    pub repeat_flag: Option<usize>,
    /// Whether a row may lie at a time that the clock skips.
    pub is_placeholder: &'p dyn Fn(&Row) -> bool,
}

impl Placing<'_> {
    /// The rows in order of time, with no lengths yet.
    ///
    /// Where the clock changes, a meter writes an interval's end as the clock then shows it. A market writes it as the
    /// clock at its start would have. The one that leaves fewer uneven steps is meant.
    pub fn place<'a>(&self, times: &[LocalTime<'a>]) -> Found<Vec<Slot<'a>>> {
        let as_shown = self.place_looking_back(times, 0);
        if self.marks == Stamps::Start
            || self.zone.is_none()
            || as_shown.as_deref().is_ok_and(|slots| uneven_steps(slots) == 0)
        {
            return as_shown;
        }
        match (as_shown, self.place_looking_back(times, 1)) {
            (Ok(shown), Ok(by_start)) if uneven_steps(&by_start) < uneven_steps(&shown) => Ok(by_start),
            (Err(_), Ok(by_start)) => Ok(by_start),
            (as_shown, _) => as_shown,
        }
    }

    /// Each time gets the offset that the clock had `lag` seconds before it.
    fn place_looking_back<'a>(&self, times: &[LocalTime<'a>], lag: i64) -> Found<Vec<Slot<'a>>> {
        let counted_days = self.counted_days(times);
        let repeat_flag = self.repeat_flag.filter(|&column| self.flags_only_repeats(times, column, lag));
        let mut slots = Vec::with_capacity(times.len());
        let mut seen_once = HashSet::new();
        for time in times {
            let on_clock = if counted_days.contains(&time.midnight) { time.midnight } else { time.on_clock() - lag };
            let offset = match (time.offset, self.zone) {
                (Some(offset), _) => offset,
                (None, None) => 0,
                (None, Some(zone)) => match offset_at(zone, on_clock) {
                    AmbiguousOffset::Unambiguous { offset } => offset.seconds().into(),
                    // Of two rows with the time that the clock repeats, the first is the earlier, unless one is flagged.
                    AmbiguousOffset::Fold { before, after } => {
                        let is_first = seen_once.insert(time.on_clock());
                        let is_earlier = repeat_flag.map_or(is_first, |column| !is_flagged(time.row, column));
                        i64::from(if is_earlier { before.seconds() } else { after.seconds() })
                    }
                    AmbiguousOffset::Gap { .. } if (self.is_placeholder)(time.row) => continue,
                    AmbiguousOffset::Gap { .. } => return Err(skipped_time(time.row, time.on_clock())),
                },
            };
            slots.push(Slot { row: time.row, start: time.on_clock() - offset, seconds: 0, offset, closing: None });
        }
        slots.sort_by_key(|slot| slot.start);
        Ok(slots)
    }

    /// The midnights of the short and long days whose periods are counted through, and so keep midnight's offset all day.
    fn counted_days(&self, times: &[LocalTime]) -> HashSet<i64> {
        let (Some(zone), Some(period_seconds)) = (self.zone, self.period_seconds) else { return HashSet::new() };
        let mut ends: HashMap<i64, i64> = HashMap::new();
        for time in times {
            let end = ends.entry(time.midnight).or_default();
            *end = (*end).max(time.seconds / period_seconds * period_seconds + period_seconds);
        }
        let offset = |on_clock| match offset_at(zone, on_clock) {
            AmbiguousOffset::Unambiguous { offset } => i64::from(offset.seconds()),
            AmbiguousOffset::Gap { before, .. } | AmbiguousOffset::Fold { before, .. } => before.seconds().into(),
        };
        let is_counted = |&(midnight, end): &(i64, i64)| {
            let length = DAY + offset(midnight) - offset(midnight + DAY);
            length != DAY && end == length
        };
        ends.into_iter().filter(is_counted).map(|(midnight, _)| midnight).collect()
    }

    /// A column of the same name may instead flag all of the summer.
    fn flags_only_repeats(&self, times: &[LocalTime], column: usize, lag: i64) -> bool {
        let Some(zone) = self.zone else { return false };
        let mut flagged = times.iter().filter(|time| is_flagged(time.row, column)).peekable();
        flagged.peek().is_some()
            && flagged.all(|time| matches!(offset_at(zone, time.on_clock() - lag), AmbiguousOffset::Fold { .. }))
    }
}

fn is_flagged(row: &Row, column: usize) -> bool {
    ["y", "yes", "true", "1"].iter().any(|mark| row.cell(column).eq_ignore_ascii_case(mark))
}

fn uneven_steps(slots: &[Slot]) -> usize {
    let spacings: Vec<i64> = slots.array_windows().map(|[slot, next]| next.start - slot.start).collect();
    let step = commonest(&spacings);
    spacings.into_iter().filter(|&spacing| Some(spacing) != step).count()
}

fn skipped_time(row: &Row, on_clock: i64) -> Problem {
    at_line(
        row.line,
        format!("it has a value at {}, which the clock skips in this time zone", civil::to_text(on_clock)),
        "set this series' `timezone`: \"standard\" if it ignores daylight saving, or \"UTC\"; \
        or the zone's own name if that hour is only a zero",
    )
}
