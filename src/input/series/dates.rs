//! Rows' dates on the calendar, once it is known whether days or months come first.

use super::civil::{self, COMMON_YEAR, DAY, LEAP_YEAR};
use super::found::{Found, at_line};
use super::request::Request;
use super::row::Row;
use super::stamp::{Date, Stamp};
use crate::input::calendar::Calendar;
use crate::input::data_file::DateOrder;

const DAYS_OF_FEBRUARY: i8 = 28;

/// A row's time on the file's clock.
pub(super) struct LocalTime<'a> {
    pub row: &'a Row,
    /// Seconds from 1970.
    pub midnight: i64,
    /// After midnight.
    pub seconds: i64,
    /// Seconds ahead of UTC, if the row says.
    pub offset: Option<i64>,
}

impl LocalTime<'_> {
    pub fn on_clock(&self) -> i64 {
        self.midnight + self.seconds
    }
}

/// The rows' times in the file's order, or against it if the file begins with its newest.
pub(super) fn local_times<'a>(
    rows: &[&'a Row],
    stamps: &[Stamp],
    request: &Request,
    calendar: &Calendar,
) -> Found<Vec<LocalTime<'a>>> {
    let mut times = match request.date_order {
        Some(order) => in_order(rows, stamps, order)?,
        None => in_likelier_order(rows, stamps, request, calendar)?,
    };
    if is_newest_first(&times) {
        times.reverse();
    }
    Ok(times)
}

/// A typical year may take each month from another year. This puts them into one, and says whether it did.
pub(super) fn join_typical_months(times: &mut [LocalTime]) -> bool {
    let is_jump = |[time, next]: &&[LocalTime; 2]| !(0..=2 * DAY).contains(&(next.midnight - time.midnight));
    let leads_to_next_month = |[time, next]: &[LocalTime; 2]| {
        let before = civil::date_time(time.midnight);
        let after = civil::date_time(next.midnight);
        let is_turn = before.day() >= DAYS_OF_FEBRUARY && after.day() == 1;
        is_turn && after.month() == before.month() + 1 && after.year() != before.year()
    };
    let mut jumps = times.array_windows().filter(is_jump).peekable();
    if jumps.peek().is_none() || !jumps.all(leads_to_next_month) {
        return false;
    }
    let is_leap_day = |time: &LocalTime| {
        let date = civil::date_time(time.midnight);
        date.month() == 2 && date.day() > DAYS_OF_FEBRUARY
    };
    let year = if times.iter().any(is_leap_day) { LEAP_YEAR } else { COMMON_YEAR };
    for time in times {
        let date = civil::date_time(time.midnight);
        time.midnight = civil::midnight(year, date.month(), date.day()).unwrap_or(time.midnight);
    }
    true
}

fn in_order<'a>(rows: &[&'a Row], stamps: &[Stamp], order: DateOrder) -> Found<Vec<LocalTime<'a>>> {
    let is_leap_day = |date: Date| matches!((date.month, date.day), (2, 29) | (29, 2));
    let has_leap_day = stamps.iter().any(|stamp| stamp.date.is_some_and(is_leap_day));
    let default_year = if has_leap_day { LEAP_YEAR } else { COMMON_YEAR };
    let mut times = Vec::with_capacity(rows.len());
    for (row, stamp) in rows.iter().zip(stamps) {
        let Some(midnight) = stamp.date.and_then(|date| midnight_of(date, order, default_year)) else {
            let fix = "mend it, or set `date_order` to \"dmy\" or \"mdy\"";
            return Err(at_line(row.line, "its date does not exist", fix));
        };
        times.push(LocalTime { row, midnight, seconds: stamp.seconds.unwrap_or(0), offset: stamp.offset });
    }
    Ok(times)
}

fn midnight_of(date: Date, order: DateOrder, default_year: i16) -> Option<i64> {
    let year = date.year.unwrap_or(default_year);
    if date.may_swap && order == DateOrder::DayFirst {
        civil::midnight(year, date.day, date.month)
    } else {
        civil::midnight(year, date.month, date.day)
    }
}

