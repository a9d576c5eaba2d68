//! The `[horizon]` table.

use std::ops::RangeInclusive;

use jiff::tz::TimeZone;

use super::calendar::Calendar;
use super::domain::Domain::{Count, Positive};
use super::key::{file_table, number, text};
use super::series::zone::{read_start, read_zone};
use crate::network::{HOURS_A_DAY, Horizon, Timing};

/// Nearly two years of minutes. A longer horizon is a slip, whose series could exhaust the memory.
const MAX_PERIODS: usize = 1_000_000;
/// From a minute to a day.
const STEP_MINUTES: RangeInclusive<f64> = 1.0..=1440.0;
/// A ratio of two durations this near to a whole number is one, but for rounding.
const WHOLE_TOLERANCE: f64 = 1e-9;

file_table! {
    /// The `[horizon]` table.
    pub(super) struct HorizonTable<'a> {
        /// The number of periods.
        periods: f64 = number(Count(MAX_PERIODS)).required(),
        /// A period's length, from 1 to 1440.
        step_minutes: f64 = number(Positive).or(60.0),
        /// On/off states and storage modes change only this often.
        commitment_minutes: Option<f64> = number(Positive).absent_means("the step"),
        /// The first period's date and time, such as 2024-06-03T06:00. It picks the rows of data files.
        start: Option<&'a str> = text(),
        /// The zone of that time and of the data files, such as Europe/Berlin or +01:00.
        timezone: Option<&'a str> = text(),
    }
}

/// Marks a value whose mistake has been reported.
struct Reported;

impl HorizonTable<'_> {
    /// [`Calendar::UNKNOWN`] after a mistake.
    pub fn calendar(&self, timing: &Timing) -> Calendar {
        let zone = self.zone();
        let known_zone = zone.as_ref().ok().cloned().flatten();
        let calendar = self.place_in_time(timing, known_zone);
        let (Ok(_), Ok(calendar), Ok(listed)) = (zone, calendar, self.listed_horizon()) else {
            return Calendar::UNKNOWN;
        };
        let horizon = match timing.days {
            Some(days) => self.over_days(listed, days),
            None => Ok(listed),
        };
        horizon.map_or(Calendar::UNKNOWN, |horizon| Calendar { horizon, listed_periods: listed.periods, ..calendar })
    }

    fn zone(&self) -> Result<Option<TimeZone>, Reported> {
        self.timezone.map(read_zone).transpose().map_err(|problem| {
            self.table.report_problem("timezone", problem);
            Reported
        })
    }

    /// A calendar with its start and its zone, which the start may imply, and no periods yet.
    fn place_in_time(&self, timing: &Timing, zone: Option<TimeZone>) -> Result<Calendar, Reported> {
        let Some(text) = timing.start.as_deref().or(self.start) else {
            return Ok(Calendar { zone, ..Calendar::UNKNOWN });
        };
        match read_start(text, zone) {
            Ok((start, zone)) => Ok(Calendar { start: Some(start), zone, ..Calendar::UNKNOWN }),
            Err(problem) => {
                let origin = if timing.start.is_some() { "--start" } else { "`start`" };
                self.table.report("start", format!("{origin} {}", problem.cause), problem.fix);
                Err(Reported)
            }
        }
    }

    /// The horizon as the file gives it.
    fn listed_horizon(&self) -> Result<Horizon, Reported> {
        let step_minutes = self.step_minutes;
        if !step_minutes.is_nan() && !STEP_MINUTES.contains(&step_minutes) {
            let cause = format!("a step of {step_minutes} minutes is out of range");
            self.table.report("step_minutes", cause, "give 1 to 1440 minutes");
            return Err(Reported);
        }
        let steps = self.commitment_minutes.unwrap_or(step_minutes) / step_minutes;
        if steps.round() < 1.0 || (steps - steps.round()).abs() > WHOLE_TOLERANCE {
            let cause = "`commitment_minutes` is not a whole number of steps";
            self.table.report("commitment_minutes", cause, format!("give a multiple of {step_minutes}"));
            return Err(Reported);
        }
        if self.periods.is_nan() || steps.is_nan() {
            return Err(Reported);
        }
        let periods = self.periods as usize;
        let commitment_periods = periods.min(steps.round() as usize);
        Ok(Horizon { periods, step_minutes, commitment_periods, cycle: periods })
    }

    /// The rolling horizon that `--days` asks for.
    fn over_days(&self, listed: Horizon, days: usize) -> Result<Horizon, Reported> {
        let Some(day) = listed.boundary_at(HOURS_A_DAY).filter(|day| day % listed.commitment_periods == 0) else {
            let cause = "with --days, a day must be a whole number of steps and commitments";
            self.table.report("step_minutes", cause, "give minutes that divide 1440");
            return Err(Reported);
        };
        let Some(periods) = day.checked_mul(days).filter(|periods| (1..=MAX_PERIODS).contains(periods)) else {
            let cause = format!("{days} days are not between 1 and the limit of {MAX_PERIODS} periods");
            self.table.report("periods", cause, "give another number of --days");
            return Err(Reported);
        };
        Ok(Horizon { periods, cycle: day, ..listed })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::input::key::FileTable;
    use crate::input::table::causes_of;

    #[test]
    fn days_repeat_a_cycle_of_24_hours() {
        let causes = causes_of("periods = 8\nstep_minutes = 15\ncommitment_minutes = 60", |table| {
            let calendar = HorizonTable::read(table).calendar(&Timing::new().days(3));
            let Horizon { periods, cycle, commitment_periods, .. } = calendar.horizon;
            assert_eq!([periods, cycle, commitment_periods, calendar.listed_periods], [288, 96, 4, 8]);
        });
        assert!(causes.is_empty());
    }

    #[test]
    fn the_steps_the_start_and_the_zone_are_all_checked_at_once() {
        let text = "periods = 8\ncommitment_minutes = 90\nstart = 'soon'\ntimezone = 'Atlantis'";
        let causes = causes_of(text, |table| {
            assert_eq!(HorizonTable::read(table).calendar(&Timing::new()).horizon.periods, 0);
        });
        assert_eq!(causes.len(), 3, "{causes:?}");
    }
}
