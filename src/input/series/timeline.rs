//! Where the horizon lies among a file's rows.

use std::ops::Range;

use jiff::civil::Time;
use jiff::tz::TimeZone;

use super::civil::{self, DAY};
use super::clock::{Clock, Readings, repeat_flag_column};
use super::dates::{LocalTime, join_typical_months, local_times};
use super::found::Found;
use super::placing::Placing;
use super::request::{Request, Zone};
use super::row::Row;
use super::sheet::Sheet;
use super::slot::{self, Slot};
use super::zone::standard_time;
use super::{marks, register, stated_zone, untimed};
use crate::error::Problem;
use crate::input::calendar::Calendar;
use crate::input::data_file::{Fill, Stamps};

/// Limits on the memory that a repeated day or year may take.
const MAX_REPEATED_ROWS: usize = 50_000_000;
const MAX_REPEATED_YEARS: usize = 200;

/// What placed the horizon in a file, where it has no start or no zone of its own.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Anchor {
    /// When the first row is, in whichever year.
    FirstRow { month: i8, day: i8, seconds: i64 },
    /// The offset of the file's clock at the start.
    Offset(i64),
}

pub(super) struct Timeline<'a> {
    /// In order of time; at least one.
    pub slots: Vec<Slot<'a>>,
    /// When the horizon starts.
    pub start: i64,
    pub anchor: Option<Anchor>,
    /// Whether the file's clock is known to be, or not to be, put forward in summer.
    pub has_zone: bool,
    /// How the clock was taken, in a word or two.
    pub clock_name: String,
    /// On that clock, from the first row to the last before any are repeated. `None` for rows with no dates.
    pub span: Option<Range<i64>>,
}

/// The rows of a series, and all that bears on their times.
pub(super) struct Selection<'a> {
    pub sheet: &'a Sheet,
    pub rows: &'a [&'a Row],
    /// `None` if the rows are merely in order.
    pub clock: Option<Clock>,
    pub request: &'a Request<'a>,
    pub calendar: &'a Calendar,
    /// Whether a row has no value for the series.
    pub is_placeholder: &'a dyn Fn(&Row) -> bool,
}

