//! A day on each row with its intervals across, made into a row for each interval.

use csv::StringRecord;

use super::civil::{DAY, HOUR, MINUTE};
use super::kind::Kind;
use super::layout::Headings;
use super::numbered::{interval_number, is_named_as_such, seconds_if_a_day};
use super::row::Row;
use super::sheet::{Contents, Sheet};
use super::stamp::Stamp;
use super::unit::Measure;
use super::unit_words::{Said, in_text};
use super::words::has_word;

/// The fewest intervals that a day is given in: the hours of the shortest.
const LEAST_INTERVALS: usize = 23;
/// The rows among which the header is looked for.
pub(super) const HEADER_ROWS: usize = 60;

/// A column that holds one interval of each day.
struct Interval {
    column: usize,
    /// When it starts, or else its number.
    label: String,
    /// Whether only the day on which the clock is put back has it.
    is_repeat: bool,
}

/// `None` if the file has another layout.
pub(super) fn unpivoted(contents: &Contents) -> Option<Sheet> {
    let (header_at, intervals) =
        contents.rows.iter().take(HEADER_ROWS).enumerate().find_map(|(at, row)| Some((at, intervals_in(row)?)))?;
    let header = &contents.rows[header_at];
    let first = intervals[0].column;
    let after_last = intervals[intervals.len() - 1].column + 1;
    let kept: Vec<usize> = (0..first).chain(after_last..header.width()).collect();
    let is_day = |row: &&Row| {
        let has_number = intervals.iter().any(|interval| Kind::of(row.cell(interval.column)) == Kind::Number);
        has_number && !row.is_total() && row.record != header.record
    };
    let days: Vec<&Row> = contents.rows[header_at + 1..].iter().filter(is_day).collect();
    if !are_days(header, &days, &kept, first) {
        return None;
    }

    let title_date = date_in_title(&contents.rows[..header_at], days[0], &kept);
    let mut rows = Vec::with_capacity(days.len() * intervals.len());
    for day in days {
        // A file has room for its longest day, and the others leave their last cells blank.
        let filled = intervals.iter().rposition(|interval| !day.cell(interval.column).is_empty());
        for interval in &intervals[..filled.map_or(0, |last| last + 1)] {
            if interval.is_repeat && day.cell(interval.column).is_empty() {
                continue;
            }
            let cells =
                kept.iter().map(|&column| day.raw(column)).chain([interval.label.as_str(), day.raw(interval.column)]);
            rows.push(Row { line: day.line, record: cells.chain(title_date).collect() });
        }
    }
    let kind = if intervals[0].label.contains(':') { "time" } else { "period" };
    let value_name = format!("value {}", stated_unit(header, first, &kept));
    let added = [kind, value_name.trim()].into_iter().chain(title_date.map(|_| "date"));
    let names: StringRecord = kept.iter().map(|&column| header.cell(column)).chain(added).collect();
    let beneath = contents.rows.get(header_at + 1).filter(|row| Kind::of(row.cell(first)) == Kind::Text);
    let units = beneath.map(|row| {
        let cells = std::iter::repeat_n("", kept.len() + 1).chain([row.cell(first)]);
        Row { line: row.line, record: cells.collect() }
    });
    let headings = Headings { names: Some(Row { line: header.line, record: names }), units, titles: Vec::new() };

    let is_note = |(at, row): &(usize, &Row)| *at != header_at && (*at < header_at || !is_day(row));
    let notes = contents.rows.iter().enumerate().filter(is_note).map(|(_, row)| row);
    Some(Sheet {
        notes: contents.comments.iter().chain(notes).cloned().collect(),
        separator: contents.separator,
        value_column: Some(kept.len() + 1),
        ..Sheet::of(headings, rows)
    })
}

/// A file of one day may give its date in a line of its own, and not in its rows.
fn date_in_title<'a>(titles: &'a [Row], day: &Row, kept: &[usize]) -> Option<&'a str> {
    let is_date = |cell: &str| Stamp::parse(cell).is_some_and(|stamp| stamp.date.is_some() && stamp.seconds.is_none());
    let title = titles.iter().find(|title| title.width() == 1 && is_date(title.cell(0)))?;
    let has_own_date = kept.iter().any(|&column| Stamp::parse(day.cell(column)).is_some());
    (!has_own_date).then(|| title.cell(0))
}

/// Columns that are merely numbered could as well be meters or buses, unless each row has a date and no time.
fn are_days(header: &Row, rows: &[&Row], kept: &[usize], first_interval: usize) -> bool {
    let sample = || rows.iter().take(HEADER_ROWS);
    let stamps = |column: usize| sample().filter_map(move |row| Stamp::parse(row.cell(column)));
    let has_times = kept.iter().any(|&column| stamps(column).any(|stamp| stamp.seconds.is_some_and(|at| at > 0)));
    let has_hours = kept.iter().any(|&column| is_named_as_such(header.cell(column)));
    let has_dates = kept.iter().any(|&column| stamps(column).count() == sample().count());
    let is_named_as_time = header.cell(first_interval).to_lowercase().contains([':', 'h']);
    let is_one_day = kept.iter().any(|&column| sample().all(|row| Kind::of(row.cell(column)) == Kind::Text));
    !rows.is_empty() && !has_times && !has_hours && (has_dates || is_named_as_time && (is_one_day || rows.len() == 1))
}

