//! Of the clocks that a file has, the one that tells its rows' times.
//!
//! The right one steps evenly from row to row, which a date of revision does not. Its name then tells a start from an end.

use super::civil::{self, COMMON_YEAR, MINUTE};
use super::clock::Clock;
use super::found::{Found, at_line};
use super::kind::Kind;
use super::request::Request;
use super::row::Row;
use super::sheet::Sheet;
use super::slot::commonest;
use super::stamp::Stamp;
use super::stated_zone::is_utc;
use super::time_columns::{SAMPLE_ROWS, TimeColumns};
use super::words::has_word;
use crate::error::Problem;
use crate::input::calendar::Calendar;
use crate::input::data_file::Stamps;

/// A clock with this share of the most even steps is as good, since a change of the clock costs a few.
const NEARLY_AS_EVEN: f64 = 0.9;
/// Times with these in their names are about the file, and not about the power.
const BOOKKEEPING_WORDS: &str = "revision revised created updated modified published publish issued exported received";
const DATE_WORDS: &str = "date datum data fecha day timestamp datetime 日付 日期";
const NUMBERS_IN_A_DATE: usize = 3;

pub(super) struct Chosen {
    /// `None` if the rows are merely in order.
    pub clock: Option<Clock>,
    /// Those that hold times, whether they are used or not.
    pub columns: Vec<usize>,
}

pub(super) fn choose(sheet: &Sheet, rows: &[&Row], request: &Request, calendar: &Calendar) -> Found<Chosen> {
    let sample = &rows[..rows.len().min(SAMPLE_ROWS)];
    let mut found = TimeColumns::find(sheet, sample, request);
    let mut columns = found.certain();
    if let Some(names) = request.time_columns {
        let listed: Vec<usize> = names.iter().map(|name| sheet.column("time_column", name)).collect::<Found<_>>()?;
        found = found.narrowed(sheet, sample, &listed)?;
        columns.extend(listed);
    }
    let (clocks, obstacle) = found.clocks(sheet, rows, request);
    let candidates: Vec<Candidate> = clocks.into_iter().map(|clock| Candidate::new(sheet, sample, clock)).collect();
    refuse_register_between_clocks(sheet, &candidates, request)?;
    let best = best_of(sheet, candidates, calendar)?;

    if let Some(problem) = obstacle.filter(|_| best.as_ref().is_none_or(|best| best.distinct < sample.len())) {
        return Err(problem);
    }
    let clock = best.map(|best| best.clock);
    if clock.is_none_or(|clock| clock.date.is_none()) && calendar.start.is_some() && request.time_columns.is_none() {
        refuse_unread_dates(sheet, sample)?;
    }
    columns.extend(clock.iter().flat_map(Clock::columns));
    Ok(Chosen { clock, columns })
}

