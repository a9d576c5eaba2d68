//! One cell's date and time, as far as it can be told without the other rows.

use super::civil::{DAY, HOUR, MINUTE};

const MONTHS: [&str; 12] = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"];
const WEEKDAYS: [&str; 7] = ["mon", "tue", "wed", "thu", "fri", "sat", "sun"];
const LONGEST_MONTH_NAME: usize = "september".len();
const YEAR_DIGITS: usize = 4;
/// Years of two digits from this one on are in the 1900s, and those before it in the 2000s.
const CENTURY_PIVOT: i16 = 70;
/// A run of digits that would begin with an earlier year is a plain number.
const EARLIEST_COMPACT_YEAR: i16 = 1900;
/// No zone is further from UTC.
const MAX_OFFSET_HOURS: i64 = 14;

/// Abbreviations of zones, with their hours ahead of UTC.
const ZONES: [(&str, i64); 17] = [
    ("cet", 1),
    ("cest", 2),
    ("mez", 1),
    ("mesz", 2),
    ("eet", 2),
    ("eest", 3),
    ("bst", 1),
    ("est", -5),
    ("edt", -4),
    ("cdt", -5),
    ("mst", -7),
    ("mdt", -6),
    ("pst", -8),
    ("pdt", -7),
    ("z", 0),
    ("utc", 0),
    ("gmt", 0),
];

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Date {
    pub year: Option<i16>,
    pub month: i8,
    pub day: i8,
    /// Whether the day may be meant to come first, as in 03/08/2020.
    pub may_swap: bool,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Stamp {
    pub date: Option<Date>,
    /// After midnight, up to 24:00.
    pub seconds: Option<i64>,
    /// Seconds ahead of UTC.
    pub offset: Option<i64>,
}

impl Stamp {
    /// Of a range of times, its start.
    pub fn parse(cell: &str) -> Option<Self> {
        let words: Vec<&str> = cell.split([' ', '\u{a0}']).take_while(|word| !["-", "–"].contains(word)).collect();
        let text = words.join(" ").to_lowercase();
        if let Some(stamp) = Self::parse_compact(&text) {
            return Some(stamp);
        }
        let Some(colon) = text.find(':') else {
            return Some(Self { date: Some(Date::parse(&text)?), ..Self::default() });
        };
        let hour_begins = text[..colon].trim_end_matches(|c: char| c.is_ascii_digit()).len();
        let date = match without_time_separator(&text[..hour_begins]) {
            "" => None,
            date => Some(Date::parse(date)?),
        };
        Self::parse_time(date, &text[hour_begins..])
    }

    /// 202401310600, 20240131T0600, and PVGIS's 20240131:0610.
    fn parse_compact(text: &str) -> Option<Self> {
        let digits = text.trim_end_matches('z').replace(['t', ':'], "");
        if ![8, 10, 12, 14].contains(&digits.len()) || !is_digits(&digits) {
            return None;
        }
        let two_digits = |at: usize| digits.get(at..at + 2)?.parse::<i8>().ok();
        let year: i16 = digits[..YEAR_DIGITS].parse().ok()?;
        let month = two_digits(4)?;
        let day = two_digits(6)?;
        if month > 12 || year < EARLIEST_COMPACT_YEAR {
            return None;
        }
        let hour = two_digits(8).map(i64::from);
        let minute = two_digits(10).map_or(0, i64::from);
        let second = two_digits(12).map_or(0, i64::from);

        // PVGIS stamps each hour of UTC with the moment within it at which the satellite looked.
        let is_pvgis = text.find(':') == Some(8);
        let past_hour = if is_pvgis { 0 } else { MINUTE * minute + second };
        Some(Self {
            date: Some(Date { year: Some(year), month, day, may_swap: false }),
            seconds: hour.map(|hour| HOUR * hour + past_hour),
            offset: (is_pvgis || text.ends_with('z')).then_some(0),
        })
    }

    /// A time of day, and then perhaps `am` or `pm`, and an offset.
    fn parse_time(date: Option<Date>, text: &str) -> Option<Self> {
        let clock_ends = text.find(|c: char| !c.is_ascii_digit() && c != ':' && c != '.').unwrap_or(text.len());
        let (clock, suffix) = text.split_at(clock_ends);
        let parts: Vec<f64> = clock.split(':').map(|part| part.parse().ok()).collect::<Option<_>>()?;
        let (&[mut hour, minute] | &[mut hour, minute, _]) = &parts[..] else { return None };
        let second = parts.get(2).copied().unwrap_or(0.0);

        let suffix = suffix.replace(['.', '(', ')', '\u{202f}'], " ").replace("a m", "am").replace("p m", "pm");
        let mut suffix = suffix.trim();
        if let Some(rest) = suffix.strip_prefix("am") {
            hour %= 12.0;
            suffix = rest.trim();
        } else if let Some(rest) = suffix.strip_prefix("pm") {
            hour = hour % 12.0 + 12.0;
            suffix = rest.trim();
        }

        let seconds = (3600.0 * hour + 60.0 * minute + second).round() as i64;
        if minute >= 60.0 || second > 60.0 || seconds > DAY {
            return None;
        }
        let offset = match suffix {
            "" | "uhr" | "h" => None,
            // Without a date, 00:00-00:15 is a range.
            _ if date.is_none() && suffix.starts_with('-') => None,
            _ => Some(parse_offset(suffix)?),
        };
        Some(Self { date, seconds: Some(seconds), offset })
    }
}

/// A date without what parts it from its time, such as the T of ISO 8601.
fn without_time_separator(date: &str) -> &str {
    let date = date.trim_end_matches([' ', ',', '_']);
    match date.strip_suffix('t') {
        // Otherwise the t ends a word, such as "oct".
        Some(rest) if rest.ends_with(|c: char| c.is_ascii_digit()) => rest,
        _ => date,
    }
}

impl Date {
    fn parse(text: &str) -> Option<Self> {
        let mut words: Vec<&str> = text
            .split(['-', '/', '.', ' ', ',', '年', '月', '日'])
            .filter(|word| !word.is_empty() && !WEEKDAYS.iter().any(|weekday| word.starts_with(weekday)))
            .collect();
        let named_month = take_named_month(&mut words);
        let numbers: Vec<i16> = words.iter().map(|word| parse_date_part(word)).collect::<Option<_>>()?;
        let year_leads = words.first()?.len() == YEAR_DIGITS;
        match (named_month, &numbers[..]) {
            (Some(month), &[year, day]) if year_leads => Self::certain(Some(year), month, day),
            (Some(month), &[day, year]) => Self::certain(Some(full_year(year)), month, day),
            (Some(month), &[day]) => Self::certain(None, month, day),
            (None, &[year, month, day]) if year_leads => Self::certain(Some(year), month, day),
            (None, &[day, month, year]) if text.contains('.') => Self::certain(Some(full_year(year)), month, day),
            (None, &[month, day, year]) => Self::swappable(Some(full_year(year)), month, day),
            (None, &[month, day]) if text.contains('/') => Self::swappable(None, month, day),
            _ => None,
        }
    }

    /// Whether the date exists is checked later, once the order of its day and month is known.
    fn certain(year: Option<i16>, month: i16, day: i16) -> Option<Self> {
        let days = 1..=31;
        let is_plausible = days.contains(&month) && days.contains(&day);
        is_plausible.then_some(Self { year, month: month as i8, day: day as i8, may_swap: false })
    }

    fn swappable(year: Option<i16>, month: i16, day: i16) -> Option<Self> {
        Some(Self { may_swap: true, ..Self::certain(year, month, day)? })
    }
}

/// Removes the first word that names a month, and returns that month, from 1.
fn take_named_month(words: &mut Vec<&str>) -> Option<i16> {
    for position in 0..words.len() {
        let word = words[position];
        if word.len() <= LONGEST_MONTH_NAME
            && let Some(month) = MONTHS.iter().position(|month| word.starts_with(month))
        {
            words.remove(position);
            return Some(month as i16 + 1);
        }
    }
    None
}

fn parse_date_part(word: &str) -> Option<i16> {
    if word.len() <= YEAR_DIGITS && is_digits(word) { word.parse().ok() } else { None }
}

fn is_digits(text: &str) -> bool {
    text.bytes().all(|byte| byte.is_ascii_digit())
}

fn full_year(year: i16) -> i16 {
    match year {
        ..CENTURY_PIVOT => 2000 + year,
        CENTURY_PIVOT..100 => 1900 + year,
        100.. => year,
    }
}

/// Seconds ahead of UTC, from `z`, `+01:00`, `utc-5` or a zone's common abbreviation, in lower case.
pub(super) fn parse_offset(text: &str) -> Option<i64> {
    if let Some((_, hours)) = ZONES.iter().find(|(name, _)| *name == text) {
        return Some(HOUR * hours);
    }
    let signed = text.trim_start_matches("utc").trim_start_matches("gmt").trim();
    let digits = signed.strip_prefix(['+', '-'])?;
    let sign = if signed.starts_with('-') { -1 } else { 1 };
    let number = i64::from(digits.replace(':', "").parse::<u16>().ok()?);
    let hhmm = if digits.len() <= 2 { 100 * number } else { number };
    let hours = hhmm / 100;
    let minutes = hhmm % 100;
    (hours <= MAX_OFFSET_HOURS && minutes < 60).then_some(sign * (HOUR * hours + MINUTE * minutes))
}

#[cfg(test)]
mod tests {
    use super::*;

    const JUNE_13: Date = Date { year: Some(2024), month: 6, day: 13, may_swap: false };

    #[track_caller]
    fn stamp(cell: &str) -> Stamp {
        Stamp::parse(cell).unwrap_or_else(|| panic!("{cell:?} is not read"))
    }

    #[test]
    fn a_date_has_many_spellings() {
        for cell in ["2024-06-13", "13.06.2024", "13-Jun-24", "Thursday, June 13, 2024", "20240613", "2024年6月13日"]
        {
            assert_eq!(stamp(cell), Stamp { date: Some(JUNE_13), seconds: None, offset: None }, "{cell}");
        }
    }

    #[test]
    fn slashes_leave_the_order_of_day_and_month_open() {
        assert_eq!(stamp("03/08/99").date, Some(Date { year: Some(1999), month: 3, day: 8, may_swap: true }));
        assert_eq!(stamp("03/08").date, Some(Date { year: None, month: 3, day: 8, may_swap: true }));
    }

    #[test]
    fn a_time_may_be_on_either_clock_and_may_begin_a_range() {
        for cell in ["18:30", "6:30 PM", "6:30:00 p.m.", "18:30 Uhr", "18:30-18:45", "18:30 - 18:45"] {
            assert_eq!(stamp(cell), Stamp { date: None, seconds: Some(66_600), offset: None }, "{cell}");
        }
        assert_eq!(stamp("12:00 AM").seconds, Some(0));
        assert_eq!(stamp("12:00 PM").seconds, Some(12 * HOUR));
        assert_eq!(stamp("24:00").seconds, Some(DAY));
    }

    #[test]
    fn an_offset_follows_the_time() {
        let expected = Stamp { date: Some(JUNE_13), seconds: Some(6 * HOUR), offset: Some(-5 * HOUR) };
        for cell in ["2024-06-13T06:00:00-05:00", "2024-06-13 06:00 EST", "13 Jun 2024 6:00 am (UTC-5)"] {
            assert_eq!(stamp(cell), expected, "{cell}");
        }
        assert_eq!(parse_offset("+0530"), Some(19_800));
        assert_eq!(parse_offset("+15"), None);
    }

    #[test]
    fn pvgis_stamps_stand_for_their_hour_of_utc() {
        assert_eq!(stamp("20240613:0610"), Stamp { date: Some(JUNE_13), seconds: Some(6 * HOUR), offset: Some(0) });
        assert_eq!(stamp("20240613T0610"), Stamp { date: Some(JUNE_13), seconds: Some(22_200), offset: None });
    }

    #[test]
    fn other_cells_are_no_stamps() {
        for cell in ["", "load", "1.5", "12345678", "24:01", "06:60", "2024-06-32", "06:00 sharp"] {
            assert_eq!(Stamp::parse(cell), None, "{cell}");
        }
    }
}
