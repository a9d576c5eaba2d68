//! The `[horizon]` table.

use jiff::ZonedDateTime;
use jiff::tz::TimeZone;

use super::series::{read_start, read_zone};
use super::table::Domain::{Count, Positive};
use super::table::Table;
use crate::network::{Horizon, Timing};

const MAX_PERIODS: usize = 1_000_000;

/// A horizon, and its place in time.
pub(super) struct Calendar {
    pub horizon: Horizon,
    /// The file's `periods`, which is the length of its lists of numbers.
    pub listed_periods: usize,
    /// In UTC where there is no zone.
    pub start: Option<ZonedDateTime>,
    pub zone: Option<TimeZone>,
}

impl Calendar {
    /// Stands in for a horizon with a mistake, so that nothing is checked against it.
    pub const UNKNOWN: Self = Self {
        horizon: Horizon { periods: 0, step_minutes: 60.0, commitment_periods: 1, cycle: 1 },
        listed_periods: 0,
        start: None,
        zone: None,
    };

    pub fn read(table: &Table, timing: &Timing) -> Self {
        let zone = table
            .text("timezone")
            .map(|name| read_zone(name).map_err(|problem| table.report("timezone", problem.cause, problem.fix)));
        let (zone, own) = (zone.transpose(), table.text("start"));
        let start = timing.start.as_deref().or(own).map(|text| {
            let origin = if timing.start.is_some() { "--start" } else { "`start`" };
            read_start(text, zone.clone().ok().flatten())
                .map_err(|problem| table.report("start", format!("{origin} {}", problem.cause), problem.fix))
        });
        let (Some(listed), Ok(zone), Ok(start)) = (read_periods(table), zone, start.transpose()) else {
            return Self::UNKNOWN;
        };
        let Some(horizon) = timing.days.map_or(Some(listed), |days| over_days(table, listed, days)) else {
            return Self::UNKNOWN;
        };
        let (start, zone) = start.map_or((None, zone), |(start, zone)| (Some(start), zone));
        Self { horizon, listed_periods: listed.periods, start, zone }
    }
}

fn read_periods(table: &Table) -> Option<Horizon> {
    let periods = table.number("periods", Count(MAX_PERIODS));
    let step_minutes = table.number_or("step_minutes", Positive, 60.0);
    let block = table.number_or("commitment_minutes", Positive, step_minutes) / step_minutes;
    if !step_minutes.is_nan() && !(1.0..=1440.0).contains(&step_minutes) {
        table.report(
            "step_minutes",
            format!("a step of {step_minutes} minutes is out of range"),
            "give 1 to 1440 minutes",
        );
    } else if block < 0.5 || (block - block.round()).abs() > 1e-9 {
        table.report(
            "commitment_minutes",
            "`commitment_minutes` is not a whole number of steps",
            format!("give a multiple of {step_minutes}"),
        );
    } else if !(periods + block).is_nan() {
        let commitment_periods = block.round().min(periods) as usize;
        return Some(Horizon { periods: periods as usize, step_minutes, commitment_periods, cycle: periods as usize });
    }
    None
}

fn over_days(table: &Table, listed: Horizon, days: usize) -> Option<Horizon> {
    let Some(day) = listed.boundary_at(24.0).filter(|day| day % listed.commitment_periods == 0) else {
        table.report(
            "step_minutes",
            "with --days, a day must be a whole number of steps and commitments",
            "give minutes that divide 1440",
        );
        return None;
    };
    let periods = day.checked_mul(days).filter(|periods| (1..=MAX_PERIODS).contains(periods));
    if periods.is_none() {
        table.report(
            "periods",
            format!("{days} days are not between 1 and the limit of {MAX_PERIODS} periods"),
            "give another number of --days",
        );
    }
    Some(Horizon { periods: periods?, cycle: day, ..listed })
}
