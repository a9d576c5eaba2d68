//! Each period's mean of the rows that overlap it, which keeps energy.

use std::cell::OnceCell;
use std::ops::Range;

use super::civil::{self, DAY, EPOCH_YEAR};
use super::found::{Found, at_line};
use super::kind::Kind;
use super::sheet::Sheet;
use super::slot::Slot;
use super::timeline::Timeline;
use crate::error::Problem;
use crate::input::data_file::Fill;
use crate::network::Horizon;

/// How far back `previous_day` looks for a value: a month, beyond which the season differs.
const MAX_DAYS_BACK: i64 = 31;

/// A row's value, or `None` where it is missing.
type ReadValue<'a> = &'a dyn Fn(&Slot<'a>) -> Found<Option<f64>>;

/// Rows outside the horizon are not read, unless they fill a gap.
pub(super) fn resample<'a>(
    timeline: &'a Timeline<'a>,
    sheet: &'a Sheet,
    horizon: &Horizon,
    fill: Option<Fill>,
    read_value: ReadValue<'a>,
) -> Found<Vec<f64>> {
    let boundary = |period: usize| timeline.start + (3600.0 * horizon.hour(period)).round() as i64;
    let resampler = Resampler { timeline, sheet, fill, read_value, samples: OnceCell::new() };
    resampler.check_coverage(timeline.start..boundary(horizon.periods))?;
    horizon.all().map(|period| resampler.mean(boundary(period)..boundary(period + 1))).collect()
}

struct Resampler<'a> {
    timeline: &'a Timeline<'a>,
    sheet: &'a Sheet,
    fill: Option<Fill>,
    read_value: ReadValue<'a>,
    /// The rows that have values, once a gap has needed them.
    samples: OnceCell<Vec<Sample<'a>>>,
}

/// A row and its value.
struct Sample<'a> {
    slot: &'a Slot<'a>,
    value: f64,
}

/// A value that holds up to a time.
struct Stretch {
    value: f64,
    end: i64,
}

impl<'a> Resampler<'a> {
    /// The rows must span the horizon, or with a fill at least reach into it.
    fn check_coverage(&self, horizon: Range<i64>) -> Found<()> {
        let slots = &self.timeline.slots;
        let first = &slots[0];
        let last = &slots[slots.len() - 1];
        let covers = first.start <= horizon.start && horizon.end <= last.end();
        let overlaps = first.start < horizon.end && horizon.start < last.end();
        if covers || (overlaps && self.fill.is_some()) {
            return Ok(());
        }
        if let Some(second) = slots.get(1) {
            self.check_distinct(first, second)?;
        }
        let cause = format!(
            "it runs from {} to {}, and the horizon from {} to {}",
            shown(first.start, first),
            shown(last.end(), last),
            shown(horizon.start, first),
            shown(horizon.end, last)
        );
        let mut fix = "change `start` or `periods`; or set `year` to use another year's rows, \
            or `stamps = \"end\"` if times end their rows"
            .to_owned();
        if !self.timeline.has_zone {
            fix += "; if its clock has daylight saving, add `timezone` to [horizon]";
        }
        Err(Problem::new(cause, fix))
    }

    fn mean(&self, period: Range<i64>) -> Found<f64> {
        let mut time = period.start;
        let mut sum = 0.0;
        while time < period.end {
            let stretch = self.stretch(time..period.end)?;
            // A value that holds all period is kept to its last bit.
            if time == period.start && stretch.end == period.end {
                return Ok(stretch.value);
            }
            sum += stretch.value * (stretch.end - time) as f64;
            time = stretch.end;
        }
        Ok(sum / (period.end - period.start) as f64)
    }

