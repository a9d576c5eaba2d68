//! One cell's date and time, as far as it can be told without the other rows.

use super::civil::{DAY, HOUR, MINUTE};
use super::spelling::respelt;

/// How each month's name begins in English, German, French, Spanish, Italian, Portuguese and Dutch.
const MONTHS: [&str; 12] = [
    "jan jän ene gen",
    "feb fév fev",
    "mar mär mrz mrt maa",
    "apr avr abr",
    "may mai mag mei",
    "jun juin giu",
    "jul juil lug",
    "aug aoû aou ago",
    "sep set",
    "oct okt ott out",
    "nov",
    "dec dez déc dic",
];
const WEEKDAYS: [&str; 7] = ["mon", "tue", "wed", "thu", "fri", "sat", "sun"];
/// What parts the two ends of a range.
const RANGE_MARKS: [&str; 8] = [" - ", " – ", "–", " to ", " bis ", "~", "〜", "～"];
/// What markets add to the hour that the clock repeats.
const REPEAT_MARKS: [&str; 6] = ["*", "x", "a", "b", "dst", "d"];
const LONGEST_MONTH_NAME: usize = "septiembre".len();
const YEAR_DIGITS: usize = 4;
/// Years of two digits from this one on are in the 1900s, and those before it in the 2000s.
const CENTURY_PIVOT: i16 = 70;
/// A run of digits that would begin with an earlier year is a plain number.
const EARLIEST_COMPACT_YEAR: i16 = 1900;
/// No zone is further from UTC.
const MAX_OFFSET_HOURS: i64 = 14;

/// Abbreviations of zones, with their hours ahead of UTC.
const ZONES: [(&str, i64); 23] = [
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
    ("aest", 10),
    ("aedt", 11),
    ("jst", 9),
    ("kst", 9),
    ("nzst", 12),
    ("nzdt", 13),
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
    /// Whether it is the start of a range. With an offset it only may be, as `06:00-07:00` after a date may.
    pub begins_range: bool,
}

impl Stamp {
    /// Of a range of times, its start.
    pub fn parse(cell: &str) -> Option<Self> {
        if let Some(stamp) = Self::parse_plain(cell) {
            return Some(stamp);
        }
        let text = respelt(cell);
        let Some((start, end)) = split_range(&text) else { return Self::parse_one(text.trim()) };
        let stamp = Self::parse_one(start).or_else(|| Self::parse_hour_range(start, end))?;
        // A range of dates, or a date with a dash before its time, is no range of times.
        match (stamp.seconds, Self::parse_one(end)) {
            (None, Some(time @ Self { date: None, .. })) => Some(Self { date: stamp.date, ..time }),
            _ => Some(Self { begins_range: true, ..stamp }),
        }
    }

    /// `2024-01-31 06:00` or `31.01.2024 06:00` alone, as most long files have it. This only saves time.
    fn parse_plain(cell: &str) -> Option<Self> {
        let (date, [b' ' | b'T', _, _, b':', _, _, rest @ ..]) = cell.as_bytes().split_at_checked(10)? else {
            return None;
        };
        let number = |at: std::ops::Range<usize>| parse_date_part(cell.get(at)?);
        let date = match date {
            [_, _, _, _, b'-', _, _, b'-', _, _] => Date::certain(Some(number(0..4)?), number(5..7)?, number(8..10)?)?,
            [_, _, b'.', _, _, b'.', b'1' | b'2', _, _, _] => {
                Date::certain(Some(number(6..10)?), number(3..5)?, number(0..2)?)?
            }
            _ => return None,
        };
        let hour = i64::from(number(11..13)?);
        let minute = i64::from(number(14..16)?);
        let is_plain = (rest.is_empty() || rest == b":00") && hour < 24 && minute < 60;
        is_plain.then_some(Self { date: Some(date), seconds: Some(HOUR * hour + MINUTE * minute), ..Self::default() })
    }

    fn parse_one(text: &str) -> Option<Self> {
        if let Some(stamp) = Self::parse_compact(text) {
            return Some(stamp);
        }
        let Some(colon) = text.find(':') else {
            let date_alone = Date::parse(text).map(|date| Self { date: Some(date), ..Self::default() });
            return date_alone.or_else(|| Self::parse_without_colon(text));
        };
        let hour_begins = text[..colon].trim_end_matches(|c: char| c.is_ascii_digit()).len();
        let date = match without_time_separator(&text[..hour_begins]) {
            "" => None,
            date => Some(Date::parse(date)?),
        };
        Self::parse_time(date, &text[hour_begins..])
    }

