//! Rows as intervals of time, and where the horizon lies among them.

use std::collections::{BTreeMap, HashSet};

use jiff::Timestamp;
use jiff::tz::{AmbiguousOffset, TimeZone};

use super::clock::{Readings, TimeColumns, Zone, fixed_zone};
use super::request::Request;
use super::sheet::{Row, Sheet};
use super::stamp::{self, DAY, Date, Stamp};
use super::{Found, at_line};
use crate::error::Problem;
use crate::input::horizon::Calendar;

/// A leap year, in which the dates of a file with no year all exist.
const ANY_YEAR: i16 = 2000;

/// Times are seconds from 1970.
#[derive(Clone, Copy)]
pub(super) struct Slot<'a> {
    pub row: &'a Row,
    pub start: i64,
    pub seconds: i64,
    /// How far the file's clock is ahead of `start`.
    pub offset: i64,
}

/// What placed the horizon in a file, where it has no start or no zone of its own.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Anchor {
    /// The month, day and second of the first row.
    FirstRow((i8, i8, i64)),
    /// The offset of the file's clock at the start.
    Offset(i64),
}

pub(super) struct Timeline<'a> {
    /// In order of time.
    pub slots: Vec<Slot<'a>>,
    /// When the horizon starts.
    pub start: i64,
    pub anchor: Option<Anchor>,
    /// Whether the file's clock is known to be, or not to be, put forward in summer.
    pub has_zone: bool,
}

