//! Series from data files, as exports write them.

use holonic::{Network, Options, Problem};
use rust_xlsxwriter::{ExcelDateTime, Format, Workbook};

use crate::common::{Folder, all_close, problems, solve};

/// A network of one holon that buys its load, given as the table `keys`.
pub fn buyer(horizon: &str, keys: &str) -> String {
    format!(
        "horizon = {{ {horizon} }}\nislanding = {{ hours = 0 }}\n[[holon]]\nid = 'M'\nkind = 'microgrid'\ngrid_limit_mw = 1e6\nprice_per_mwh = 1\nload_mw = {{ {keys} }}\n"
    )
}

/// Loads a buyer whose load is a file with these contents, read with the further `keys`.
pub fn load(contents: impl AsRef<[u8]>, horizon: &str, keys: &str) -> holonic::Result<Network> {
    let folder = Folder::new();
    folder.write("data.csv", contents);
    let separator = if keys.is_empty() { "" } else { ", " };
    folder.write("network.toml", buyer(horizon, &format!("file = 'data.csv'{separator}{keys}")));
    Network::load(folder.path("network.toml"))
}

#[track_caller]
pub fn reads(contents: impl AsRef<[u8]>, horizon: &str, keys: &str, expected: &[f64]) {
    let network = load(contents, horizon, keys).unwrap_or_else(|error| panic!("{error}"));
    all_close(&solve(&network, &Options::new()).holons["M"].dispatch.grid_mw, expected);
}

#[track_caller]
pub fn refuses(contents: &str, horizon: &str, keys: &str, words: &[&str]) {
    let [problem]: [Problem; 1] = problems(load(contents, horizon, keys)).try_into().unwrap();
    for word in words {
        assert!(problem.to_string().contains(word), "{word:?} is not in: {problem}");
    }
}

/// A horizon of two hours from midnight.
const TWO_HOURS: &str = "periods = 2, start = '2024-06-13'";

#[test]
fn the_same_two_hours_read_alike_however_they_are_written() {
    let plain = "time,load\n2024-06-12 23:00,9\n2024-06-13 00:00,1500.5\n2024-06-13 01:00,2\n";
    let utf16: Vec<u8> =
        format!("\u{feff}{}", plain.replace(',', "\t")).encode_utf16().flat_map(u16::to_le_bytes).collect();
    let files: [&[u8]; 18] = [
        b"time,usage,units\n2024-06-13 00:00,1500500,kWh\n2024-06-13 01:00,2000,kWh\n",
        b"time,LoadKW\n-,-\n2024-06-13 00:00,1500500\n2024-06-13 01:00,2000\n",
        b"time,Demand in kilowatts\n2024-06-13 00:00,1500500\n2024-06-13 01:00,2000\n",
        "time,負荷（kW）\n2024-06-13 00:00,1500500\n2024-06-13 01:00,2000\n".as_bytes(),
        plain.as_bytes(),
        &utf16,
        b"Zeit;Z\xe4hler [MW]\r\n13.06.2024 00:00;1.500,5\r\n13.06.2024 01:00;2\r\n",
        b"sep=|\ntime|load\n2024-06-13T00:00:00|1500.5\n2024-06-13T01:00:00|2",
        b"Meter report\nSite:,7\n\ntime,load\n2024-06-13 00:00,\"1,500.5\"\n\n2024-06-13 01:00,2\nTotal,1502.5\nPrinted today\n",
        b"time,load\n2024-06-13 01:00,2\n2024-06-13 00:00,1500.5\n",
        b"Date,Time,Load (kW)\n6/13/2024,12:00 AM,1500500\n6/13/2024,1:00 AM,2000\n",
        b"Date,Hour Ending,MW\n13-Jun-24,1,1500.5\n13-Jun-24,2,2\n",
        b"time,load\n,kW\n13/06/2024 00:00,1500500\n13/06/2024 01:00,2000\n",
        b"Year,Month,Day,Hour,load\n2024,6,13,0,1500.5\n2024,6,13,1,2\n",
        b"interval end,load_kwh\n2024-06-13 01:00,1500500\n2024-06-13 02:00,2000\n",
        b"timestamp,load\n1718236800,1500.5\n1718240400,2\n",
        b"load\n1500,5\n2\n",
        b"1500.5\n2\n",
    ];
    for file in files {
        reads(file, TWO_HOURS, "", &[1500.5, 2.0]);
    }
}

