//! One series, written in random mixes of units, clocks, layouts and encodings, comes back or gets a question.

use encoding_rs::{SHIFT_JIS, UTF_8, WINDOWS_1252};
use holonic::Options;
use jiff::{SignedDuration, Timestamp, ZonedDateTime, tz::TimeZone};
use proptest::prelude::*;
use proptest::sample::select;

use crate::common::{all_close, problems, solve};
use crate::random::Cases;
use crate::series::load;

const DAYS: i64 = 3;
/// Each with a first midnight: before an ordinary day, a short one and a long one.
const STARTS: [(&str, &str); 5] = [
    ("Europe/Berlin", "2024-06-12T22:00Z"),
    ("Europe/Berlin", "2024-03-29T23:00Z"),
    ("Europe/London", "2024-10-25T23:00Z"),
    ("America/Chicago", "2024-03-09T06:00Z"),
    ("America/Chicago", "2024-11-02T05:00Z"),
];

#[derive(Clone, Copy, Debug, PartialEq)]
enum Clock {
    Starts,
    NamedEnds,
    UnnamedEnds,
    MarketEnds,
    Offsets,
    Utc,
    Ranges,
    Counted,
    WithRevision,
    Across,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum UnitPlace {
    Header,
    Row,
    Column,
    Title,
    Comment,
}

#[derive(Clone, Debug)]
struct Export {
    start: (&'static str, &'static str),
    minutes: i64,
    clock: Clock,
    date_format: &'static str,
    /// With the MW or MWh in one.
    unit: (&'static str, f64),
    place: UnitPlace,
    is_register: bool,
    is_newest_first: bool,
    has_decimal_comma: bool,
    encoding: &'static str,
}

fn exports() -> impl Strategy<Value = Export> {
    use Clock::*;
    use UnitPlace::*;
    let clocks =
        select(&[Starts, NamedEnds, UnnamedEnds, MarketEnds, Offsets, Utc, Ranges, Counted, WithRevision, Across]);
    let times =
        (select(&STARTS), select(&[15, 30, 60]), clocks, select(&["%Y-%m-%d", "%d.%m.%Y", "%m/%d/%Y", "%d-%b-%y"]));
    let units = select(&[
        ("W", 1e-6),
        ("kW", 1e-3),
        ("MW", 1.0),
        ("kWh", 1e-3),
        ("MWh", 1.0),
        ("10^4 kW", 10.0),
        ("PS", 7.355e-4),
    ]);
    let values = (units, select(&[Header, Row, Column, Title, Comment]), proptest::bool::weighted(0.3));
    let text = (any::<bool>(), any::<bool>(), select(&["utf-8", "utf-16", "windows-1252", "shift_jis"]));
    (times, values, text).prop_map(|((start, minutes, clock, date_format), (unit, place, is_register), text)| {
        let is_register = is_register && unit.0.ends_with('h') && clock == Starts;
        let (is_newest_first, has_decimal_comma, encoding) = text;
        Export {
            start,
            minutes,
            clock,
            date_format,
            unit,
            place,
            is_register,
            is_newest_first,
            has_decimal_comma,
            encoding,
        }
    })
}

fn mw(interval: usize) -> f64 {
    1.25 + (interval * 7 % 11) as f64
}

impl Export {
    fn step(&self) -> SignedDuration {
        SignedDuration::from_mins(self.minutes)
    }

    /// The start of each interval of its days.
    fn starts(&self) -> Vec<ZonedDateTime> {
        let zone = TimeZone::get(self.start.0).unwrap();
        let first: Timestamp = self.start.1.parse().unwrap();
        let at = |interval: i32| (first + self.step() * interval).to_zoned_datetime(zone.clone());
        let is_within = |time: &ZonedDateTime| time.date().duration_since(at(0).date()).as_hours() < 24 * DAYS;
        (0..).map(at).take_while(is_within).collect()
    }

    fn time_header(&self) -> Vec<&'static str> {
        match self.clock {
            Clock::Starts | Clock::UnnamedEnds | Clock::Offsets | Clock::Ranges => vec!["time"],
            Clock::NamedEnds => vec!["Interval End"],
            Clock::MarketEnds => vec!["Date", "Hour Ending"],
            Clock::Utc => vec!["time (UTC)"],
            Clock::Counted => vec!["Date", "Nr"],
            Clock::WithRevision => vec!["As of", "Date", "From"],
            Clock::Across => vec!["Date"],
        }
    }

    fn time_cells(&self, start: &ZonedDateTime, number: usize) -> Vec<String> {
        let date = start.strftime(self.date_format).to_string();
        let whole = |time: &ZonedDateTime| time.strftime(&format!("{} %H:%M", self.date_format)).to_string();
        let end = (start.timestamp() + self.step()).to_zoned_datetime(start.time_zone().clone());
        let end_minute = i64::from(start.hour()) * 60 + i64::from(start.minute()) + self.minutes;
        match self.clock {
            Clock::Starts => vec![whole(start)],
            Clock::NamedEnds | Clock::UnnamedEnds => vec![whole(&end)],
            Clock::MarketEnds => vec![date, format!("{:02}:{:02}", end_minute / 60, end_minute % 60)],
            Clock::Offsets => vec![start.strftime("%Y-%m-%dT%H:%M:%S%:z").to_string()],
            Clock::Utc => vec![whole(&start.timestamp().to_zoned_datetime(TimeZone::UTC))],
            Clock::Ranges => vec![format!("{} to {}", whole(start), whole(&end))],
            Clock::Counted => vec![date, number.to_string()],
            Clock::WithRevision => vec!["2024-12-01 07:21".into(), date, start.strftime("%H:%M").to_string()],
            Clock::Across => vec![date],
        }
    }