impl<'a> Timeline<'a> {
    pub fn of(
        sheet: &Sheet,
        rows: &[&'a Row],
        columns: &TimeColumns,
        request: &Request,
        calendar: &Calendar,
        is_empty: &dyn Fn(&Row) -> bool,
    ) -> Found<Self> {
        let readings = if columns.tell_time() {
            columns.read(sheet, rows, request)?
        } else {
            in_order(sheet, rows, request, calendar)?
        };
        if readings.stamps.iter().all(|stamp| stamp.date.is_none()) {
            return Self::undated(rows, &readings, request, calendar);
        }
        let is_typical = readings.stamps.iter().any(|stamp| stamp.date.is_some_and(|date| date.year.is_none()));
        let mut times = on_calendar(rows, &readings.stamps, request, calendar)?;
        if 2 * times
            .windows(2)
            .filter(|pair| pair[1].midnight + pair[1].seconds < pair[0].midnight + pair[0].seconds)
            .count()
            >= times
                .windows(2)
                .filter(|pair| pair[1].midnight + pair[1].seconds != pair[0].midnight + pair[0].seconds)
                .count()
                .max(1)
        {
            times.reverse();
        }
        let standard =
            || calendar.zone.as_ref().map(|zone| standard_time(zone, times.first().map_or(0, |time| time.midnight)));
        let zone = match &request.zone {
            Some(Zone::Named(zone)) => Some(zone.clone()),
            Some(Zone::Standard) => standard(),
            None if is_typical || request.year.is_some() && columns.is_split() => standard(),
            None => columns.zone(sheet).or(calendar.zone.clone()),
        };
        let mut slots = match instants(&times, zone.as_ref(), readings.are_counted, is_empty) {
            // A model's output has a row for every hour of every day.
            Err(_) if columns.is_split() && request.zone.is_none() => {
                instants(&times, standard().as_ref(), false, is_empty)?
            }
            slots => slots?,
        };
        measure(&mut slots, readings.mark_ends, request, calendar);
        let first = *slots.first().ok_or_else(|| Problem::new("it has no rows for that time", "check `year`"))?;
        let has_zone = zone.is_some() || times.iter().any(|time| time.offset.is_some());
        let (start, anchor) = match calendar.start.as_ref().map(|start| start.timestamp().as_second()) {
            None => {
                let time = stamp::civil(first.start + first.offset);
                (
                    first.start,
                    Some(Anchor::FirstRow((time.month(), time.day(), (first.start + first.offset).rem_euclid(DAY)))),
                )
            }
            Some(start) if calendar.zone.is_some() => (start, None),
            Some(start) => {
                let offset = slots.iter().find(|slot| slot.start + slot.offset >= start).unwrap_or(&first).offset;
                (start - offset, has_zone.then_some(Anchor::Offset(offset)))
            }
        };
        let mut timeline = Self { slots, start, anchor, has_zone };
        if calendar.start.is_some() && (is_typical || request.year.is_some()) {
            timeline.repeat_yearly(request.year, calendar)?;
        }
        Ok(timeline)
    }

    /// Rows with no dates: the horizon's own, or a day that every day repeats.
    fn undated(rows: &[&'a Row], readings: &Readings, request: &Request, calendar: &Calendar) -> Found<Self> {
        let (mut slots, mut day, mut previous) = (Vec::new(), 0, -1);
        for (row, seconds) in rows.iter().zip(readings.stamps.iter().map(|stamp| stamp.seconds.unwrap_or(0))) {
            day += if seconds < previous { DAY } else { 0 };
            slots.push(Slot { row, start: day + seconds, seconds: 0, offset: 0 });
            previous = seconds;
        }
        measure(&mut slots, readings.mark_ends, request, calendar);
        let first = slots[0].start;
        let start = calendar
            .start
            .as_ref()
            .filter(|_| first == 0)
            .map_or(first, |start| start.time().duration_since(jiff::civil::Time::MIN).as_secs());
        let is_one_day = slots.last().is_some_and(|last| last.start + last.seconds - first == DAY);
        if !is_one_day {
            return Ok(Self { slots, start: first, anchor: None, has_zone: true });
        }
        let days = 0..=(calendar.horizon.hour(calendar.horizon.periods) / 24.0) as i64 + 1;
        if slots.len().saturating_mul(days.clone().count()) > 50_000_000 {
            return Err(Problem::new("its day has too many rows to repeat over this horizon", "give it coarser steps"));
        }
        let slots = days
            .flat_map(|day| slots.iter().map(move |slot| Slot { start: slot.start + day * DAY, ..*slot }))
            .collect();
        Ok(Self { slots, start, anchor: None, has_zone: true })
    }

    /// Moves one year's rows to the same dates of the horizon's years, keeping their offsets.
    fn repeat_yearly(&mut self, year: Option<i16>, calendar: &Calendar) -> Found<()> {
        let end = self.start + (3600.0 * calendar.horizon.hour(calendar.horizon.periods)) as i64;
        let years = stamp::civil(self.start - 2 * DAY).year()..=stamp::civil(end + DAY).year();
        if years.clone().count() > 200 {
            return Err(Problem::new("one year cannot be repeated over so long a horizon", "shorten the horizon"));
        }
        let own: Vec<Slot> = std::mem::take(&mut self.slots);
        for target in years {
            self.slots.extend(own.iter().filter_map(|slot| {
                let (local, time) = (slot.start + slot.offset, stamp::civil(slot.start + slot.offset));
                let midnight = stamp::midnight(target, time.month(), time.day())
                    .filter(|_| year.is_none_or(|year| year == time.year()))?;
                Some(Slot { start: midnight + local.rem_euclid(DAY) - slot.offset, ..*slot })
            }));
        }
        self.slots.sort_by_key(|slot| slot.start);
        if self.slots.is_empty() {
            Err(Problem::new("it has no rows in that `year`", "give a year that it covers"))
        } else {
            Ok(())
        }
    }
}

/// The times of rows that give none: a year if there are as many, and otherwise steps from the horizon's start.
fn in_order(sheet: &Sheet, rows: &[&Row], request: &Request, calendar: &Calendar) -> Found<Readings> {
    let (count, horizon) = (rows.len() as i64, &calendar.horizon);
    let as_year = |days: i64| [3600, 1800, 900, 600, 300, 60].into_iter().find(|step| step * count == days * DAY);
    let fits = [horizon.periods, calendar.listed_periods].contains(&rows.len());
    let blank = rows.windows(2).find(|pair| pair[1].line > pair[0].line + 1 && request.filters.is_empty());
    let known = as_year(365).or(as_year(366)).or(fits.then_some((60.0 * horizon.step_minutes).round() as i64));
    if let Some(pair) = blank.filter(|_| known.is_none()) {
        return Err(at_line(
            pair[0].line + 1,
            "a row is blank, and with no times it may stand for a gap",
            "remove it, or write NA and set `fill`",
        ));
    }
    let is_hourly = sheet.header.iter().any(|name| name.to_lowercase().contains("hourly"));
    let step = request.step_seconds.or(is_hourly.then_some(3600)).or(known).ok_or_else(|| {
        Problem::new(
            format!("it has {count} rows and no times, for {} periods", horizon.periods),
            "set `step_minutes` to the length of its rows, or `time_column`",
        )
    })?;
    let year = [(365, ANY_YEAR + 1), (366, ANY_YEAR)]
        .into_iter()
        .find(|(days, _)| step * count == days * DAY)
        .filter(|_| calendar.start.is_some());
    let stamp = |row: i64| match year
        .and_then(|(_, year)| stamp::midnight(year, 1, 1))
        .map(|first| stamp::civil(first + row * step))
    {
        Some(time) => Stamp {
            date: Some(Date { year: None, month: time.month(), day: time.day(), may_swap: false }),
            seconds: Some(row * step % DAY),
            offset: None,
        },
        None => Stamp {
            seconds: Some(
                row * step
                    + calendar
                        .start
                        .as_ref()
                        .map_or(0, |start| 3600 * i64::from(start.hour()) + 60 * i64::from(start.minute())),
            ),
            ..Stamp::default()
        },
    };
    Ok(Readings { stamps: (0..count).map(stamp).collect(), mark_ends: false, are_counted: false })
}

/// A row's time on the file's clock.
struct Local<'a> {
    row: &'a Row,
    midnight: i64,
    seconds: i64,
    offset: Option<i64>,
}

/// Settles whether days or months come first: by what exists, what has no jumps, and what holds the start.
fn on_calendar<'a>(
    rows: &[&'a Row],
    stamps: &[Stamp],
    request: &Request,
    calendar: &Calendar,
) -> Found<Vec<Local<'a>>> {
    let has_leap_day =
        stamps.iter().filter_map(|stamp| stamp.date).any(|date| [(2, 29), (29, 2)].contains(&(date.month, date.day)));
    let read = |day_first: bool| {
        let local = |(row, stamp): (&&'a Row, &Stamp)| {
            let midnight = stamp.date.and_then(|Date { year, month, day, may_swap }| {
                let (month, day) = if may_swap && day_first { (day, month) } else { (month, day) };
                stamp::midnight(year.unwrap_or(ANY_YEAR + i16::from(!has_leap_day)), month, day)
            });
            let midnight = midnight.ok_or_else(|| {
                at_line(row.line, "its date does not exist", "mend it, or set `date_order` to \"dmy\" or \"mdy\"")
            })?;
            Ok(Local { row, midnight, seconds: stamp.seconds.unwrap_or(0), offset: stamp.offset })
        };
        rows.iter().zip(stamps).map(local).collect::<Found<Vec<_>>>()
    };
    let unclear =
        stamps.iter().position(|stamp| stamp.date.is_some_and(|date| date.may_swap && date.month != date.day));
    let (Some(unclear), None) = (unclear, request.day_first) else { return read(request.day_first == Some(true)) };
    let orders = match (read(false), read(true)) {
        (Ok(month_first), Ok(day_first)) => [month_first, day_first],
        (Err(first), Err(second)) => return Err(if first.line >= second.line { first } else { second }),
        (first, second) => return first.or(second),
    };
    let is_smooth = |times: &[Local]| times.windows(2).all(|pair| (pair[1].midnight - pair[0].midnight).abs() <= DAY);
    let start = calendar.start.as_ref().and_then(|start| stamp::midnight(start.year(), start.month(), start.day()));
    let holds_start = |times: &[Local]| times.iter().any(|time| Some(time.midnight) == start);
    let (smooth, holding) =
        (orders.each_ref().map(|times| is_smooth(times)), orders.each_ref().map(|times| holds_start(times)));
    let is_moot = smooth == [true; 2] && start.is_none() && calendar.zone.is_none() && request.zone.is_none();
    let [month_first, day_first] = orders;
    match if smooth[0] == smooth[1] { holding } else { smooth } {
        [false, true] => Ok(day_first),
        [true, false] => Ok(month_first),
        _ if is_moot => Ok(month_first),
        _ => Err(at_line(
            rows[unclear].line,
            "its date may begin with the day or with the month",
            "set `date_order` to \"dmy\" or \"mdy\"",
        )),
    }
}

