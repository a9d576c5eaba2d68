//! A series that is given as a weekday and a weekend day, for all of the year or by month: a time-of-use tariff.

use jiff::civil::{DateTime, Weekday};

use crate::input::calendar::Calendar;
use crate::input::declaration::Shape;
use crate::input::document::{Node, Value};
use crate::input::domain::Domain::{self, Any, Count};
use crate::input::key::{Deferred, FileTable, Key, deferred, file_table, one_or_more};
use crate::input::table::Table;
use crate::network::local_time;

const MINUTES_A_DAY: usize = 1440;
const MONTHS: usize = 12;

file_table! {
    pub(in crate::input) struct TypicalDaysTable<'a> {
        /// Monday to Friday: values that divide the day evenly from midnight, such as 24, 48 or one.
        weekday: Deferred<'a> = day().required_as("a day's values, such as 24 in a list"),
        /// Saturday and Sunday, likewise.
        weekend: Deferred<'a> = day().absent_means("the weekday's"),
        /// The months that it holds for, from 1 for January.
        months: Option<Vec<f64>> = one_or_more(Count(MONTHS)).absent_means("all that no other table lists"),
    }
}

fn day<'a>() -> Key<'a, Deferred<'a>> {
    deferred(Shape::Number(Any).or_list())
}

/// Whether a series' value is such a table, or a list of tables.
pub(super) fn is_typical_days(node: &Node) -> bool {
    match &node.value {
        Value::List(items) => items.first().is_some_and(|item| matches!(item.value, Value::Table(_))),
        _ => ["weekday", "weekend", "months"].iter().any(|key| node.child(key).is_some()),
    }
}

/// The days of some months.
struct Season {
    weekday: Vec<f64>,
    weekend: Vec<f64>,
    /// `None` for those that no other season has.
    months: Option<Vec<usize>>,
}

/// Each period's mean, by the local clock. `None` after a mistake.
pub(super) fn read(parent: &Table, key: &'static str, domain: Domain, calendar: &Calendar) -> Option<Vec<f64>> {
    let problems_before = parent.source.problem_count();
    let is_list = parent.get(key)?.as_list().is_some();
    let tables = if is_list { parent.tables(key) } else { Vec::from_iter(parent.table(key)) };
    let seasons: Vec<Season> = tables.into_iter().map(|table| TypicalDaysTable::read(table).season(domain)).collect();
    if parent.source.problem_count() > problems_before || calendar.horizon.periods == 0 {
        return None;
    }
    if calendar.start.is_none()
        && seasons.iter().any(|season| season.months.is_some() || season.weekend != season.weekday)
    {
        let cause = format!("`{key}` depends on the date, and the horizon has none");
        parent.report(key, cause, "add `start` to [horizon]");
        return None;
    }
    let by_month = seasons_by_month(&seasons, parent, key)?;

    let horizon = &calendar.horizon;
    let mut values = Vec::with_capacity(horizon.periods);
    for period in horizon.all() {
        let start = local_time(calendar.start.as_ref(), horizon, period)?;
        match mean_from(start, horizon.step_minutes, &by_month) {
            Ok(mean) => values.push(mean),
            Err(month) => {
                let cause = format!("`{key}` has no table for month {month}, which the horizon reaches");
                parent.report(key, cause, "add it to some `months`, or add a table without `months` for the rest");
                return None;
            }
        }
    }
    Some(values)
}

impl TypicalDaysTable<'_> {
    fn season(&self, domain: Domain) -> Season {
        let weekday = read_day(&self.weekday, domain).unwrap_or_default();
        Season {
            weekend: read_day(&self.weekend, domain).unwrap_or_else(|| weekday.clone()),
            weekday,
            months: self.months.as_ref().map(|months| months.iter().map(|&month| month as usize).collect()),
        }
    }
}

fn read_day(key: &Deferred, domain: Domain) -> Option<Vec<f64>> {
    let items = key.node?.one_or_more();
    // Any other number, such as 20 or 30, is far likelier a slip than a day of odd steps.
    let fits_hours = items.len().is_multiple_of(24) || 24_usize.is_multiple_of(items.len());
    if !fits_hours || !MINUTES_A_DAY.is_multiple_of(items.len()) {
        let cause = format!("`{}` has {} values, which do not divide a day's hours", key.name, items.len());
        key.report(cause, "give 24 for hours, 48 for half-hours, 96 for quarter-hours, or one number");
    }
    Some(items.iter().map(|item| key.table.number_in(key.name, item, domain)).collect())
}

