//! Data files and long horizons.

use std::fmt::Write;

use serde_json::json;

use crate::harness::{Bench, public_data, row};

pub fn reading(bench: &Bench) {
    let seconds = |years: usize| {
        let mut text = String::from("Zeit;Last [kW]\n");
        let first = jiff::civil::datetime(2001, 1, 1, 0, 0, 0, 0);
        for quarter in 0..years * 35_040 {
            let time = first + jiff::SignedDuration::from_mins(15 * quarter as i64);
            writeln!(text, "{};{},{}", time.strftime("%d.%m.%Y %H:%M"), 500 + quarter % 700, quarter % 10).unwrap();
        }
        bench.write("meter.csv", text);
        let holon = json!({ "id": "M", "kind": "microgrid", "grid_limit_mw": 0, "load_mw": { "file": "meter.csv" } });
        bench.write("meter.json", json!({ "horizon": { "periods": years * 35_040, "step_minutes": 15 }, "islanding": { "hours": 0 }, "holon": [holon] }));
        bench.median("check meter.json").seconds
    };
    let one = seconds(1);
    let ten = seconds(10);
    row("reading 1 and 10 years of quarter-hours", format!("{one:.2} s and {ten:.2} s"), "linear", ten < 13.0 * one);
}

pub fn year(bench: &Bench) {
    let files = [
        "timeseries/smard/Gro_handelspreise_202401010000_202501010000_Stunde.csv",
        "timeseries/rts-gmlc/DAY_AHEAD_regional_Load.csv",
        "timeseries/rts-gmlc/DAY_AHEAD_wind.csv",
    ];
    let [Some(prices), Some(loads), Some(wind)] = files.map(public_data) else { return };
    let mut network = bench.read("single-microgrid.toml");
    network["horizon"] = json!({ "periods": 24, "start": "2024-01-01", "timezone": "Europe/Berlin" });
    network["market"]["price_per_mwh"] = json!({ "file": prices, "column": "Deutschland" });
    // Scaled to the paper's peaks of 16.14 and 1.57 MW.
    network["holon"][0]["load_mw"] = json!({ "file": loads, "column": "1", "year": 2020, "scale": 16.14 / 2850.0 });
    network["holon"][0]["renewable_mw"] =
        json!({ "file": wind, "column": "309_WIND_1", "year": 2020, "scale": 1.57 / 148.3 });
    bench.write("year.json", network);
    let month = bench.run("optimize year.json --days 30 --out year");
    let year = bench.run("optimize year.json --days 366 --out year");
    let measured = format!("{:.0} s, {:.0} MB; 30 days take {:.0} MB", year.seconds, year.megabytes, month.megabytes);
    row(
        "single-microgrid, T-1, 366 days of real data",
        measured,
        "under 300 s, flat memory",
        year.seconds < 300.0 && year.megabytes < 2.0 * month.megabytes,
    );
}