/// The zone's winter time in the year from `near`.
fn standard_time(zone: &TimeZone, near: i64) -> TimeZone {
    let offsets = (0..4)
        .filter_map(|quarter| Timestamp::from_second(near + quarter * 91 * DAY).ok())
        .map(|time| zone.to_offset(time).seconds());
    fixed_zone(offsets.min().unwrap_or(0).into())
}

/// Of two rows with the time that the clock repeats, the first is the earlier.
fn instants<'a>(
    times: &[Local<'a>],
    zone: Option<&TimeZone>,
    are_counted: bool,
    is_empty: &dyn Fn(&Row) -> bool,
) -> Found<Vec<Slot<'a>>> {
    let (mut slots, mut repeated) = (Vec::with_capacity(times.len()), HashSet::new());
    for &Local { row, midnight, seconds, offset } in times {
        let on_clock = midnight + if are_counted { 0 } else { seconds };
        let offset = match (offset, zone.map(|zone| zone.to_ambiguous_timestamp(stamp::civil(on_clock)).offset())) {
            (Some(offset), _) => offset,
            (None, None) => 0,
            (None, Some(AmbiguousOffset::Unambiguous { offset })) => offset.seconds().into(),
            (None, Some(AmbiguousOffset::Fold { before, after })) => {
                if repeated.insert(midnight + seconds) { before } else { after }.seconds().into()
            }
            (None, Some(AmbiguousOffset::Gap { .. })) if is_empty(row) => continue,
            (None, Some(AmbiguousOffset::Gap { .. })) => {
                let cause = format!(
                    "it has a value at {}, which the clock skips in this time zone",
                    stamp::civil(on_clock).strftime("%Y-%m-%d %H:%M")
                );
                return Err(at_line(
                    row.line,
                    cause,
                    "set this series' `timezone`: \"standard\" if it ignores daylight saving, or \"UTC\"",
                ));
            }
        };
        slots.push(Slot { row, start: midnight + seconds - offset, seconds: 0, offset });
    }
    slots.sort_by_key(|slot| slot.start);
    Ok(slots)
}

