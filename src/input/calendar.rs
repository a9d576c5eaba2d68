//! A horizon's place in time.

use jiff::ZonedDateTime;
use jiff::tz::TimeZone;

use crate::network::Horizon;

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

    #[cfg(test)]
    pub fn hourly(periods: usize) -> Self {
        let horizon = Horizon { periods, cycle: periods, ..Self::UNKNOWN.horizon };
        Self { horizon, listed_periods: periods, ..Self::UNKNOWN }
    }
}