    /// The value at the start of `span`, and how far into it that holds.
    fn stretch(&self, mut span: Range<i64>) -> Found<Stretch> {
        let slots = &self.timeline.slots;
        let (begun, to_come) = slots.split_at(slots.partition_point(|slot| slot.start <= span.start));
        if let Some(next) = to_come.first() {
            span.end = span.end.min(next.start);
        }
        if let [earlier @ .., current] = begun
            && span.start < current.end()
        {
            if let Some(previous) = earlier.last() {
                self.check_distinct(previous, current)?;
            }
            span.end = span.end.min(current.end());
            if let Some(value) = (self.read_value)(current)? {
                return Ok(Stretch { value, end: span.end });
            }
        }
        self.fill_gap(span, begun.last().unwrap_or(&slots[0]))
    }

    fn check_distinct(&self, first: &Slot, second: &Slot) -> Found<()> {
        if first.start != second.start {
            return Ok(());
        }
        let mut labels = self.sheet.columns_of(Kind::Text);
        let fix = match labels.find(|&column| first.row.cell(column) != second.row.cell(column)) {
            Some(column) => {
                let header = &self.sheet.header[column];
                let label = second.row.cell(column);
                format!("pick one series, as with `where = {{ {header:?} = {label:?} }}`, or list those to add up")
            }
            None if self.timeline.has_zone => "remove one of the rows, or pick one series with `where`".into(),
            None => "if the clock was put back, add `timezone` to [horizon]; \
                otherwise remove a row, or pick one series with `where`"
                .into(),
        };
        let cause = format!("{} is also the time of line {}", shown(second.start, second), first.row.line);
        Err(at_line(second.row.line, cause, fix))
    }

    /// What stands in from the start of a gap. A problem is reported at the row `near` it.
    fn fill_gap(&self, gap: Range<i64>, near: &Slot) -> Found<Stretch> {
        let problem =
            |fix: &str| at_line(near.row.line, format!("there is a gap: no value for {}", shown(gap.start, near)), fix);
        let Some(fill) = self.fill else {
            let fix = "set `fill` to \"hold\", \"interpolate\", \"previous_day\" or \"zero\"";
            if self.timeline.has_zone {
                return Err(problem(fix));
            }
            return Err(problem(&format!(
                "if the clock was put forward, add `timezone` to [horizon]; otherwise {fix}"
            )));
        };
        let stretch = match fill {
            Fill::Zero => Some(Stretch { value: 0.0, end: gap.end }),
            Fill::Hold => self.sample_before(gap.start).map(|sample| Stretch { value: sample.value, end: gap.end }),
            Fill::Interpolate => self.interpolated(&gap),
            Fill::PreviousDay => (1..=MAX_DAYS_BACK).find_map(|days| self.copied(&gap, days * DAY)),
        };
        stretch.ok_or_else(|| problem("this `fill` has no value to work from there; choose another, or move `start`"))
    }

    /// The mean over a gap of the line between the middles of the rows on either side.
    fn interpolated(&self, gap: &Range<i64>) -> Option<Stretch> {
        let before = self.sample_before(gap.start)?;
        let after = self.sample_after(gap.start)?;
        let elapsed = (gap.start + gap.end) as f64 / 2.0 - before.slot.middle();
        let between = after.slot.middle() - before.slot.middle();
        Some(Stretch { value: before.value + (after.value - before.value) * elapsed / between, end: gap.end })
    }

    /// The value `lag` seconds before a gap, if there is one.
    fn copied(&self, gap: &Range<i64>, lag: i64) -> Option<Stretch> {
        let sample = self.sample_before(gap.start - lag)?;
        let end = sample.slot.end() + lag;
        (gap.start < end).then_some(Stretch { value: sample.value, end: end.min(gap.end) })
    }