/// Gives each row its length. A file may change its step; what does not last a day or so is a gap.
fn measure(slots: &mut [Slot], mark_ends: bool, request: &Request, calendar: &Calendar) {
    let spacings: Vec<i64> = slots.windows(2).map(|pair| pair[1].start - pair[0].start).collect();
    let mut counts = BTreeMap::new();
    spacings.iter().filter(|&&spacing| spacing > 0).for_each(|&spacing| *counts.entry(spacing).or_insert(0) += 1);
    let commonest = counts.into_iter().rev().max_by_key(|&(_, count)| count).map(|(spacing, _)| spacing);
    let usual = request.step_seconds.or(commonest).unwrap_or((60.0 * calendar.horizon.step_minutes) as i64);
    let (mut lengths, mut step) = (Vec::with_capacity(slots.len()), usual);
    for run in spacings.chunk_by(|a, b| a == b) {
        if run[0] == usual
            || request.step_seconds.is_none() && run.len() >= 12 && run[0] * (run.len() as i64 + 2) >= DAY
        {
            step = run[0];
        }
        lengths.extend(run.iter().map(|&spacing| if spacing > 0 { step.min(spacing) } else { step }));
    }
    lengths.insert(
        if mark_ends { 0 } else { lengths.len() },
        if mark_ends { lengths.first().copied().unwrap_or(step) } else { step },
    );
    for (slot, seconds) in slots.iter_mut().zip(lengths) {
        (slot.start, slot.seconds) = (slot.start - if mark_ends { seconds } else { 0 }, seconds);
    }
}
