//! Whether a row's time marks the start of its interval or the end.

use super::civil::{DAY, HOUR, MINUTE};
use super::dates::LocalTime;
use super::found::{Found, at_line};
use super::slot::commonest;
use crate::input::data_file::Stamps;

/// Spreadsheets and loggers drift by less than this from the minute.
const DRIFT: i64 = 5;
/// With a shorter step, a minute before its end is no sign of anything.
const SHORTEST_INCLUSIVE_STEP: i64 = 5 * MINUTE;
/// So many equal spacings are a step, and no gaps.
const TELLING_STEPS: usize = 12;

/// Also puts the times, which are oldest first, on the boundaries that they stand for. `known` is what a key or a name says.
pub(super) fn settle(times: &mut [LocalTime], known: Option<Stamps>) -> Found<Stamps> {
    let reaches_24_00 = times.iter().any(|time| time.seconds == DAY);
    let ends_on_same_date = move_midnights_to_day_end(times);
    let to_minute = |seconds: i64| (seconds + MINUTE / 2).div_euclid(MINUTE) * MINUTE;
    let spacings: Vec<i64> = times.array_windows().map(|[time, next]| next.on_clock() - time.on_clock()).collect();
    let step = commonest(&spacings).map_or(HOUR, to_minute);
    if step == 0 {
        return Ok(known.unwrap_or(Stamps::Start));
    }
    for time in times.iter_mut().filter(|time| (to_minute(time.seconds) - time.seconds).abs() <= DRIFT) {
        time.seconds = to_minute(time.seconds);
    }

    // An interval that includes its last minute ends at 00:14 or 23:59.
    let is_last_minute = |time: &LocalTime| step >= SHORTEST_INCLUSIVE_STEP && (time.seconds + MINUTE) % step == 0;
    let are_last_minutes = times.iter().all(is_last_minute) && known != Some(Stamps::Start);
    let closes_day = times.len() > 1 && times.iter().any(|time| time.seconds == DAY - MINUTE && is_last_minute(time));
    if are_last_minutes || closes_day {
        for time in times.iter_mut().filter(|time| is_last_minute(time)) {
            time.seconds += MINUTE;
        }
    }
    let shows_ends = reaches_24_00 || ends_on_same_date || are_last_minutes || closes_day;
    match known {
        Some(marks) => Ok(marks),
        None if shows_ends => Ok(Stamps::End),
        None => by_extent(times, step),
    }
}

/// A day that runs from 01:00 to 00:00 under one date means 24:00. Says whether there was one.
fn move_midnights_to_day_end(times: &mut [LocalTime]) -> bool {
    let mut has_moved = false;
    for day in times.chunk_by_mut(|time, next| time.midnight == next.midnight) {
        if let [first, .., before, last] = day
            && first.seconds > 0
            && before.seconds >= DAY - HOUR
            && last.seconds == 0
        {
            last.seconds = DAY;
            has_moved = true;
        }
    }
    has_moved
}

/// Downloads hold whole days. So one that begins a step after midnight, and ends on it, marks ends.
fn by_extent(times: &[LocalTime], step: i64) -> Found<Stamps> {
    let earliest = times.iter().min_by_key(|time| time.on_clock());
    let latest = times.iter().map(LocalTime::on_clock).max();
    let (Some(earliest), Some(last)) = (earliest, latest) else { return Ok(Stamps::Start) };
    // A meter's step may have changed since the file began.
    let first_steps: Vec<i64> =
        times.array_windows().take(TELLING_STEPS).map(|[time, next]| next.on_clock() - time.on_clock()).collect();
    let first_step = first_steps
        .first()
        .filter(|first| (step..=HOUR).contains(first) && first_steps.iter().all(|other| other == *first));
    let start_if_ends = earliest.on_clock() - first_step.unwrap_or(&step);
    if step > HOUR || last - start_if_ends < DAY - HOUR {
        return Ok(Stamps::Start);
    }
    let begins_day = start_if_ends % DAY == 0;
    let ends_day = last % DAY == 0;
    // On another zone's clock, whole days still begin and end on the hour.
    let spans_whole_hours =
        start_if_ends % HOUR == 0 && last % HOUR == 0 && (last - start_if_ends + HOUR) % DAY <= 2 * HOUR;
    let is_in_doubt = match step {
        // Whole days of UTC look the same on a clock that is an hour ahead.
        HOUR => begins_day && ends_day,
        _ if begins_day && ends_day => return Ok(Stamps::End),
        _ => begins_day || spans_whole_hours,
    };
    if !is_in_doubt {
        return Ok(Stamps::Start);
    }
    let cause = "its times begin a step late, so they may mark the ends of their rows";
    Err(at_line(earliest.row.line, cause, "set `stamps` to \"end\" or \"start\""))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::input::series::row::Row;

    /// The marks and the settled minutes of rows at these seconds from a midnight.
    fn settled(seconds: impl IntoIterator<Item = i64>) -> Found<(Stamps, Vec<i64>)> {
        let row = Row { line: 1, record: Default::default() };
        let time =
            |seconds: i64| LocalTime { row: &row, midnight: seconds / DAY * DAY, seconds: seconds % DAY, offset: None };
        let mut times: Vec<LocalTime> = seconds.into_iter().map(time).collect();
        let marks = settle(&mut times, None)?;
        Ok((marks, times.iter().map(|time| time.on_clock() / MINUTE).collect()))
    }

    #[test]
    fn whole_days_show_which_end_is_marked() {
        assert_eq!(settled((0..48).map(|half| half * 1800)).unwrap().0, Stamps::Start);
        assert_eq!(settled((1..=48).map(|half| half * 1800)).unwrap().0, Stamps::End);
        assert!(settled((1..=24).map(|hour| hour * HOUR)).unwrap_err().fix.contains("`stamps`"));
    }

    #[test]
    fn drift_is_taken_out_and_last_minutes_are_ends() {
        assert_eq!(settled([DAY - 1, DAY + 3599, DAY + 7201]).unwrap(), (Stamps::Start, vec![1440, 1500, 1560]));
        assert_eq!(settled([14 * MINUTE, 29 * MINUTE]).unwrap(), (Stamps::End, vec![15, 30]));
    }
}
