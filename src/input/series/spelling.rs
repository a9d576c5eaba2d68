//! The less common ways to write a time, rewritten in the common one.

/// What East Asian clocks put before the hour, and what English puts after it.
const HALVES_OF_THE_DAY: [(&str, &str); 6] =
    [("오전", "am"), ("오후", "pm"), ("上午", "am"), ("下午", "pm"), ("午前", "am"), ("午後", "pm")];
const HOUR_SIGNS: [char; 4] = ['時', '时', '点', '시'];
const MINUTE_SIGNS: [char; 2] = ['分', '분'];
const SECOND_SIGNS: [char; 2] = ['秒', '초'];
/// The length of SAS's `01apr2023`.
const SAS_DATE: usize = 9;

/// In lower case, with colons in its time and `am` or `pm` after it.
pub(super) fn respelt(cell: &str) -> String {
    let mut text = cell.replace(['\u{a0}', '\u{202f}'], " ").to_lowercase();
    if !text.is_ascii() {
        text = from_east_asian(text);
    }
    // JavaScript names the zone after its offset.
    if let Some((time, _)) = text.split_once(" (").filter(|(time, _)| time.contains(" gmt")) {
        text.truncate(time.len());
    }
    if let Some((date, time)) = text.split_at_checked(SAS_DATE)
        && time.starts_with(':')
        && date.bytes().filter(u8::is_ascii_alphabetic).count() == "apr".len()
        && date.bytes().all(|byte| byte.is_ascii_alphanumeric())
    {
        text = format!("{date} {}", &time[1..]);
    }
    with_colons_for_dots(text)
}

/// `2024年6月17日 午後3時30分` as `2024年6月17日 3:30 pm`.
fn from_east_asian(mut text: String) -> String {
    // An hour with no date and no minutes only numbers its row.
    if let Some((before, after)) = text.split_once(HOUR_SIGNS)
        && before.ends_with(|c: char| c.is_ascii_digit())
        && (after.contains(MINUTE_SIGNS) || !before.bytes().all(|byte| byte.is_ascii_digit()))
    {
        let minutes = after.replace(MINUTE_SIGNS, ":").replace(SECOND_SIGNS, "").replace(' ', "");
        text = format!("{before}:{}", if minutes.is_empty() { "00" } else { minutes.trim_end_matches(':') });
    }
    match HALVES_OF_THE_DAY.iter().find(|(word, _)| text.contains(word)) {
        Some((word, half)) => format!("{} {half}", text.replace(word, " ")),
        None => text,
    }
}

/// Oracle's `01-apr-23 12.00.00 am`.
fn with_colons_for_dots(text: String) -> String {
    let Some(before_half) = text.strip_suffix(" am").or(text.strip_suffix(" pm")) else { return text };
    match before_half.rsplit_once(' ') {
        Some((date, time)) if !time.contains(':') => {
            format!("{date} {}{}", time.replacen('.', ":", 2), &text[before_half.len()..])
        }
        _ => text,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_spelling_gets_colons_and_its_half_of_the_day_last() {
        assert_eq!(respelt("2024年6月17日 3時30分"), "2024年6月17日 3:30");
        assert_eq!(respelt("2024年6月17日 3時"), "2024年6月17日 3:00");
        assert_eq!(respelt("2024-06-17 오후 3:00"), "2024-06-17   3:00 pm");
        assert_eq!(respelt("17JUN2024:03:30:00"), "17jun2024 03:30:00");
        assert_eq!(respelt("17-JUN-24 03.30.00.000 PM"), "17-jun-24 03:30:00.000 pm");
        assert_eq!(respelt("Jun 17 2024 03:30 GMT-0400 (Eastern Time)"), "jun 17 2024 03:30 gmt-0400");
        assert_eq!(respelt("7時"), "7時");
    }
}