    /// `6h30` and `06-07`; after a date, also `06`, `06*` and `6.30`.
    fn parse_without_colon(text: &str) -> Option<Self> {
        let (date, time) = text.rsplit_once([' ', 't']).unwrap_or(("", text));
        if let Some((start, end)) = time.split_once('-') {
            let stamp = Self::parse_hour_range(text.strip_suffix(&time[start.len()..])?, end)?;
            return Some(Self { begins_range: true, ..stamp });
        }
        let date = if date.is_empty() { None } else { Some(Date::parse(date)?) };
        let clock = time.replace('h', ":");
        let clock = match date {
            _ if clock.contains(':') && !clock.ends_with(':') => clock,
            Some(_) if time.contains('.') => time.replace('.', ":"),
            Some(_) => {
                let digits = time.trim_end_matches(|c: char| !c.is_ascii_digit());
                format!("{digits}:00{}", &time[digits.len()..])
            }
            None => return None,
        };
        Self::parse_time(date, &clock)
    }

    /// Two successive hours, the first perhaps after a date.
    fn parse_hour_range(start: &str, end: &str) -> Option<Self> {
        let (date, hour) = start.rsplit_once(' ').unwrap_or(("", start));
        let date = if date.is_empty() { None } else { Some(Date::parse(date)?) };
        let hour = i64::from(parse_date_part(hour).filter(|&hour| hour < 24)?);
        let is_next = i64::from(parse_date_part(end)?) % 24 == (hour + 1) % 24;
        is_next.then_some(Self { date, seconds: Some(HOUR * hour), ..Self::default() })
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
            begins_range: false,
        })
    }

    /// A time of day, and then perhaps `am` or `pm`, and an offset.
    fn parse_time(date: Option<Date>, text: &str) -> Option<Self> {
        let clock_ends = text.find(|c: char| !c.is_ascii_digit() && c != ':' && c != '.').unwrap_or(text.len());
        let (clock, suffix) = text.split_at(clock_ends);
        let parts: Vec<f64> = clock.split(':').map(|part| part.parse().ok()).collect::<Option<_>>()?;
        let (&[mut hour, minute] | &[mut hour, minute, _]) = &parts[..] else { return None };
        let second = parts.get(2).copied().unwrap_or(0.0);

        let suffix = suffix.replace(['.', '(', ')'], " ").replace("a m", "am").replace("p m", "pm");
        let mut suffix = suffix.trim();
        if let Some(rest) = suffix.strip_prefix("am") {
            hour %= 12.0;
            suffix = rest.trim();
        } else if let Some(rest) = suffix.strip_prefix("pm") {
            hour = hour % 12.0 + 12.0;
            suffix = rest.trim();
        }

        // Rounding up could turn a spreadsheet's midnight into the 24:00 that marks an interval's end.
        let seconds = (3600.0 * hour + 60.0 * minute + second) as i64;
        if minute >= 60.0 || second > 60.0 || seconds > DAY {
            return None;
        }
        let plain = Self { date, seconds: Some(seconds), ..Self::default() };
        if ["", "uhr", "h"].contains(&suffix) || REPEAT_MARKS.contains(&suffix) {
            return Some(plain);
        }
        let end = suffix.strip_prefix('-').and_then(|end| Self::parse_time(None, end.trim())?.seconds);
        let is_soon_after = end.is_some_and(|end| (1..=HOUR).contains(&(end - seconds).rem_euclid(DAY)));
        if date.is_none() && suffix.starts_with('-') {
            return Some(Self { begins_range: true, ..plain });
        }
        let offset = parse_offset(suffix);
        (offset.is_some() || is_soon_after).then_some(Self { offset, begins_range: is_soon_after, ..plain })
    }
}

/// ISO 8601 parts the two ends with a slash.
fn split_range(text: &str) -> Option<(&str, &str)> {
    let by_slash = || text.split_once('/').filter(|(start, _)| start.contains(':') && start.contains('t'));
    let (start, end) = RANGE_MARKS.iter().find_map(|mark| text.split_once(mark)).or_else(by_slash)?;
    Some((start.trim(), end.trim()))
}

/// A date without what parts it from its time, such as the T of ISO 8601.
fn without_time_separator(date: &str) -> &str {
    let date = date.trim_end_matches([' ', ',', '_', '-']);
    match date.strip_suffix('t') {
        // Otherwise the t ends a word, such as "oct".
        Some(rest) if rest.ends_with(|c: char| c.is_ascii_digit()) => rest,
        _ => date,
    }
}