    fn number(&self, value: f64) -> String {
        let text = format!("{value:.6}");
        if self.has_decimal_comma { text.replace('.', ",") } else { text }
    }

    fn data_rows(&self) -> Vec<Vec<String>> {
        let hours = if self.unit.0.ends_with('h') { self.minutes as f64 / 60.0 } else { 1.0 };
        let mut rows: Vec<Vec<String>> = Vec::new();
        let mut register = 70_000.0;
        let starts = self.starts();
        for (interval, start) in starts.iter().enumerate() {
            let number = starts[..=interval].iter().filter(|earlier| earlier.date() == start.date()).count();
            let value = mw(interval) * hours / self.unit.1;
            if self.clock != Clock::Across || number == 1 {
                rows.push(self.time_cells(start, number));
                rows.last_mut().unwrap().extend((self.place == UnitPlace::Column).then(|| self.unit.0.to_owned()));
            }
            rows.last_mut().unwrap().push(self.number(if self.is_register { register } else { value }));
            register += value;
        }
        if self.is_newest_first {
            rows.reverse();
        }
        rows
    }

    fn text(&self) -> String {
        let unit = self.unit.0;
        let name = if self.encoding == "shift_jis" { "電力使用量" } else { "Zählwert" };
        let named =
            |name: &str| if self.place == UnitPlace::Header { format!("{name} ({unit})") } else { name.to_owned() };
        let mut header: Vec<String> = self.time_header().into_iter().map(String::from).collect();
        header.extend((self.place == UnitPlace::Column).then(|| "Unit".to_owned()));
        let mut units_row = vec![String::new(); header.len()];
        match self.clock {
            Clock::Across => header.extend((1..=25 * 60 / self.minutes).map(|number| named(&format!("P{number}")))),
            _ => header.push(named(name)),
        }
        units_row.resize(header.len(), unit.to_owned());

        let mut rows = vec![header];
        match self.place {
            UnitPlace::Row => rows.push(units_row),
            UnitPlace::Title => rows.insert(0, vec!["Unit".into(), unit.into()]),
            UnitPlace::Comment => rows.insert(0, vec![format!("# Units: {unit}")]),
            UnitPlace::Header | UnitPlace::Column => {}
        }
        rows.extend(self.data_rows());
        rows.iter().map(|row| row.join(if self.has_decimal_comma { ";" } else { "," }) + "\r\n").collect()
    }

    fn bytes(&self) -> Vec<u8> {
        let text = self.text();
        match self.encoding {
            "utf-16" => format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect(),
            "windows-1252" => WINDOWS_1252.encode(&text).0.into_owned(),
            "shift_jis" => SHIFT_JIS.encode(&text).0.into_owned(),
            _ => UTF_8.encode(&text).0.into_owned(),
        }
    }

    /// What its user would write, when asked for a key.
    fn answer(&self, question: &str) -> String {
        let marks = if self.clock == Clock::UnnamedEnds { "end" } else { "start" };
        let answers = [
            ("`cumulative", format!("cumulative = {}", self.is_register)),
            ("`unit`", format!("unit = 'pu', scale = {}", self.unit.1)),
            ("`stamps`", format!("stamps = '{marks}'")),
            ("`date_order`", "date_order = 'mdy'".into()),
        ];
        let is_fair = |key: &str| key != "`unit`" || ["10^4 kW", "PS"].contains(&self.unit.0);
        let found = answers.into_iter().find(|(key, _)| question.contains(key) && is_fair(key));
        found.unwrap_or_else(|| panic!("{question}\n{}", &self.text()[..300])).1
    }
}

#[test]
fn a_series_comes_back_at_once_or_after_the_questions_that_it_gets() {
    const CASES: u32 = 400;
    let at_once = Cases { count: CASES, seed: 0 }.check_and_count(exports(), |export| {
        let starts = export.starts();
        // A register's last reading only closes the interval before it.
        let periods = starts.len() - 1;
        let horizon = format!(
            "periods = {periods}, step_minutes = {}, start = '{}', timezone = '{}'",
            export.minutes,
            starts[0].date(),
            export.start.0
        );
        let mut keys: Vec<String> = Vec::new();
        let network = loop {
            match load(export.bytes(), &horizon, &keys.join(", ")) {
                Ok(network) => break network,
                refused => keys.push(export.answer(&problems(refused)[0].to_string())),
            }
            assert!(keys.len() <= 3, "{keys:?}");
        };
        let read = solve(&network, &Options::new()).holons["M"].dispatch.grid_mw.clone();
        all_close(&read, &(0..periods).map(mw).collect::<Vec<_>>());
        keys.is_empty()
    });
    assert!(at_once > CASES / 2);
}
