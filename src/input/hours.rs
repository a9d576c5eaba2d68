//! Times that a file gives in hours after the horizon's start, as periods.

use super::table::Table;
use crate::network::Horizon;

/// The period that starts at `hour`, which may be the horizon's end. If there is none, that is reported at `key`.
pub(super) fn period_at(table: &Table, key: &str, hour: f64, horizon: &Horizon) -> Option<usize> {
    let follows_mistake = hour.is_nan() || horizon.periods == 0;
    if follows_mistake {
        return None;
    }
    if let Some(period) = horizon.boundary_at(hour).filter(|&period| period <= horizon.periods) {
        return Some(period);
    }
    let end = horizon.hour(horizon.periods);
    if hour > end {
        let cause = format!("`{key}` has hour {hour}, and the horizon ends at hour {end}");
        table.report(key, cause, "count hours from the horizon's start");
    } else {
        let cause = format!("`{key}` has hour {hour}, which falls inside a period");
        table.report(key, cause, format!("give a multiple of the {}-minute step", horizon.step_minutes));
    }
    None
}

/// What times that repeat are counted within: one day of a rolling horizon, and otherwise the whole of it.
pub(super) fn first_cycle(horizon: &Horizon) -> Horizon {
    Horizon { periods: horizon.cycle.min(horizon.periods), ..*horizon }
}

/// A horizon of whole hours.
#[cfg(test)]
pub(super) fn hourly(periods: usize) -> Horizon {
    Horizon { periods, step_minutes: 60.0, commitment_periods: 1, cycle: periods }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::input::table::causes_of;

    #[test]
    fn an_hour_must_start_a_period_or_end_the_horizon() {
        let causes = causes_of("", |table| {
            let periods = [0.0, 4.0, 1.5, 5.0, f64::NAN].map(|hour| period_at(&table, "at", hour, &hourly(4)));
            assert_eq!(periods, [Some(0), Some(4), None, None, None]);
        });
        let expected =
            ["`at` has hour 1.5, which falls inside a period", "`at` has hour 5, and the horizon ends at hour 4"];
        assert_eq!(causes, expected);
    }
}
