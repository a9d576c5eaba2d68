//! One cell's date and time, as far as it can be told without the other rows.

/// Seconds in a day.
pub(super) const DAY: i64 = 86_400;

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

const MONTHS: [&str; 12] = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"];

impl Stamp {
    /// Of a range of times, its start.
    pub fn parse(cell: &str) -> Option<Self> {
        let text = cell
            .split([' ', '\u{a0}'])
            .take_while(|word| !["-", "–"].contains(word))
            .collect::<Vec<_>>()
            .join(" ")
            .to_lowercase();
        if let Some(compact) = Self::compact(&text) {
            return Some(compact);
        }
        let Some(colon) = text.find(':') else { return Some(Self { date: Some(date(&text)?), ..Self::default() }) };
        let begins = text[..colon].trim_end_matches(|c: char| c.is_ascii_digit()).len();
        let before = text[..begins].trim_end_matches([' ', ',', '_']);
        let before =
            before.strip_suffix('t').filter(|rest| rest.ends_with(|c: char| c.is_ascii_digit())).unwrap_or(before);
        let date = if before.is_empty() { None } else { Some(date(before)?) };
        let (seconds, offset) = time(&text[begins..], date.is_some())?;
        Some(Self { date, seconds: Some(seconds), offset })
    }

    /// 202401310600, 20240131T0600, and PVGIS's 20240131:0610, which is a moment within an hour of UTC.
    fn compact(text: &str) -> Option<Self> {
        let (digits, is_pvgis) = (text.trim_end_matches('z').replace(['t', ':'], ""), text.find(':') == Some(8));
        if ![8, 10, 12, 14].contains(&digits.len()) || !digits.bytes().all(|byte| byte.is_ascii_digit()) {
            return None;
        }
        let pair = |at: usize| digits.get(at..at + 2).and_then(|pair| pair.parse::<i8>().ok());
        let date = Date { year: digits[..4].parse().ok(), month: pair(4)?, day: pair(6)?, may_swap: false };
        let past_hour =
            if is_pvgis { 0 } else { 60 * i64::from(pair(10).unwrap_or(0)) + i64::from(pair(12).unwrap_or(0)) };
        let seconds = pair(8).map(|hour| 3600 * i64::from(hour) + past_hour);
        Some(Self { date: Some(date), seconds, offset: (is_pvgis || text.ends_with('z')).then_some(0) })
            .filter(|_| date.month <= 12 && date.year >= Some(1900))
    }
}

fn date(text: &str) -> Option<Date> {
    let is_weekday =
        |word: &str| ["mon", "tue", "wed", "thu", "fri", "sat", "sun"].iter().any(|day| word.starts_with(day));
    let mut words: Vec<&str> = text
        .split(['-', '/', '.', ' ', ',', '年', '月', '日'])
        .filter(|word| !word.is_empty() && !is_weekday(word))
        .collect();
    let month_of = |word: &str| MONTHS.iter().position(|month| word.starts_with(month) && word.len() <= 9);
    let named = words.iter().position(|word| month_of(word).is_some()).and_then(|at| month_of(words.remove(at)));
    let numbers: Vec<i16> = words
        .iter()
        .map(|word| word.parse().ok().filter(|_| word.len() <= 4 && word.bytes().all(|byte| byte.is_ascii_digit())))
        .collect::<Option<_>>()?;
    let full = |year: i16| {
        Some(
            year + if year >= 100 {
                0
            } else if year < 70 {
                2000
            } else {
                1900
            },
        )
    };
    let (year, month, day, may_swap) = match (named.map(|month| month as i16 + 1), &numbers[..]) {
        (Some(month), &[year, day]) if words[0].len() == 4 => (Some(year), month, day, false),
        (Some(month), &[day, year]) => (full(year), month, day, false),
        (Some(month), &[day]) => (None, month, day, false),
        (None, &[year, month, day]) if words[0].len() == 4 => (Some(year), month, day, false),
        (None, &[day, month, year]) if text.contains('.') => (full(year), month, day, false),
        (None, &[month, day, year]) => (full(year), month, day, true),
        (None, &[month, day]) if text.contains('/') => (None, month, day, true),
        _ => return None,
    };
    [month, day].iter().all(|part| (1..=31).contains(part)).then_some(Date {
        year,
        month: month as i8,
        day: day as i8,
        may_swap,
    })
}

/// Seconds after midnight, and the offset if one follows.
fn time(text: &str, has_date: bool) -> Option<(i64, Option<i64>)> {
    let (clock, rest) =
        text.split_at(text.find(|c: char| !c.is_ascii_digit() && c != ':' && c != '.').unwrap_or(text.len()));
    let parts: Vec<f64> = clock.split(':').map(|part| part.parse().ok()).collect::<Option<_>>()?;
    let (&[hour, minute] | &[hour, minute, _]) = &parts[..] else { return None };
    let (second, rest) = (
        parts.get(2).copied().unwrap_or(0.0),
        rest.replace(['.', '(', ')', '\u{202f}'], " ").replace("a m", "am").replace("p m", "pm"),
    );
    let (hour, rest) = match (rest.trim().strip_prefix("am"), rest.trim().strip_prefix("pm")) {
        (Some(rest), _) => (hour % 12.0, rest),
        (_, Some(rest)) => (hour % 12.0 + 12.0, rest),
        _ => (hour, rest.as_str()),
    };
    let seconds = Some((3600.0 * hour + 60.0 * minute + second).round() as i64)
        .filter(|&seconds| minute < 60.0 && second <= 60.0 && seconds <= DAY)?;
    Some((
        seconds,
        match rest.trim() {
            "" | "uhr" | "h" => None,
            // Without a date, 00:00-00:15 is a range.
            rest if !has_date && rest.starts_with('-') => None,
            rest => Some(offset(rest)?),
        },
    ))
}

/// Seconds ahead of UTC, from `z`, `+01:00`, `utc-5` or a zone's common abbreviation, in lower case.
pub(super) fn offset(text: &str) -> Option<i64> {
    let known = [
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
    if let Some((_, hours)) = known.iter().find(|(name, _)| *name == text) {
        return Some(3600 * hours);
    }
    let text = text.trim_start_matches("utc").trim_start_matches("gmt").trim();
    let (sign, digits) =
        text.strip_prefix('+').map(|rest| (1, rest)).or(text.strip_prefix('-').map(|rest| (-1, rest)))?;
    let number = i64::from(digits.replace(':', "").parse::<u16>().ok()?);
    let (hours, minutes) = if digits.len() <= 2 { (number, 0) } else { (number / 100, number % 100) };
    (hours <= 14 && minutes < 60).then_some(sign * (3600 * hours + 60 * minutes))
}

/// Seconds from 1970 to a date's midnight, on a clock with no zone.
pub(super) fn midnight(year: i16, month: i8, day: i8) -> Option<i64> {
    let date = jiff::civil::Date::new(year, month, day).ok().filter(|_| (1000..=9000).contains(&year))?;
    Some(date.duration_since(jiff::civil::date(1970, 1, 1)).as_secs())
}

/// The date and time that many seconds from 1970.
pub(super) fn civil(seconds: i64) -> jiff::civil::DateTime {
    jiff::civil::datetime(1970, 1, 1, 0, 0, 0, 0).saturating_add(jiff::SignedDuration::from_secs(seconds))
}
