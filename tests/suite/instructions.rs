//! What `outage_dispatch.csv` and the report tell an operator, against hand calculation.

use std::collections::HashMap;

use crate::common::{Folder, close, patched};

/// From 22:00 the grid is gone for three hours. The house takes 30 kW and the barn 10. The battery's 10 kW and the
/// diesel's 25 leave 5 kW short, which the barn bears since it is worth less. The diesel burns 25 × 0.3 + 1 = 8.5 an hour.
const FARM: &str = r#"
name = "farm"
horizon = { periods = 4, start = "2025-03-01T21:00" }
market = { price_per_mwh = 100 }
islanding = { hours = 0 }
outage = [{ id = "storm", start_hour = 1, hours = 3 }]
tie = [{ from = "House", to = "Barn", limit_mw = 1 }]

[[holon]]
id = "House"
kind = "microgrid"
grid_limit_mw = 1
load_mw = 0.03
tank = [{ id = "tank", capacity = 100 }]
generator = [
  { id = "diesel", max_mw = 0.025, cost_per_mwh = 400, quick_start = true, tank = "tank", fuel_per_mwh = 300, fuel_per_hour = 1 },
]

[[holon.storage]]
id = "battery"
capacity_mwh = 0.03
initial_mwh = 0.03
max_mw = 0.01
charge_efficiency = 1
discharge_efficiency = 1
free_in_outage = true

[[holon]]
id = "Barn"
kind = "provisional"
grid_limit_mw = 1
load_mw = 0.01
voll_per_mwh = 5000
"#;

fn solved(text: &str, flags: &str) -> Folder {
    let folder = Folder::new();
    folder.write("farm.toml", text);
    folder.ok(&format!("optimize farm.toml --gap 1e-9 --out out {flags}"));
    folder.ok("verify farm.toml out/plan.json");
    folder
}

type Row = HashMap<String, String>;

fn rows(folder: &Folder, column: &str, value: &str) -> Vec<Row> {
    folder.csv("out/outage_dispatch.csv").into_iter().filter(|row| row[column] == value).collect()
}

fn texts<'a>(rows: &'a [Row], column: &str) -> Vec<&'a str> {
    rows.iter().map(|row| row[column].as_str()).collect()
}

#[track_caller]
fn assert_numbers(rows: &[Row], column: &str, expected: &[f64]) {
    assert_eq!(rows.len(), expected.len(), "{column}");
    for (text, &value) in texts(rows, column).into_iter().zip(expected) {
        close(text.parse().unwrap(), value, 1e-5);
    }
}

/// The report's words, without its markup.
fn words(folder: &Folder) -> String {
    let html = folder.read("out/report.html");
    let texts = html.split('<').filter_map(|part| Some(part.split_once('>')?.1));
    texts.flat_map(str::split_whitespace).collect::<Vec<_>>().join(" ")
}

#[track_caller]
fn assert_says(folder: &Folder, sentences: &[&str]) {
    let words = words(folder);
    for sentence in sentences {
        assert!(words.contains(sentence), "{sentence}\n{words}");
    }
}

#[test]
fn each_device_has_its_state_power_level_and_fuel_in_each_period() {
    for flags in ["", "--compact"] {
        let folder = solved(FARM, flags);
        let diesel = rows(&folder, "device", "diesel");
        assert_eq!(texts(&diesel, "time"), ["2025-03-01T22:00", "2025-03-01T23:00", "2025-03-02T00:00"]);
        assert_eq!(texts(&diesel, "state"), ["on"; 3]);
        assert_eq!(texts(&diesel, "forms_grid"), ["true"; 3]);
        assert_numbers(&diesel, "mw", &[0.025; 3]);
        assert_numbers(&diesel, "fuel", &[8.5; 3]);
        assert_numbers(&diesel, "fuel_left", &[91.5, 83.0, 74.5]);

        let battery = rows(&folder, "device", "battery");
        assert_eq!(texts(&battery, "state"), ["discharge"; 3]);
        assert_eq!(texts(&battery, "forms_grid"), ["false"; 3]);
        assert_numbers(&battery, "mwh", &[0.02, 0.01, 0.0]);
        assert_numbers(&rows(&folder, "kind", "shed"), "mw", &[0.0, 0.005, 0.0, 0.005, 0.0, 0.005]);
    }
}