#[test]
fn resampling_keeps_energy() {
    let quarters = |unit: &str| {
        format!("time,{unit}\n")
            + &(0..8).map(|k| format!("2024-06-13 0{}:{:02},{}\n", k / 4, k % 4 * 15, k + 1)).collect::<String>()
    };
    reads(quarters("MW"), TWO_HOURS, "", &[2.5, 6.5]);
    reads(quarters("MWh"), TWO_HOURS, "", &[10.0, 26.0]);
    // Ten minutes at 1, then five at 1 and five at 2, then ten at 2.
    reads(quarters("MW"), "periods = 3, step_minutes = 10", "scale = 2", &[2.0, 3.0, 4.0]);
    // A market that moves from hours to quarter-hours.
    let hours = (0..24).map(|hour| format!("2024-06-12 {hour:02}:00,7\n"));
    let finer = (0..96).map(|k| format!("2024-06-13 {:02}:{:02},{}\n", k / 4, k % 4 * 15, k % 4));
    reads(hours.chain(finer).collect::<String>(), "periods = 2, start = '2024-06-12T23:00'", "", &[7.0, 1.5]);
}

#[test]
fn clock_changes_need_a_zone_and_then_lose_no_hour() {
    let autumn = "t,v\n2024-10-27 01:00,1\n2024-10-27 02:00,2\n2024-10-27 02:00,3\n2024-10-27 03:00,4\n";
    let spring = "t,v\n2024-03-31 00:00,1\n2024-03-31 01:00,2\n2024-03-31 03:00,3\n2024-03-31 04:00,4\n";
    for (file, start) in [(autumn, "2024-10-27T01:00"), (spring, "2024-03-31")] {
        reads(file, &format!("periods = 4, start = '{start}', timezone = 'europe/berlin'"), "", &[1.0, 2.0, 3.0, 4.0]);
        refuses(file, &format!("periods = 3, start = '{start}'"), "", &["data.csv:", "`timezone`"]);
    }
    let utc = "time (UTC),v\n2024-06-12 22:00,1\n2024-06-12 23:00,2\n2024-06-13 00:00,3\n";
    reads(utc, &format!("{TWO_HOURS}, timezone = 'Europe/Berlin'"), "", &[1.0, 2.0]);
    let steady = "t,v\n2024-03-31 01:00,1\n2024-03-31 02:00,2\n2024-03-31 03:00,3\n";
    let horizon = "periods = 2, start = '2024-03-31T03:00', timezone = 'Europe/Berlin'";
    refuses(steady, horizon, "", &["data.csv:3", "\"standard\""]);
    reads(steady, horizon, "timezone = 'standard'", &[2.0, 3.0]);
}

#[test]
fn a_gap_is_named_unless_a_fill_bridges_it() {
    let file = "t,v\n2024-06-13 00:00,1\n2024-06-13 01:00,-\n2024-06-13 03:00,4\n2024-06-13 04:00,5\n";
    let horizon = "periods = 4, start = '2024-06-13'";
    refuses(file, horizon, "", &["data.csv:3", "2024-06-13 01:00", "`fill`"]);
    reads(file, horizon, "fill = 'interpolate'", &[1.0, 2.0, 3.0, 4.0]);
    reads(file, horizon, "fill = 'hold'", &[1.0, 1.0, 1.0, 4.0]);
    reads(file, horizon, "fill = 'zero'", &[1.0, 0.0, 0.0, 4.0]);
    reads(file, "periods = 2, start = '2024-06-13T03:00'", "", &[4.0, 5.0]);
    refuses(file, "periods = 2, start = '2025-06-13T03:00'", "", &["runs from 2024-06-13 00:00", "`year`"]);
    reads(file, "periods = 2, start = '2025-06-13T03:00'", "year = 2024", &[4.0, 5.0]);
}

#[test]
fn a_year_without_dates_follows_the_calendar() {
    let days: String = (0..8760).map(|hour| format!("{}\n", hour / 24 + 1)).collect();
    let leap = "periods = 3, step_minutes = 1440, start = '2024-02-28'";
    refuses(&days, leap, "", &["2024-02-29", "previous_day"]);
    reads(&days, leap, "fill = 'previous_day'", &[59.0, 59.0, 60.0]);
    reads(&days, "periods = 2, start = '2030-12-31T23:00'", "", &[365.0, 1.0]);
    refuses("1\n2\n3\n", TWO_HOURS, "", &["3 rows", "`step_minutes`"]);
}

