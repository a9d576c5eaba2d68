//! Each period's mean of the rows that overlap it, which keeps energy.

use super::request::Fill;
use super::sheet::{Kind, Sheet};
use super::stamp::{DAY, civil};
use super::timeline::{Slot, Timeline};
use super::{Found, at_line};
use crate::error::Problem;
use crate::network::Horizon;

type Value<'a> = &'a dyn Fn(&Slot) -> Found<Option<f64>>;

/// Rows outside the horizon are not read, unless they fill a gap.
pub(super) fn resample(
    timeline: &Timeline,
    sheet: &Sheet,
    horizon: &Horizon,
    fill: Option<Fill>,
    value: Value,
) -> Found<Vec<f64>> {
    let slots = &timeline.slots;
    let boundary = |period: usize| timeline.start + (3600.0 * horizon.hour(period)).round() as i64;
    let (first, last, end) = (slots[0], slots[slots.len() - 1], boundary(horizon.periods));
    let covers = first.start <= timeline.start && end <= last.start + last.seconds;
    if !covers && (fill.is_none() || end <= first.start || last.start + last.seconds <= timeline.start) {
        return Err(uncovered(timeline, sheet, end));
    }
    let mut gaps = Gaps { timeline, fill, value, known: None };
    let mean = |period: usize| {
        let (mut time, until, mut sum) = (boundary(period), boundary(period + 1), 0.0);
        while time < until {
            let next = slots.partition_point(|slot| slot.start <= time);
            let own = next.checked_sub(1).filter(|&own| time < slots[own].start + slots[own].seconds);
            if let Some(own) = own.filter(|&own| own > 0 && slots[own - 1].start == slots[own].start) {
                return Err(repeated(timeline, sheet, own));
            }
            let to = own
                .map_or(i64::MAX, |own| slots[own].start + slots[own].seconds)
                .min(slots.get(next).map_or(until, |slot| slot.start))
                .min(until);
            let known = own.map(|own| value(&slots[own])).transpose()?.flatten();
            let (level, to) = known.map_or_else(|| gaps.fill(time, to, next), |level| Ok((level, to)))?;
            if to - time == until - boundary(period) {
                return Ok(level);
            }
            (sum, time) = (sum + level * (to - time) as f64, to);
        }
        Ok(sum / (until - boundary(period)) as f64)
    };
    horizon.all().map(mean).collect()
}

fn shown(time: i64, near: &Slot) -> String {
    let time = civil(time + near.offset);
    // Rows with no dates are counted from 1970.
    match time.year() {
        1970 => format!("hour {}", time.duration_since(civil(0)).as_secs_f64() / 3600.0),
        _ => time.strftime("%Y-%m-%d %H:%M").to_string(),
    }
}

fn uncovered(timeline: &Timeline, sheet: &Sheet, end: i64) -> Problem {
    let (slots, first) = (&timeline.slots, &timeline.slots[0]);
    if slots.get(1).is_some_and(|second| second.start == first.start) {
        return repeated(timeline, sheet, 1);
    }
    let last = &slots[slots.len() - 1];
    let cause = format!(
        "it runs from {} to {}, and the horizon from {} to {}",
        shown(first.start, first),
        shown(last.start + last.seconds, last),
        shown(timeline.start, first),
        shown(end, last)
    );
    let zone = if timeline.has_zone { "" } else { "; if its clock has daylight saving, add `timezone` to [horizon]" };
    Problem::new(
        cause,
        format!(
            "change `start` or `periods`; or set `year` to use another year's rows, or `stamps = \"end\"` if times end their rows{zone}"
        ),
    )
}

fn repeated(timeline: &Timeline, sheet: &Sheet, second: usize) -> Problem {
    let [first, second] = [second - 1, second].map(|position| &timeline.slots[position]);
    let differs =
        |&column: &usize| sheet.kinds[column] == Kind::Text && first.row.cell(column) != second.row.cell(column);
    let fix = match (0..sheet.kinds.len()).find(differs) {
        Some(column) => format!("pick one series, as with `where = {{ {:?} = {:?} }}`", sheet.header[column], second.row.cell(column)),
        None if timeline.has_zone => "remove one of the rows, or pick one series with `where`".into(),
        None => "if the clock was put back, add `timezone` to [horizon]; otherwise remove a row, or pick one series with `where`".into(),
    };
    at_line(
        second.row.line,
        format!("{} is also the time of line {}", shown(second.start, second), first.row.line),
        fix,
    )
}

struct Gaps<'a> {
    timeline: &'a Timeline<'a>,
    fill: Option<Fill>,
    value: Value<'a>,
    /// The rows that have values, once a gap has needed them.
    known: Option<Vec<(&'a Slot<'a>, f64)>>,
}

impl Gaps<'_> {
    /// What stands in from `time`, and until when. The row at `next` is the first after it.
    fn fill(&mut self, time: i64, until: i64, next: usize) -> Found<(f64, i64)> {
        let (slots, value) = (&self.timeline.slots, self.value);
        let near = &slots[next.saturating_sub(1)];
        let gap =
            |fix: &str| at_line(near.row.line, format!("there is a gap: no value for {}", shown(time, near)), fix);
        let Some(fill) = self.fill else {
            let zone = if self.timeline.has_zone {
                ""
            } else {
                "if the clock was put forward, add `timezone` to [horizon]; otherwise "
            };
            return Err(gap(&format!("{zone}set `fill` to \"hold\", \"interpolate\", \"previous_day\" or \"zero\"")));
        };
        let known = self
            .known
            .get_or_insert_with(|| slots.iter().filter_map(|slot| Some((slot, value(slot).ok()??))).collect());
        let before = |time: i64| known[..known.partition_point(|(slot, _)| slot.start <= time)].last();
        let middle = |slot: &Slot| slot.start as f64 + slot.seconds as f64 / 2.0;
        let filled = match fill {
            Fill::Zero => Some((0.0, until)),
            Fill::Hold => before(time).map(|&(_, level)| (level, until)),
            Fill::Interpolate => before(time)
                .zip(known.get(known.partition_point(|(slot, _)| slot.start <= time)))
                .map(|(&(from, low), &(to, high))| {
                    (
                        low + (high - low) * ((time + until) as f64 / 2.0 - middle(from)) / (middle(to) - middle(from)),
                        until,
                    )
                }),
            Fill::PreviousDay => (1..=31).find_map(|days| {
                let &(slot, level) =
                    before(time - days * DAY).filter(|(slot, _)| time - days * DAY < slot.start + slot.seconds)?;
                Some((level, until.min(slot.start + slot.seconds + days * DAY)))
            }),
        };
        filled.ok_or_else(|| gap("this `fill` has no value to work from there; choose another, or move `start`"))
    }
}
