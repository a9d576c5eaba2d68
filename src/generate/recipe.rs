//! What to generate.

use std::ops::RangeInclusive;

use crate::error::{Error, Result};

pub(super) const MINUTES_PER_DAY: usize = 24 * 60;

const HOLONS: RangeInclusive<usize> = 1..=20_000;
const DAYS: RangeInclusive<usize> = 1..=366;
const FLEXIBLE_LOADS: RangeInclusive<usize> = 0..=1000;
/// Holons times periods. A larger file would come near the size that the reader accepts.
const MOST_VALUES: usize = 15_000_000;
/// A flexible load's table takes about as much text as this many periods of a holon's series.
const VALUES_PER_FLEXIBLE_LOAD: usize = 10;

/// What [`generate`](crate::generate()) makes. The same recipe always gives the same file.
#[derive(Clone, Debug)]
#[must_use]
pub struct Recipe {
    pub(super) holons: usize,
    pub(super) seed: u64,
    pub(super) days: usize,
    pub(super) step_minutes: usize,
    pub(super) flexible_loads: usize,
}

impl Recipe {
    /// A day of this many holons, of which two in five are microgrids.
    pub fn new(holons: usize) -> Self {
        Self { holons, seed: 0, days: 1, step_minutes: 60, flexible_loads: 2 }
    }

    /// Sets the seed of the random numbers (0).
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// Sets the horizon's length (1).
    pub fn days(self, days: usize) -> Self {
        Self { days, ..self }
    }

    /// Sets the step, which must divide an hour (60).
    pub fn step_minutes(self, step_minutes: usize) -> Self {
        Self { step_minutes, ..self }
    }

    /// Sets the flexible loads a day in each microgrid (2). Provisional holons get half as many.
    pub fn flexible_loads(self, flexible_loads: usize) -> Self {
        Self { flexible_loads, ..self }
    }

    pub(super) fn check(&self) -> Result<()> {
        check_count("holons", self.holons, HOLONS)?;
        check_count("days", self.days, DAYS)?;
        check_count("flexible loads", self.flexible_loads, FLEXIBLE_LOADS)?;
        if !60_usize.is_multiple_of(self.step_minutes) {
            let cause = format!("a step of {} minutes does not divide an hour", self.step_minutes);
            return Err(Error::usage(cause, "give 5, 10, 15, 20, 30 or 60"));
        }
        let values_per_holon = self.periods() + VALUES_PER_FLEXIBLE_LOAD * self.flexible_loads * self.days;
        if self.holons * values_per_holon > MOST_VALUES {
            return Err(Error::usage(
                "the file would be too large to read back",
                "ask for fewer holons, days or loads",
            ));
        }
        Ok(())
    }

    pub(super) fn periods(&self) -> usize {
        self.days * MINUTES_PER_DAY / self.step_minutes
    }

    /// The command that gives this file again.
    pub(super) fn command(&self) -> String {
        let Self { holons, seed, days, step_minutes, flexible_loads } = self;
        format!(
            "holonic generate --holons {holons} --seed {seed} --days {days} --step-minutes {step_minutes} \
             --flexible-loads {flexible_loads}"
        )
    }
}

fn check_count(things: &str, count: usize, allowed: RangeInclusive<usize>) -> Result<()> {
    if allowed.contains(&count) {
        return Ok(());
    }
    let fix = format!("give {} to {}", allowed.start(), allowed.end());
    Err(Error::usage(format!("{count} {things} cannot be generated"), fix))
}

/// Two in five holons are microgrids, the first among them.
pub(super) fn is_microgrid(index: usize) -> bool {
    matches!(index % 5, 0 | 3)
}

pub(super) fn holon_id(index: usize) -> String {
    let prefix = if is_microgrid(index) { "MG" } else { "PMG" };
    format!("{prefix}{}", index + 1)
}