#[test]
fn the_tank_runs_down_across_the_midnight_of_a_rolling_horizon() {
    let text = patched(FARM, "periods = 4, start = \"2025-03-01T21:00\"", "periods = 24, start = \"2025-03-01\"");
    let folder = solved(&patched(&text, "start_hour = 1,", "start_hour = 46,"), "--days 3");
    let diesel = rows(&folder, "device", "diesel");
    assert_eq!(texts(&diesel, "time"), ["2025-03-02T22:00", "2025-03-02T23:00", "2025-03-03T00:00"]);
    assert_numbers(&diesel, "fuel_left", &[91.5, 83.0, 74.5]);
    assert_numbers(&rows(&folder, "device", "battery"), "mwh", &[0.02, 0.01, 0.0]);
}

#[test]
fn a_small_site_s_report_speaks_in_kilowatts_and_by_the_clock() {
    assert_says(
        &solved(FARM, "--baseline"),
        &[
            "The outage is not ridden through: it sheds 15.0 kWh, all of it in holon Barn.",
            "The worst outage is storm (2025-03-01 22:00 to 2025-03-02 01:00), which sheds 15.0 kWh. The cause: all sources that reach Barn",
            "lost load is worth 5,000 to 10,000 a MWh",
            // Alone, the barn loses all of its 30 kWh.
            "Without the ties, the outages would shed 30.0 kWh in place of 15.0 kWh",
            "At 2025-03-01 22:00, disconnect House, Barn from the grid. At 2025-03-01 22:00, close House-Barn.",
            "2025-03-01 22:00 to 2025-03-02 01:00 House, Barn diesel of House",
            "House diesel 2025-03-01 22:00 to 2025-03-02 01:00 on 25.0 25.5 74.5",
            "House battery 2025-03-01 22:00 to 2025-03-02 01:00 discharge 10.0 0.0",
            "Barn 2025-03-01 22:00 to 2025-03-02 01:00 shed 5.0 15.0",
        ],
    );
}

#[test]
fn a_tripped_unit_and_a_dark_holon_are_named() {
    let failing = "hours = 3, failed_units = [\"House/diesel\"], failed_ties = [\"House-Barn\"]";
    let folder = solved(&patched(FARM, "hours = 3", failing), "");
    let diesel = rows(&folder, "device", "diesel");
    assert_eq!(texts(&diesel, "state"), ["tripped"; 3]);
    assert_numbers(&diesel, "fuel_left", &[100.0; 3]);
    assert_eq!(texts(&rows(&folder, "device", "battery"), "forms_grid"), ["true"; 3]);
    assert_eq!(texts(&rows(&folder, "kind", "shed"), "state"), ["live", "dark"].repeat(3));
    assert_says(&folder, &["Unit diesel of House has tripped.", "1 holon is dark: Barn.", "House battery of House"]);
}

/// With the barn at 4 kW and then 20, the 5 kW to spare are enough in the first hour. In the others 15 are shed, the
/// untiered half first. With nothing to spare, all of it is.
#[test]
fn shed_is_given_by_stretch_and_by_tier() {
    let tiered =
        "load_mw = [0.004, 0.004, 0.02, 0.02]\nload_tier = [{ id = \"milk\", share = 0.5, voll_per_mwh = 6000 }]\n";
    let text = patched(FARM, "load_mw = 0.01\n", tiered);
    assert_says(
        &solved(&text, ""),
        &[
            "Barn sheds 20.0 kWh of load in no tier, and 10.0 kWh of tier milk.",
            "Barn 2025-03-01 23:00 to 2025-03-02 01:00 shed 15.0 30.0",
        ],
    );
    let folder = solved(&patched(&text, "load_mw = 0.03\n", "load_mw = [0.03, 0.03, 0.03, 0.035]\n"), "");
    assert_says(
        &folder,
        &["Barn 2025-03-01 23:00-00:00 shed 15.0 15.0 Barn 2025-03-02 00:00-01:00 shed all load 20.0 20.0"],
    );
}