impl Date {
    fn parse(text: &str) -> Option<Self> {
        let text = &with_month_apart(text);
        let mut words: Vec<&str> = text
            .split(['-', '/', '.', ' ', ',', '年', '月', '日', '년', '월', '일'])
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

/// `13jun2024` as `13 jun 2024`.
fn with_month_apart(text: &str) -> String {
    let mut spaced = String::with_capacity(text.len() + 2);
    for letter in text.chars() {
        let meets = |before: fn(&char) -> bool, after: fn(&char) -> bool| {
            spaced.chars().next_back().is_some_and(|last| before(&last)) && after(&letter)
        };
        if meets(char::is_ascii_digit, char::is_ascii_alphabetic)
            || meets(char::is_ascii_alphabetic, char::is_ascii_digit)
        {
            spaced.push(' ');
        }
        spaced.push(letter);
    }
    spaced
}

/// Removes the first word that names a month, and returns that month, from 1.
fn take_named_month(words: &mut Vec<&str>) -> Option<i16> {
    for position in 0..words.len() {
        let word = words[position];
        if word.len() <= LONGEST_MONTH_NAME
            && let Some(month) = MONTHS.iter().position(|names| names.split(' ').any(|name| word.starts_with(name)))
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
        for cell in [
            "2024-06-13",
            "13.06.2024",
            "13-Jun-24",
            "Thursday, June 13, 2024",
            "20240613",
            "2024年6月13日",
            "13JUN2024",
            "13 juin 2024",
        ] {
            assert_eq!(stamp(cell), Stamp { date: Some(JUNE_13), ..Stamp::default() }, "{cell}");
        }
    }

    #[test]
    fn slashes_leave_the_order_of_day_and_month_open() {
        assert_eq!(stamp("03/08/99").date, Some(Date { year: Some(1999), month: 3, day: 8, may_swap: true }));
        assert_eq!(stamp("03/08").date, Some(Date { year: None, month: 3, day: 8, may_swap: true }));
    }

    #[test]
    fn a_time_may_be_on_either_clock_and_may_begin_a_range() {
        for cell in ["18:30", "6:30 PM", "6:30:00 p.m.", "18:30 Uhr", "18h30", "18:30*"] {
            assert_eq!(stamp(cell), Stamp { seconds: Some(66_600), ..Stamp::default() }, "{cell}");
        }
        for cell in ["18:00-18:15", "18:00 - 18:15", "18:00 to 19:00", "18-19", "18\u{a0}-\u{a0}19", "13.06.2024 18-19"]
        {
            assert_eq!((stamp(cell).seconds, stamp(cell).begins_range), (Some(18 * HOUR), true), "{cell}");
        }
        for cell in ["2024-06-13T18", "06/13/2024 18*", "13.6.2024 18.00", "13/06/2024 - 18:00"] {
            assert_eq!((stamp(cell).seconds, stamp(cell).begins_range), (Some(18 * HOUR), false), "{cell}");
        }
        assert_eq!(stamp("12:00 AM").seconds, Some(0));
        assert_eq!(stamp("12:00 PM").seconds, Some(12 * HOUR));
        assert_eq!(stamp("24:00").seconds, Some(DAY));
    }

    #[test]
    fn an_offset_follows_the_time() {
        let expected =
            Stamp { date: Some(JUNE_13), seconds: Some(6 * HOUR), offset: Some(-5 * HOUR), begins_range: false };
        for cell in ["2024-06-13T06:00:00-05:00", "2024-06-13 06:00 EST", "13 Jun 2024 6:00 am (UTC-5)"] {
            assert_eq!(stamp(cell), expected, "{cell}");
        }
        assert_eq!(parse_offset("+0530"), Some(19_800));
        assert_eq!(parse_offset("+15"), None);
    }

    #[test]
    fn pvgis_stamps_stand_for_their_hour_of_utc() {
        assert_eq!(
            stamp("20240613:0610"),
            Stamp { date: Some(JUNE_13), seconds: Some(6 * HOUR), offset: Some(0), begins_range: false }
        );
        assert_eq!(stamp("20240613T0610"), Stamp { date: Some(JUNE_13), seconds: Some(22_200), ..Stamp::default() });
    }

    #[test]
    fn other_cells_are_no_stamps() {
        for cell in ["", "load", "1.5", "12345678", "24:01", "06:60", "2024-06-32", "06:00 sharp"] {
            assert_eq!(Stamp::parse(cell), None, "{cell}");
        }
    }
}