fn intervals_in(header: &Row) -> Option<Vec<Interval>> {
    if header.width() < LEAST_INTERVALS {
        return None;
    }
    by_clock(header).or_else(|| by_number(header))
}

/// Labels that run from one step to midnight are the intervals' ends.
fn by_clock(header: &Row) -> Option<Vec<Interval>> {
    // A unit may follow `1:00 PM`.
    let first_two_words = |cell: &str| Stamp::parse(cell.get(..cell.match_indices(' ').nth(1)?.0)?);
    let time_of = |cell: &str| {
        Stamp::parse(cell).or_else(|| first_two_words(cell)).or_else(|| Stamp::parse(only_digits_on(cell)))
    };
    let mut times: Vec<(usize, i64)> = Vec::new();
    for (column, cell) in header.cells().enumerate() {
        let seconds = time_of(cell).filter(|stamp| stamp.date.is_none()).and_then(|stamp| stamp.seconds);
        // A column of flags may follow each value, with the same time in its name.
        let is_flag =
            |seconds| times.last().is_some_and(|&(at, last)| last == seconds && cell.len() > header.cell(at).len());
        times.extend(seconds.filter(|&seconds| !is_flag(seconds)).map(|seconds| (column, seconds)));
    }
    let [(_, first), (_, second), .., (_, last)] = times[..] else { return None };
    let step = second - first;
    if times.len() < LEAST_INTERVALS || step <= 0 {
        return None;
    }
    let lag = if first == step && last % DAY == 0 { step } else { 0 };
    let interval = |&(column, seconds): &(usize, i64)| {
        let start = (seconds - lag).rem_euclid(DAY);
        Interval { column, label: format!("{:02}:{:02}", start / HOUR, start % HOUR / MINUTE), is_repeat: false }
    };
    Some(times.iter().map(interval).collect())
}

/// Such as `1`, `HE 1` or `kWh_1`, counting on from 0 or 1 with the same words.
fn by_number(header: &Row) -> Option<Vec<Interval>> {
    let mut firsts =
        (0..header.width()).filter(|&column| interval_number(header.cell(column)).is_some_and(|it| it <= 1));
    firsts.find_map(|first| numbered_from(header, first))
}

/// The hour that the clock repeats may have two columns, as `3A` and `3B`.
fn numbered_from(header: &Row, first: usize) -> Option<Vec<Interval>> {
    let words = without_number(header.cell(first));
    let first_number = interval_number(header.cell(first))?;
    let mut intervals = Vec::new();
    let mut count = 0;
    for column in first..header.width() {
        let cell = header.cell(column);
        let unmarked =
            cell.strip_suffix(['A', 'B', 'a', 'b']).filter(|rest| rest.ends_with(|c: char| c.is_ascii_digit()));
        if without_number(unmarked.unwrap_or(cell)) != words {
            continue;
        }
        let is_repeat = unmarked.is_some() && cell.ends_with(['B', 'b']);
        let next_count = count + i64::from(!is_repeat);
        if interval_number(cell) != Some(first_number + next_count - 1) {
            break;
        }
        count = next_count;
        intervals.push(Interval { column, label: count.to_string(), is_repeat });
    }
    seconds_if_a_day(count).map(|_| intervals)
}

/// What the label of the `first` interval says of its unit, or else that of the day's total.
fn stated_unit(header: &Row, first: usize, kept: &[usize]) -> String {
    let label = without_number(header.cell(first));
    let totals = kept.iter().map(|&column| header.cell(column)).filter(|name| has_word(name, "total summe gesamt"));
    let of_total = totals.map(in_text).find_map(|said| match said {
        Said::Unit(mention) if mention.unit.measure == Measure::Energy => Some(mention.word),
        _ => None,
    });
    of_total.filter(|_| matches!(in_text(&label), Said::Nothing)).unwrap_or(label)
}

fn only_digits_on(label: &str) -> &str {
    label.split(['(', '[']).next().unwrap_or(label).trim_matches(|c: char| !c.is_ascii_digit())
}

/// What a label says besides its time or number, which may be a unit.
fn without_number(label: &str) -> String {
    label.replacen(only_digits_on(label), " ", 1).trim().to_owned()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn first_rows(labels: impl Iterator<Item = String>) -> Option<Vec<String>> {
        let labels: Vec<String> = labels.collect();
        let text = format!("date,{}\n2024-06-13{}\n", labels.join(","), ",7".repeat(labels.len()));
        let sheet = unpivoted(&Contents::read(text.as_bytes(), None, None).unwrap())?;
        Some(sheet.rows.iter().take(2).map(|row| row.cells().collect::<Vec<_>>().join(" ")).collect())
    }

    #[test]
    fn labels_that_end_at_midnight_are_ends() {
        let ends = (1..=48).map(|half| format!("{}:{:02}", half / 2 % 24, half % 2 * 30));
        assert_eq!(first_rows(ends).unwrap(), ["2024-06-13 00:00 7", "2024-06-13 00:30 7"]);
    }

    #[test]
    fn numbers_count_from_zero_or_one_and_must_fill_a_day() {
        assert_eq!(first_rows((0..24).map(|hour| format!("H{hour}"))).unwrap()[0], "2024-06-13 1 7");
        assert_eq!(first_rows((1..=96).map(|period| period.to_string())).unwrap()[1], "2024-06-13 2 7");
        assert_eq!(first_rows((1..=33).map(|bus| bus.to_string())), None);
    }
}