/// From January. `None` if two seasons claim a month.
fn seasons_by_month<'s>(seasons: &'s [Season], parent: &Table, key: &str) -> Option<Vec<Option<&'s Season>>> {
    let mut by_month = Vec::new();
    for month in 1..=MONTHS {
        let lists_it = |season: &&Season| season.months.as_ref().is_some_and(|months| months.contains(&month));
        let mut claiming: Vec<&Season> = seasons.iter().filter(lists_it).collect();
        if claiming.is_empty() {
            claiming.extend(seasons.iter().filter(|season| season.months.is_none()));
        }
        if claiming.len() > 1 {
            parent.report(key, format!("`{key}` has two tables for month {month}"), "give each table its own `months`");
            return None;
        }
        by_month.push(claiming.pop());
    }
    Some(by_month)
}

/// The mean over the period that begins at `start`, or else a month in it that has no season.
fn mean_from(start: DateTime, step_minutes: f64, by_month: &[Option<&Season>]) -> Result<f64, i8> {
    let mut day = start.date();
    let mut minute = 60.0 * f64::from(start.hour()) + f64::from(start.minute());
    let mut minutes_left = step_minutes;
    let mut pieces: Vec<Piece> = Vec::new();
    while minutes_left > 0.0 {
        let season = by_month[day.month() as usize - 1].ok_or(day.month())?;
        let is_weekend = matches!(day.weekday(), Weekday::Saturday | Weekday::Sunday);
        let values = if is_weekend { &season.weekend } else { &season.weekday };
        let slot_minutes = (MINUTES_A_DAY / values.len()) as f64;
        let slot = (minute / slot_minutes) as usize;
        let slot_end = (slot + 1) as f64 * slot_minutes;
        let minutes = minutes_left.min(slot_end - minute);
        pieces.push(Piece { value: values[slot], minutes });
        minutes_left -= minutes;
        minute = slot_end;
        if slot + 1 == values.len() {
            day = day.tomorrow().unwrap_or(day);
            minute = 0.0;
        }
    }
    // Counting from the first value keeps a period with only one exactly at it.
    let first = pieces[0].value;
    Ok(first + pieces.iter().map(|piece| (piece.value - first) * piece.minutes).sum::<f64>() / step_minutes)
}

/// A part of a period that has one value.
struct Piece {
    value: f64,
    minutes: f64,
}

#[cfg(test)]
mod tests {
    use crate::network::Network;

    fn prices(horizon: &str, series: &str) -> Result<Vec<f64>, String> {
        let text = format!(
            "horizon = {{ {horizon} }}\nislanding.hours = 0\nmarket.price_per_mwh = {series}\n\
             holon = [{{ id = 'A', kind = 'microgrid', grid_limit_mw = 1 }}]"
        );
        let network = Network::parse(&text).map_err(|error| error.to_string())?;
        Ok(network.holons().next().unwrap().price_per_mwh.clone())
    }

    #[test]
    fn each_period_has_the_mean_of_its_day_and_month() {
        // 31 May 2024 was a Friday.
        let seasons = "[{ weekday = [1, 2, 3, 4], weekend = 9 }, { months = [6], weekday = 5, weekend = [6, 8] }]";
        let horizon = "periods = 5, step_minutes = 720, start = '2024-05-31T06:00'";
        assert_eq!(prices(horizon, seasons).unwrap(), [2.5, 5.0, 7.0, 7.0, 7.0]);
    }

    #[test]
    fn the_local_clock_counts_when_it_changes() {
        let hours: Vec<usize> = (0..24).collect();
        let horizon = "periods = 4, start = '2024-03-31', timezone = 'Europe/Berlin'";
        assert_eq!(prices(horizon, &format!("{{ weekday = {hours:?} }}")).unwrap(), [0.0, 1.0, 3.0, 4.0]);
    }

    #[test]
    fn what_is_left_open_is_asked_for() {
        let dated = "periods = 2, start = '2024-01-01'";
        for (horizon, series, cause) in [
            ("periods = 2", "{ weekday = 1, weekend = 2 }", "add `start`"),
            (dated, "{ weekday = [1, 2, 3, 4, 5] }", "has 5 values"),
            (dated, "{ weekday = [] }", "`weekday` is"),
            (dated, "[{ months = [2], weekday = 1 }]", "no table for month 1"),
            (dated, "[{ months = [2], weekday = 1 }, { months = [2], weekday = 1 }]", "two tables for month 2"),
            (dated, "{ weekend = 1 }", "`weekday` is missing"),
        ] {
            let error = prices(horizon, series).unwrap_err();
            assert!(error.contains(cause), "{error}");
        }
    }
}
