//! NEM12, the Australian market's format for interval meters (AEMO's Meter Data File Format Specification).
//!
//! A 200 record opens a channel, each 300 record holds a day of it, and 400 records give that day's quality in stretches.

use super::civil::{DAY, HOUR, MINUTE};
use super::found::{Found, at_line};
use super::kind::Kind;
use super::layout::Headings;
use super::row::Row;
use super::sheet::{Contents, Sheet};

const HEADER: [&str; 5] = ["NMI", "Suffix", "Time", "Value", "UOM"];
const VALUE_COLUMN: usize = 3;
/// The market keeps Australian Eastern Standard Time all year, in every state.
const MARKET_OFFSET: &str = "+10:00";
/// The quality of an interval that has no data, whose value is written as zero.
const NULL_QUALITY: char = 'N';

/// Positions in a 200 record.
const NMI: usize = 1;
const SUFFIX: usize = 4;
const UOM: usize = 7;
const INTERVAL_MINUTES: usize = 8;
/// In a 300 record, the values follow the date.
const FIRST_VALUE: usize = 2;

/// Some retailers leave the 100 record out.
pub(super) fn is_nem12(contents: &Contents) -> bool {
    match &contents.rows[..] {
        [first, ..] if first.cell(0) == "100" => first.cell(1).to_uppercase().starts_with("NEM1"),
        [first, second, ..] => first.cell(0) == "200" && second.cell(0) == "300" && first.width() > INTERVAL_MINUTES,
        _ => false,
    }
}

/// A row for each interval of each channel.
pub(super) fn sheet(contents: &Contents) -> Found<Sheet> {
    let mut rows = Vec::new();
    let mut channel = None;
    for (position, record) in contents.rows.iter().enumerate() {
        match (record.cell(0), channel) {
            ("200", _) => channel = Some(record),
            ("300", Some(channel)) => {
                let events = contents.rows[position + 1..].iter().take_while(|next| next.cell(0) == "400");
                rows.extend(intervals(channel, record, &events.collect::<Vec<_>>())?);
            }
            ("100" | "400" | "500" | "900", _) => {}
            (kind, _) => {
                let cause = format!("a NEM12 file has no record {kind:?} here");
                return Err(at_line(
                    record.line,
                    cause,
                    "give interval data, with a 200 record before its 300 records",
                ));
            }
        }
    }
    if rows.is_empty() {
        return Err(at_line(1, "this NEM12 file has no 300 record", "ask for a file with interval data"));
    }
    let headings = Headings { names: Some(Row { line: 1, record: HEADER.iter().collect() }), ..Headings::default() };
    let mut sheet = Sheet { value_column: Some(VALUE_COLUMN), ..Sheet::of(headings, rows) };
    // A meter's identifier is a label, even where it is all digits.
    sheet.kinds[0] = Kind::Text;
    Ok(sheet)
}

fn intervals(channel: &Row, day: &Row, events: &[&Row]) -> Found<Vec<Row>> {
    let stated = channel.cell(INTERVAL_MINUTES);
    let divides_day = |minutes: &i64| (1..=DAY / MINUTE).contains(minutes) && DAY % (minutes * MINUTE) == 0;
    let Some(minutes) = stated.parse().ok().filter(divides_day) else {
        return Err(at_line(channel.line, format!("this NEM12 interval is {stated:?} minutes"), "give 5, 15 or 30"));
    };
    let count = (DAY / MINUTE / minutes) as usize;
    let quality = day.cell(FIRST_VALUE + count);
    if day.width() < FIRST_VALUE + count || Kind::of(quality) == Kind::Number {
        let cause = format!("this NEM12 day does not have the {count} values of its {minutes}-minute intervals");
        return Err(at_line(day.line, cause, "download the file again"));
    }

    let is_null = |number: usize| {
        let bound = |event: &Row, position| event.cell(position).parse().unwrap_or(0);
        let event = events.iter().find(|event| (bound(event, 1)..=bound(event, 2)).contains(&number));
        event.map_or(quality, |event| event.cell(3)).starts_with(NULL_QUALITY)
    };
    let date = day.cell(1);
    let date =
        format!("{}-{}-{}", date.get(..4).unwrap_or(date), date.get(4..6).unwrap_or(""), date.get(6..).unwrap_or(""));
    let row = |interval: usize| {
        let start = interval as i64 * minutes * MINUTE;
        let time = format!("{date}T{:02}:{:02}{MARKET_OFFSET}", start / HOUR, start % HOUR / MINUTE);
        let value = if is_null(interval + 1) { "" } else { day.cell(FIRST_VALUE + interval) };
        let cells = [channel.cell(NMI), channel.cell(SUFFIX), &time, value, channel.cell(UOM)];
        Row { line: day.line, record: cells.iter().collect() }
    };
    Ok((0..count).map(row).collect())
}