/// Prefers the order in which the dates exist, then that in which they do not jump, then that which holds the start.
fn in_likelier_order<'a>(
    rows: &[&'a Row],
    stamps: &[Stamp],
    request: &Request,
    calendar: &Calendar,
) -> Found<Vec<LocalTime<'a>>> {
    let month_first = in_order(rows, stamps, DateOrder::MonthFirst);
    let is_unclear = |stamp: &Stamp| stamp.date.is_some_and(|date| date.may_swap && date.month != date.day);
    let Some(unclear) = stamps.iter().position(is_unclear) else { return month_first };
    let (month_first, day_first) = match (month_first, in_order(rows, stamps, DateOrder::DayFirst)) {
        (Ok(month_first), Ok(day_first)) => (month_first, day_first),
        (Ok(only), Err(_)) | (Err(_), Ok(only)) => return Ok(only),
        // The order that reads further is more likely the one meant.
        (Err(first), Err(second)) => return Err(if first.line >= second.line { first } else { second }),
    };

    let is_smooth = has_no_jumps(&month_first);
    if is_smooth != has_no_jumps(&day_first) {
        return Ok(if is_smooth { month_first } else { day_first });
    }
    let start = calendar.start.as_ref().and_then(|start| civil::midnight(start.year(), start.month(), start.day()));
    let holds_start = |times: &[LocalTime]| times.iter().any(|time| Some(time.midnight) == start);
    if holds_start(&month_first) != holds_start(&day_first) {
        return Ok(if holds_start(&month_first) { month_first } else { day_first });
    }
    // With no start to find and no clock to change, both orders give the same series.
    if is_smooth && start.is_none() && calendar.zone.is_none() && request.zone.is_none() {
        return Ok(month_first);
    }
    let fix = "set `date_order` to \"dmy\" or \"mdy\"";
    Err(at_line(rows[unclear].line, "its date may begin with the day or with the month", fix))
}

fn has_no_jumps(times: &[LocalTime]) -> bool {
    times.array_windows().all(|[time, next]| (next.midnight - time.midnight).abs() <= DAY)
}

/// Whether at least half of the steps go back in time.
fn is_newest_first(times: &[LocalTime]) -> bool {
    let backward = times.array_windows().filter(|[time, next]| next.on_clock() < time.on_clock()).count();
    let forward = times.array_windows().filter(|[time, next]| next.on_clock() > time.on_clock()).count();
    backward > 0 && backward >= forward
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::input::series::csv::Csv;

    fn dates(cells: &[&str]) -> Found<Vec<String>> {
        let csv = Csv::read(cells.join("\n").as_bytes(), None);
        let rows: Vec<&Row> = csv.rows.iter().collect();
        let stamps: Vec<Stamp> = cells.iter().map(|cell| Stamp::parse(cell).unwrap()).collect();
        let times = local_times(&rows, &stamps, &Request::default(), &Calendar::UNKNOWN)?;
        Ok(times.iter().map(|time| civil::date_time(time.midnight).date().to_string()).collect())
    }

    #[test]
    fn the_order_is_that_in_which_dates_exist_and_follow_each_other() {
        assert_eq!(dates(&["13/06/2024"]).unwrap(), ["2024-06-13"]);
        assert_eq!(dates(&["01/06/2024", "02/06/2024"]).unwrap(), ["2024-06-01", "2024-06-02"]);
        assert_eq!(dates(&["06/01/2024", "06/02/2024"]).unwrap(), ["2024-06-01", "2024-06-02"]);
        assert!(dates(&["01/06/2024", "05/06/2024"]).unwrap_err().fix.contains("`date_order`"));
    }

    #[test]
    fn a_file_may_begin_with_its_newest_row() {
        assert_eq!(dates(&["2024-06-02", "2024-06-01"]).unwrap(), ["2024-06-01", "2024-06-02"]);
    }
}