    /// The last that has begun by `time`.
    fn sample_before(&self, time: i64) -> Option<&Sample<'a>> {
        let samples = self.samples();
        samples[..samples.partition_point(|sample| sample.slot.start <= time)].last()
    }

    fn sample_after(&self, time: i64) -> Option<&Sample<'a>> {
        let samples = self.samples();
        samples.get(samples.partition_point(|sample| sample.slot.start <= time))
    }

    /// A row that cannot be read is passed over here, since it may lie outside the horizon.
    fn samples(&self) -> &[Sample<'a>] {
        self.samples.get_or_init(|| {
            let mut samples = Vec::new();
            for slot in &self.timeline.slots {
                if let Ok(Some(value)) = (self.read_value)(slot) {
                    samples.push(Sample { slot, value });
                }
            }
            samples
        })
    }
}

/// A time on the clock of the row `near` it.
fn shown(time: i64, near: &Slot) -> String {
    let on_clock = time + near.offset;
    // Rows with no dates are counted from 1970.
    if civil::date_time(on_clock).year() == EPOCH_YEAR {
        format!("hour {}", on_clock as f64 / 3600.0)
    } else {
        civil::to_text(on_clock)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::input::series::civil::MINUTE;

    /// Rows of `row_minutes` each, from the horizon's start, as means over so many hours.
    fn hourly(cells: &[&str], row_minutes: i64, hours: usize, fill: Option<Fill>) -> Found<Vec<f64>> {
        let text: String = cells.iter().enumerate().map(|(row, cell)| format!("{row},{cell}\n")).collect();
        let sheet = Sheet::parse(&text);
        let seconds = row_minutes * MINUTE;
        let slots =
            (0..).zip(&sheet.rows).map(|(k, row)| Slot { row, start: k * seconds, seconds, offset: 0, closing: None });
        let timeline = Timeline {
            slots: slots.collect(),
            start: 0,
            anchor: None,
            has_zone: true,
            clock_name: String::new(),
            span: None,
        };
        let horizon = Horizon { periods: hours, step_minutes: 60.0, commitment_periods: 1, cycle: hours };
        resample(&timeline, &sheet, &horizon, fill, &|slot| Ok(slot.row.cell(1).parse().ok()))
    }

    #[test]
    fn a_row_counts_for_the_time_that_it_overlaps() {
        // 40 minutes at 3 and 20 at 6; then 20 at 6 and 40 at 9.
        assert_eq!(hourly(&["3", "6", "9"], 40, 2, None).unwrap(), [4.0, 8.0]);
        assert_eq!(hourly(&["0.1"], 120, 2, None).unwrap(), [0.1, 0.1]);
    }

    #[test]
    fn each_fill_bridges_a_gap_in_its_own_way() {
        let filled = |fill| hourly(&["1", "-", "-", "7"], 60, 4, fill);
        assert_eq!(filled(Some(Fill::Zero)).unwrap(), [1.0, 0.0, 0.0, 7.0]);
        assert_eq!(filled(Some(Fill::Hold)).unwrap(), [1.0, 1.0, 1.0, 7.0]);
        assert_eq!(filled(Some(Fill::Interpolate)).unwrap(), [1.0, 3.0, 5.0, 7.0]);
        assert!(filled(Some(Fill::PreviousDay)).unwrap_err().fix.contains("no value to work from"));
        assert_eq!(filled(None).unwrap_err().cause, "there is a gap: no value for hour 1");
    }

    #[test]
    fn the_previous_day_is_the_last_that_has_a_value() {
        let values = hourly(&["1", "2", "3", "-", "-", "-"], 720, 72, Some(Fill::PreviousDay)).unwrap();
        assert_eq!([values[36], values[48], values[60]], [2.0, 3.0, 2.0]);
    }

    #[test]
    fn rows_must_span_the_horizon_unless_a_fill_extends_them() {
        let cause = hourly(&["1", "2"], 60, 3, None).unwrap_err().cause;
        assert_eq!(cause, "it runs from hour 0 to hour 2, and the horizon from hour 0 to hour 3");
        assert_eq!(hourly(&["1", "2"], 60, 3, Some(Fill::Hold)).unwrap(), [1.0, 2.0, 2.0]);
    }
}