#[test]
fn what_is_ambiguous_names_the_key_that_decides_it() {
    let dates = "t,v\n03/08/2020 00:00,1\n03/08/2020 01:00,2\n";
    refuses(dates, "periods = 2, timezone = 'UTC'", "", &["data.csv:2", "`date_order`"]);
    reads(dates, "periods = 2, start = '2020-08-03'", "", &[1.0, 2.0]);
    refuses("t;v\n2024-06-13 00:00;1.234\n2024-06-13 01:00;2\n", TWO_HOURS, "", &["data.csv:2", "`decimal`"]);
    reads("t;v\n2024-06-13 00:00;1.234\n2024-06-13 01:00;2\n", TWO_HOURS, "decimal = ','", &[1234.0, 2.0]);
    refuses("t,v\n2024-06-13 00:00,1,5\n2024-06-13 01:00,2\n", TWO_HOURS, "", &["data.csv:2", "more cells"]);
    refuses("Load [kVA]\n1\n2\n", TWO_HOURS, "", &["kva", "`unit`"]);
    refuses("Load [kW]\n1\n2\n", TWO_HOURS, "scale = 0.001", &["second time", "`unit`"]);
    refuses("Price [EUR/MWh]\n1\n2\n", TWO_HOURS, "", &["not a unit of `load_mw`"]);
    refuses("a,b\n1,2\n3,4\n", TWO_HOURS, "", &["`column`", "\"a\", \"b\""]);
    reads("a,b\n1,2\n3,4\n", TWO_HOURS, "column = '*'", &[3.0, 7.0]);
    refuses("t,v\n2024-06-13 00:00,1\n2024-06-13 01:00,-2\n", TWO_HOURS, "", &["data.csv:3", "-2"]);
    let long = "t,zone,v\n2024-06-13 00:00,N,1\n2024-06-13 00:00,S,5\n2024-06-13 01:00,N,2\n2024-06-13 01:00,S,6\n";
    refuses(long, TWO_HOURS, "", &["where = { \"zone\" = "]);
    reads(long, TWO_HOURS, "where = { zone = 'S' }", &[5.0, 6.0]);
}

#[test]
fn a_workbook_reads_by_its_dates() {
    let mut workbook = Workbook::new();
    for (name, factor) in [("North", 1.0), ("South", 10.0)] {
        let sheet = workbook.add_worksheet().set_name(name).unwrap();
        sheet.write(0, 1, "Meter export").unwrap().write_row(2, 1, ["Time", "kW"]).unwrap();
        for hour in 0..3 {
            let time = ExcelDateTime::from_ymd(2024, 6, 13).unwrap().and_hms(hour, 0, 0).unwrap();
            sheet
                .write_with_format(3 + u32::from(hour), 1, &time, &Format::new().set_num_format("dd.mm.yy hh:mm"))
                .unwrap();
            sheet.write(3 + u32::from(hour), 2, factor * f64::from(hour + 1) * 100.125).unwrap();
        }
    }
    let bytes = workbook.save_to_buffer().unwrap();
    reads(&bytes, "periods = 2, start = '2024-06-13T01:00'", "sheet = 'south'", &[2.0025, 3.00375]);
    assert!(problems(load(&bytes, TWO_HOURS, ""))[0].fix.contains("`sheet`"));
}

#[test]
fn the_bundled_example_shows_clock_times_and_splits_without_its_files() {
    let folder = Folder::new();
    folder.ok("example metered-campus --out site");
    assert!(
        folder.ok("optimize site/metered-campus.toml --start 2024-06-05 --out out").contains("2024-06-05 19:00-23:00")
    );
    folder.ok("verify site/metered-campus.toml out/plan.json");
    assert_eq!(folder.csv("out/schedule.csv")[0]["time"], "2024-06-05T00:00+02:00");
    folder.fails("check site/metered-campus.toml --days 9", 2, &["metered-campus.prices.csv", "to 2024-06-11 00:00"]);

    folder.write("data.csv", "kW\n1000\n2500\n");
    folder.write("buyer.toml", buyer("periods = 2", "file = 'data.csv'"));
    folder.ok("split buyer.toml --out parts");
    assert!(folder.read("parts/M.toml").contains("load_mw = [1.0, 2.5]"));
}