impl<'a> Selection<'a> {
    pub fn timeline(&self) -> Found<Timeline<'a>> {
        let mut readings = match &self.clock {
            Some(clock) => clock.read(self.sheet, self.rows, self.request.filters.is_empty())?,
            None => untimed::readings(self.sheet, self.rows, self.request, self.calendar)?,
        };
        self.add_stated_offsets(&mut readings);
        let has_dates = readings.stamps.iter().any(|stamp| stamp.date.is_some());
        if has_dates { self.dated(&readings) } else { self.undated(&readings) }
    }

    /// From a column of zones, for times that have none of their own.
    fn add_stated_offsets(&self, readings: &mut Readings) {
        let is_utc = self.clock.is_some_and(|clock| stated_zone::is_utc(&clock.header(self.sheet)));
        // A numbered period may be counted from midnight, whatever the clock does.
        if is_utc || readings.numbering.is_some() || self.request.zone.is_some() || self.calendar.zone.is_none() {
            return;
        }
        let offsets = stated_zone::changing_offsets(self.sheet, self.rows).unwrap_or_default();
        for (stamp, offset) in readings.stamps.iter_mut().zip(offsets) {
            stamp.offset.get_or_insert(offset);
        }
    }

    fn dated(&self, readings: &Readings) -> Found<Timeline<'a>> {
        let has_no_years = readings.stamps.iter().any(|stamp| stamp.date.is_some_and(|date| date.year.is_none()));
        let mut times = local_times(self.rows, &readings.stamps, self.request, self.calendar)?;
        let has_mixed_years = self.request.year.is_none() && join_typical_months(&mut times);
        let is_typical_year = has_no_years || has_mixed_years;
        let marks = self.settle_marks(&mut times, readings)?;
        let has_offsets = times.iter().any(|time| time.offset.is_some());
        let zone = if has_offsets && self.request.zone.is_none() {
            self.calendar.zone.clone()
        } else {
            self.zone(&times, is_typical_year)?
        };
        let (mut slots, zone) = self.place(&times, zone, marks, readings)?;
        if slots.is_empty() {
            return Err(Problem::new("it has no rows for that time", "check `year`"));
        }
        self.set_lengths(&mut slots, marks, readings)?;

        let has_zone = zone.is_some() || has_offsets;
        let clock_name = if has_offsets { "its own offsets".to_owned() } else { name_of(zone.as_ref()) };
        let mut timeline = Timeline::with_start(slots, has_zone, clock_name, self.calendar);
        if self.calendar.start.is_some() && (is_typical_year || self.request.year.is_some()) {
            timeline.repeat_yearly(self.request.year, self.horizon_hours())?;
        }
        Ok(timeline)
    }

    /// A register is read at the very time of its row, and a numbered period has been made a start already.
    fn settle_marks(&self, times: &mut [LocalTime], readings: &Readings) -> Found<Stamps> {
        let is_start = self.request.is_cumulative == Some(true) || readings.numbering.is_some();
        let known = if is_start { Some(Stamps::Start) } else { self.request.marks.or(readings.marks) };
        marks::settle(times, known)
    }

    /// The zone of the file's clock. Typical years and models' outputs keep standard time.
    fn zone(&self, times: &[LocalTime], is_typical_year: bool) -> Found<Option<TimeZone>> {
        let header = self.clock.map(|clock| clock.header(self.sheet)).unwrap_or_default();
        let keeps_standard_time = is_typical_year || (self.request.year.is_some() && self.is_split());
        Ok(match &self.request.zone {
            Some(Zone::Named(zone)) => Some(zone.clone()),
            Some(Zone::Standard) => self.standard_zone(times),
            None => match stated_zone::find(self.sheet, self.rows, &header, self.calendar)? {
                Some(zone) => Some(zone),
                None if keeps_standard_time => self.standard_zone(times),
                None => self.calendar.zone.clone(),
            },
        })
    }

    fn is_split(&self) -> bool {
        self.clock.is_none_or(|clock| clock.is_split())
    }

    fn standard_zone(&self, times: &[LocalTime]) -> Option<TimeZone> {
        let first_day = times.first().map_or(0, |time| time.midnight);
        Some(standard_time(self.calendar.zone.as_ref()?, first_day))
    }

    /// With the zone in which they fit.
    fn place(
        &self,
        times: &[LocalTime<'a>],
        zone: Option<TimeZone>,
        marks: Stamps,
        readings: &Readings,
    ) -> Found<(Vec<Slot<'a>>, Option<TimeZone>)> {
        let place_in = |zone: Option<TimeZone>| {
            let placing = Placing {
                zone: zone.as_ref(),
                marks,
                period_seconds: readings.numbering.map(|numbering| numbering.seconds),
                repeat_flag: repeat_flag_column(self.sheet),
                is_placeholder: self.is_placeholder,
            };
            placing.place(times).map(|slots| (slots, zone.clone()))
        };
        match place_in(zone) {
            // A model's output has a row for every hour of every day, even one that the clock skips.
            Err(_) if self.is_split() && self.request.zone.is_none() => place_in(self.standard_zone(times)),
            placed => placed,
        }
    }

    fn set_lengths(&self, slots: &mut Vec<Slot<'a>>, marks: Stamps, readings: &Readings) -> Found<()> {
        let horizon_step = (60.0 * self.calendar.horizon.step_minutes) as i64;
        slot::set_lengths(slots, marks, self.request.step_seconds, horizon_step);
        if self.request.is_cumulative != Some(true) {
            return Ok(());
        }
        if readings.numbering.is_some_and(|numbering| numbering.counts_from_one()) {
            for reading in slots.iter_mut() {
                reading.start += reading.seconds;
            }
        }
        slots.retain(|reading| !(self.is_placeholder)(reading.row));
        *slots = register::between_readings(slots, self.request.fill == Some(Fill::Interpolate))?;
        Ok(())
    }

    fn horizon_hours(&self) -> f64 {
        self.calendar.horizon.hour(self.calendar.horizon.periods)
    }

    /// Rows with no dates begin with the horizon, unless they are one day, which every day then repeats.
    fn undated(&self, readings: &Readings) -> Found<Timeline<'a>> {
        let mut times = self.on_successive_days(readings);
        let marks = self.settle_marks(&mut times, readings)?;
        let slot =
            |time: &LocalTime<'a>| Slot { row: time.row, start: time.on_clock(), seconds: 0, offset: 0, closing: None };
        let mut slots = times.iter().map(slot).collect();
        self.set_lengths(&mut slots, marks, readings)?;
        let mut start = slots[0].start;
        let is_one_day = slots[slots.len() - 1].end() - start == DAY;
        if is_one_day {
            slots = repeat_daily(&slots, self.horizon_hours())?;
            if start == 0
                && let Some(horizon_start) = &self.calendar.start
            {
                start = horizon_start.time().duration_since(Time::MIN).as_secs();
            }
        }
        Ok(Timeline { slots, start, anchor: None, has_zone: true, clock_name: name_of(None), span: None })
    }

    /// A time of day that is earlier than the one before it is on the next day.
    fn on_successive_days(&self, readings: &Readings) -> Vec<LocalTime<'a>> {
        let mut times = Vec::with_capacity(self.rows.len());
        let mut midnight = 0;
        let mut previous = 0;
        for (row, stamp) in self.rows.iter().zip(&readings.stamps) {
            let seconds = stamp.seconds.unwrap_or(0);
            if seconds < previous {
                midnight += DAY;
            }
            times.push(LocalTime { row, midnight, seconds, offset: None });
            previous = seconds;
        }
        times
    }
}

