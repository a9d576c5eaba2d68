//! A long horizon's unused capacity, averaged month by month.

use super::bid_curve;
use crate::network::Network;
use crate::plan::reserve::{HolonCapacity, MonthCapacity};
use crate::text::tidy;

/// A horizon with no start is laid on the calendar from New Year of this year, which is not a leap year.
const NOMINAL_YEAR: i16 = 2001;

/// A period on the calendar.
struct Dated {
    period: usize,
    month: String,
    /// Of the clock.
    hour: i8,
}

pub(super) fn by_month(network: &Network, capacity: &HolonCapacity) -> Vec<MonthCapacity> {
    let periods: Vec<Dated> = network.horizon.all().map(|period| dated(network, period)).collect();
    periods.chunk_by(|a, b| a.month == b.month).map(|month| month_capacity(capacity, month)).collect()
}

fn dated(network: &Network, period: usize) -> Dated {
    match network.time(period) {
        Some(time) => Dated { period, month: time.strftime("%Y-%m").to_string(), hour: time.hour() },
        None => nominally_dated(period, network.horizon.hour(period)),
    }
}

/// Months are counted on from one, past the end of the first year.
fn nominally_dated(period: usize, hours_from_start: f64) -> Dated {
    let elapsed = jiff::SignedDuration::from_mins((60.0 * hours_from_start).round() as i64);
    let time = jiff::civil::datetime(NOMINAL_YEAR, 1, 1, 0, 0, 0, 0).saturating_add(elapsed);
    let month = 12 * i32::from(time.year() - NOMINAL_YEAR) + i32::from(time.month());
    Dated { period, month: format!("month {month:02}"), hour: time.hour() }
}

/// `periods` follow one another, and there is at least one.
fn month_capacity(capacity: &HolonCapacity, periods: &[Dated]) -> MonthCapacity {
    let first = &periods[0];
    let at_hour = |hour: i8| mean_unused_mw(capacity, periods.iter().filter(|dated| dated.hour == hour));
    MonthCapacity {
        month: first.month.clone(),
        mean_unused_mw: mean_unused_mw(capacity, periods.iter()).unwrap_or(0.0),
        unused_mw_by_hour: (0..24).map(at_hour).collect(),
        mean_bids: bid_curve::mean(&capacity.bids[first.period..first.period + periods.len()]),
    }
}

/// `None` for no periods.
fn mean_unused_mw<'a>(capacity: &HolonCapacity, periods: impl Iterator<Item = &'a Dated>) -> Option<f64> {
    let unused_mw: Vec<f64> = periods.map(|dated| capacity.unused_mw[dated.period]).collect();
    (!unused_mw.is_empty()).then(|| tidy(unused_mw.iter().sum::<f64>() / unused_mw.len() as f64))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_horizon_with_no_start_begins_in_january() {
        let month_on = |day: f64| nominally_dated(0, 24.0 * day).month;
        assert_eq!([30.0, 31.0, 59.0, 365.0].map(month_on), ["month 01", "month 02", "month 03", "month 13"]);
    }

    #[test]
    fn each_hour_of_the_clock_is_averaged_over_the_days() {
        // Two days of twelve-hour periods.
        let periods: Vec<Dated> = (0..4).map(|period| nominally_dated(period, 12.0 * period as f64)).collect();
        let capacity =
            HolonCapacity { unused_mw: vec![1.0, 4.0, 3.0, 8.0], bids: vec![Vec::new(); 4], ..Default::default() };
        let month = month_capacity(&capacity, &periods);
        assert_eq!(month.mean_unused_mw, 4.0);
        assert_eq!([0, 1, 12].map(|hour| month.unused_mw_by_hour[hour]), [Some(2.0), None, Some(6.0)]);
    }
}