/// A clock, and what it makes of the first rows.
struct Candidate {
    clock: Clock,
    /// Seconds on the clock.
    first: Option<i64>,
    distinct: usize,
    step: Option<i64>,
    even_steps: usize,
    /// Of equally even clocks, the highest is read.
    rank: Rank,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Rank {
    is_about_power: bool,
    /// That clock never changes, and means the same whatever the horizon's zone.
    is_utc: bool,
    marks_starts: bool,
    has_offsets: bool,
    is_named_local: bool,
}

impl Candidate {
    fn new(sheet: &Sheet, sample: &[&Row], clock: Clock) -> Self {
        let mut stamps: Vec<Stamp> = Vec::new();
        for row in sample {
            let date_above = stamps.last().and_then(|above| above.date);
            stamps.extend(clock.read_row(sheet, row, date_above));
        }
        let mut times = rough_times(&stamps, false).or_else(|| rough_times(&stamps, true)).unwrap_or_default();
        let first = times.first().copied();
        times.sort_unstable();
        times.dedup();
        let spacings: Vec<i64> = times.array_windows().map(|[time, next]| next - time).collect();
        let step = commonest(&spacings);
        let header = clock.header(sheet);
        let rank = Rank {
            is_about_power: !has_word(&header, BOOKKEEPING_WORDS),
            is_utc: is_utc(&header),
            marks_starts: clock.named_end(sheet) != Some(Stamps::End),
            has_offsets: stamps.iter().all(|stamp| stamp.offset.is_some()),
            is_named_local: has_word(&header, "local"),
        };
        let even_steps = spacings.iter().filter(|&&spacing| Some(spacing) == step).count();
        Self { clock, first, distinct: times.len(), step, even_steps, rank }
    }
}

/// To the minute. `None` if a date does not exist in this order of day and month.
fn rough_times(stamps: &[Stamp], is_day_first: bool) -> Option<Vec<i64>> {
    let time_of = |stamp: &Stamp| {
        let midnight = stamp.date.map_or(Some(0), |date| {
            let (month, day) =
                if date.may_swap && is_day_first { (date.day, date.month) } else { (date.month, date.day) };
            civil::midnight(date.year.unwrap_or(COMMON_YEAR), month, day)
        });
        Some((midnight? + stamp.seconds.unwrap_or(0) + MINUTE / 2) / MINUTE * MINUTE)
    };
    let times: Vec<i64> = stamps.iter().filter_map(time_of).collect();
    // One spoilt row is reported later, and does not rule its clock out.
    (times.len() + 1 >= stamps.len()).then_some(times)
}

fn best_of(sheet: &Sheet, mut candidates: Vec<Candidate>, calendar: &Calendar) -> Found<Option<Candidate>> {
    let most_even = candidates.iter().map(|candidate| candidate.even_steps).max().unwrap_or(0);
    candidates.retain(|candidate| candidate.even_steps as f64 >= NEARLY_AS_EVEN * most_even as f64);
    // A date alone is no rival of the same date with its time.
    if candidates.iter().any(|candidate| candidate.clock.time.is_some()) {
        let timed: Vec<usize> =
            candidates.iter().filter(|one| one.clock.time.is_some()).flat_map(|one| one.clock.columns()).collect();
        candidates.retain(|one| one.clock.time.is_some() || !timed.contains(&one.clock.columns()[0]));
    }
    let Some(highest) = candidates.iter().map(|candidate| candidate.rank).max() else { return Ok(None) };
    let several = |fix: &str| {
        let mut columns: Vec<usize> = candidates.iter().flat_map(|candidate| candidate.clock.columns()).collect();
        columns.sort_unstable();
        columns.dedup();
        Problem::new(format!("it has several clocks: {}", sheet.names(&columns)), fix)
    };
    let has_local = candidates.iter().any(|candidate| !candidate.rank.is_utc);
    if highest.is_utc && has_local && calendar.start.is_some() && calendar.zone.is_none() {
        return Err(several("add `timezone` to [horizon], or set `time_column`"));
    }

    // Of two that no name tells apart, one a step before the other marks the starts. Any other difference is in doubt.
    let rivals = || candidates.iter().enumerate().filter(|(_, candidate)| candidate.rank == highest);
    let Some((position, earliest)) = rivals().min_by_key(|(_, candidate)| candidate.first) else { return Ok(None) };
    let is_same_interval = |other: &Candidate| match (earliest.first, other.first) {
        (Some(start), Some(time)) => {
            earliest.step.is_none_or(|step| time == start || (0..=MINUTE).contains(&(start + step - time)))
        }
        _ => true,
    };
    if !rivals().all(|(_, other)| is_same_interval(other)) {
        return Err(several("set `time_column` to the one that the values belong to"));
    }
    Ok(Some(candidates.swap_remove(position)))
}

/// A register that is given for an interval may have been read at either end of it.
fn refuse_register_between_clocks(sheet: &Sheet, candidates: &[Candidate], request: &Request) -> Found<()> {
    let mut timed = candidates.iter().filter(|candidate| candidate.even_steps > 0);
    let has_starts = timed.clone().any(|candidate| candidate.clock.named_end(sheet) == Some(Stamps::Start));
    if request.is_cumulative == Some(true) && has_starts && timed.any(|candidate| !candidate.rank.marks_starts) {
        let fix = "set `time_column` to the times at which the register was read";
        return Err(Problem::new("each row has a start and an end", fix));
    }
    Ok(())
}

/// Rows whose dates are not understood would be taken to begin with the horizon.
fn refuse_unread_dates(sheet: &Sheet, sample: &[&Row]) -> Found<()> {
    let first = sample[0];
    let holds_dates = |&column: &usize| {
        let cell = first.cell(column);
        let numbers = cell.split(|c: char| !c.is_ascii_digit()).filter(|digits| !digits.is_empty()).count();
        let changes = sample.get(1).is_some_and(|second| second.cell(column) != cell);
        (has_word(&sheet.header[column], DATE_WORDS) && numbers > 0) || (numbers >= NUMBERS_IN_A_DATE && changes)
    };
    match sheet.columns_of(Kind::Text).find(holds_dates) {
        Some(column) => Err(at_line(
            first.line,
            format!("{:?} is not a date that can be read", first.cell(column)),
            "write dates as 2024-06-03, or set `time_column` to the column of times to begin with the horizon",
        )),
        None => Ok(()),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The minutes after midnight of each row.
    fn minutes(text: &str) -> Found<Vec<i64>> {
        let sheet = Sheet::parse(text);
        let rows = sheet.rows_where(&[])?;
        let clock = choose(&sheet, &rows, &Request::default(), &Calendar::UNKNOWN)?.clock.unwrap();
        Ok(clock.read(&sheet, &rows, true)?.stamps.iter().map(|stamp| stamp.seconds.unwrap() / MINUTE).collect())
    }

    #[test]
    fn a_time_may_be_split_over_columns_or_counted() {
        for text in [
            "date,time,v\n2024-06-13,06:30,1\n",
            "date,time,v\n2024-06-13 00:00,06:30,1\n",
            "Year,Month,Day,Hour,Minute,v\n2024,6,13,6,30,1\n",
            "date,v\n45456.27083,1\n",
        ] {
            assert_eq!(minutes(text).unwrap(), [390], "{text}");
        }
    }

    #[test]
    fn hours_count_from_one_where_their_name_or_their_range_shows_it() {
        assert_eq!(minutes("date,hour,v\n2024-06-13,6,5\n2024-06-13,7,5\n").unwrap(), [360, 420]);
        assert_eq!(minutes("date,hour ending,v\n2024-06-13,6,5\n2024-06-13,7,5\n").unwrap(), [300, 360]);
        assert_eq!(minutes("date,hour,v\n2024-06-13,23,5\n2024-06-13,24,5\n").unwrap(), [1320, 1380]);
    }

    #[test]
    fn the_number_of_periods_in_a_day_gives_their_length() {
        assert_eq!(minutes("date,period,v\n2024-06-13,2,5\n2024-06-13,48,5\n").unwrap(), [30, 1410]);
        assert!(minutes("date,period,v\n2024-06-13,1,5\n2024-06-13,7,5\n").unwrap_err().fix.contains("`step_minutes`"));
    }

    #[test]
    fn the_clock_that_steps_evenly_is_read_and_of_two_such_utc() {
        let revised = "seen,day,from,v\n2024-06-14 07:21,2024-06-13,00:00,1\n2024-06-14 07:21,2024-06-13,00:15,1\n";
        assert_eq!(minutes(revised).unwrap(), [0, 15]);
        assert_eq!(minutes("local,utc,v\n2024-06-13 08:00,2024-06-13 06:00,1\n").unwrap(), [360]);
    }

    #[test]
    fn two_clocks_that_nothing_tells_apart_are_asked_about() {
        let rows = |lag: u32| {
            (1..4).map(|hour| format!("2024-06-13 0{}:00,2024-06-13 0{hour}:00,1\n", hour + lag)).collect::<String>()
        };
        assert_eq!(minutes(&format!("a,b,v\n{}", rows(1))).unwrap(), [60, 120, 180]);
        assert!(minutes(&format!("a,b,v\n{}", rows(2))).unwrap_err().fix.contains("`time_column`"));
    }
}