fn name_of(zone: Option<&TimeZone>) -> String {
    let Some(zone) = zone else { return "none".to_owned() };
    zone.iana_name().map_or_else(|| format!("UTC{}", zone.to_offset(jiff::Timestamp::UNIX_EPOCH)), str::to_owned)
}

fn repeat_daily<'a>(day: &[Slot<'a>], horizon_hours: f64) -> Found<Vec<Slot<'a>>> {
    // The horizon may reach into a further day at each end.
    let days = (horizon_hours / 24.0) as usize + 2;
    if day.len().saturating_mul(days) > MAX_REPEATED_ROWS {
        return Err(Problem::new("its day has too many rows to repeat over this horizon", "give it coarser steps"));
    }
    let mut slots = Vec::with_capacity(day.len() * days);
    for days_later in 0..days as i64 {
        slots.extend(day.iter().map(|slot| Slot { start: slot.start + days_later * DAY, ..*slot }));
    }
    Ok(slots)
}

impl<'a> Timeline<'a> {
    /// A horizon with no start begins at the first row, and one with no zone is on the file's clock.
    fn with_start(slots: Vec<Slot<'a>>, has_zone: bool, clock_name: String, calendar: &Calendar) -> Self {
        let first = slots[0];
        let last = slots[slots.len() - 1];
        let (start, anchor) = match &calendar.start {
            None => {
                let time = civil::date_time(first.start_on_clock());
                let seconds = first.start_on_clock().rem_euclid(DAY);
                (first.start, Some(Anchor::FirstRow { month: time.month(), day: time.day(), seconds }))
            }
            Some(start) if calendar.zone.is_some() => (start.timestamp().as_second(), None),
            Some(start) => {
                let on_clock = start.timestamp().as_second();
                let offset = slots.iter().find(|slot| slot.start_on_clock() >= on_clock).unwrap_or(&first).offset;
                (on_clock - offset, has_zone.then_some(Anchor::Offset(offset)))
            }
        };
        let span = Some(first.start_on_clock()..last.end() + last.offset);
        Self { slots, start, anchor, has_zone, clock_name, span }
    }

    /// Moves the rows of `year`, or all rows, to the same dates of the horizon's years, keeping their offsets.
    fn repeat_yearly(&mut self, year: Option<i16>, horizon_hours: f64) -> Found<()> {
        let end = self.start + (3600.0 * horizon_hours) as i64;
        // The margins allow for the clock's offset, and for filling from the previous day.
        let years = civil::date_time(self.start - 2 * DAY).year()..=civil::date_time(end + DAY).year();
        if years.len() > MAX_REPEATED_YEARS {
            return Err(Problem::new("one year cannot be repeated over so long a horizon", "shorten the horizon"));
        }
        let mut originals = std::mem::take(&mut self.slots);
        if let Some(year) = year {
            originals.retain(|slot| civil::date_time(slot.start_on_clock()).year() == year);
        }
        for target in years {
            self.slots.extend(originals.iter().filter_map(|slot| moved_to_year(slot, target)));
        }
        if self.slots.is_empty() {
            return Err(Problem::new("it has no rows in that `year`", "give a year that it covers"));
        }
        self.slots.sort_by_key(|slot| slot.start);
        Ok(())
    }
}

/// `None` for a leap day that the year lacks.
fn moved_to_year<'a>(slot: &Slot<'a>, year: i16) -> Option<Slot<'a>> {
    let time = civil::date_time(slot.start_on_clock());
    let midnight = civil::midnight(year, time.month(), time.day())?;
    Some(Slot { start: midnight + slot.start_on_clock().rem_euclid(DAY) - slot.offset, ..*slot })
}
