//! Where the horizon lies among a file's rows.

use jiff::civil::Time;
use jiff::tz::TimeZone;

use super::civil::{self, DAY};
use super::clock::{Readings, TimeColumns};
use super::dates::{LocalTime, local_times};
use super::found::Found;
use super::request::{Request, Zone};
use super::row::Row;
use super::sheet::Sheet;
use super::slot::{self, Slot};
use super::untimed;
use super::zone::standard_time;
use crate::error::Problem;
use crate::input::calendar::Calendar;
use crate::input::data_file::Stamps;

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
}

/// The rows of a series, and all that bears on their times.
pub(super) struct Selection<'a> {
    pub sheet: &'a Sheet,
    pub rows: &'a [&'a Row],
    pub time_columns: &'a TimeColumns,
    pub request: &'a Request<'a>,
    pub calendar: &'a Calendar,
    /// Whether a row has no value for the series.
    pub is_empty: &'a dyn Fn(&Row) -> bool,
}

impl<'a> Selection<'a> {
    pub fn timeline(&self) -> Found<Timeline<'a>> {
        let readings = if self.time_columns.tell_time() {
            self.time_columns.read(self.sheet, self.rows, self.request)?
        } else {
            untimed::readings(self.sheet, self.rows, self.request, self.calendar)?
        };
        let has_dates = readings.stamps.iter().any(|stamp| stamp.date.is_some());
        if has_dates { self.dated(&readings) } else { self.undated(&readings) }
    }

    fn dated(&self, readings: &Readings) -> Found<Timeline<'a>> {
        let is_typical_year = readings.stamps.iter().any(|stamp| stamp.date.is_some_and(|date| date.year.is_none()));
        let times = local_times(self.rows, &readings.stamps, self.request, self.calendar)?;
        let zone = self.zone(&times, is_typical_year);
        let mut slots = self.place(&times, zone.as_ref(), readings.are_counted)?;
        if slots.is_empty() {
            return Err(Problem::new("it has no rows for that time", "check `year`"));
        }
        self.set_lengths(&mut slots, readings.marks);

        let has_zone = zone.is_some() || times.iter().any(|time| time.offset.is_some());
        let mut timeline = Timeline::with_start(slots, has_zone, self.calendar);
        if self.calendar.start.is_some() && (is_typical_year || self.request.year.is_some()) {
            timeline.repeat_yearly(self.request.year, self.horizon_hours())?;
        }
        Ok(timeline)
    }

    /// The zone of the file's clock. Typical years and models' outputs keep standard time.
    fn zone(&self, times: &[LocalTime], is_typical_year: bool) -> Option<TimeZone> {
        let is_modelled_year = self.request.year.is_some() && self.time_columns.is_split();
        match &self.request.zone {
            Some(Zone::Named(zone)) => Some(zone.clone()),
            Some(Zone::Standard) => self.standard_zone(times),
            None if is_typical_year || is_modelled_year => self.standard_zone(times),
            None => self.time_columns.zone(self.sheet).or(self.calendar.zone.clone()),
        }
    }

    fn standard_zone(&self, times: &[LocalTime]) -> Option<TimeZone> {
        let first_day = times.first().map_or(0, |time| time.midnight);
        Some(standard_time(self.calendar.zone.as_ref()?, first_day))
    }

    fn place(&self, times: &[LocalTime<'a>], zone: Option<&TimeZone>, are_counted: bool) -> Found<Vec<Slot<'a>>> {
        let slots = slot::place(times, zone, are_counted, self.is_empty);
        // A model's output has a row for every hour of every day, even one that the clock skips.
        if slots.is_err() && self.time_columns.is_split() && self.request.zone.is_none() {
            return slot::place(times, self.standard_zone(times).as_ref(), false, self.is_empty);
        }
        slots
    }

    fn set_lengths(&self, slots: &mut [Slot], marks: Stamps) {
        let horizon_step = (60.0 * self.calendar.horizon.step_minutes) as i64;
        slot::set_lengths(slots, marks, self.request.step_seconds, horizon_step);
    }

    fn horizon_hours(&self) -> f64 {
        self.calendar.horizon.hour(self.calendar.horizon.periods)
    }

    /// Rows with no dates begin with the horizon, unless they are one day, which every day then repeats.
    fn undated(&self, readings: &Readings) -> Found<Timeline<'a>> {
        let mut slots = self.on_successive_days(readings);
        self.set_lengths(&mut slots, readings.marks);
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
        Ok(Timeline { slots, start, anchor: None, has_zone: true })
    }

    /// A time of day that is earlier than the one before it is on the next day.
    fn on_successive_days(&self, readings: &Readings) -> Vec<Slot<'a>> {
        let mut slots = Vec::with_capacity(self.rows.len());
        let mut midnight = 0;
        let mut previous = 0;
        for (row, stamp) in self.rows.iter().zip(&readings.stamps) {
            let seconds = stamp.seconds.unwrap_or(0);
            if seconds < previous {
                midnight += DAY;
            }
            slots.push(Slot { row, start: midnight + seconds, seconds: 0, offset: 0 });
            previous = seconds;
        }
        slots
    }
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
    fn with_start(slots: Vec<Slot<'a>>, has_zone: bool, calendar: &Calendar) -> Self {
        let first = slots[0];
        let Some(start) = &calendar.start else {
            let time = civil::date_time(first.start_on_clock());
            let seconds = first.start_on_clock().rem_euclid(DAY);
            let anchor = Anchor::FirstRow { month: time.month(), day: time.day(), seconds };
            return Self { slots, start: first.start, anchor: Some(anchor), has_zone };
        };
        let start = start.timestamp().as_second();
        if calendar.zone.is_some() {
            return Self { slots, start, anchor: None, has_zone };
        }
        let offset = slots.iter().find(|slot| slot.start_on_clock() >= start).unwrap_or(&first).offset;
        Self { slots, start: start - offset, anchor: has_zone.then_some(Anchor::Offset(offset)), has_zone }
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
