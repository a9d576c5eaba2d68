//! Real exports against sums and extremes that another tool computed.

use std::collections::HashMap;

use crate::common::{Folder, close, public_data};

/// The horizon and the series' keys that pick one row of the reference.
fn selection(file: &str, selection: &str, periods: f64) -> (String, &'static str) {
    let (zone, keys) = match file.split('/').next().unwrap() {
        "smard" | "entsoe" | "energinet" => (", timezone = 'Europe/Berlin'", ""),
        "nyiso" => (", timezone = 'America/New_York'", ", where = { Name = 'N.Y.C.' }"),
        _ => ("", ""),
    };
    let day = match selection.trim_start_matches("HourDK ") {
        _ if file.starts_with("nyiso") => Some(&file[6..14]),
        day => Some(day).filter(|day| day.starts_with(|c: char| c.is_ascii_digit())),
    };
    let start = day.map(|day| format!(", start = '{day}'")).unwrap_or_default();
    (format!("periods = {periods}, step_minutes = {}{zone}{start}", if file.contains("15min") { 15 } else { 60 }), keys)
}

#[test]
#[ignore = "needs the public data in HOLONIC_DATA"]
fn every_public_export_matches_its_reference() {
    let references: Vec<HashMap<String, String>> = csv::Reader::from_path(public_data("timeseries/reference.csv"))
        .unwrap()
        .deserialize()
        .map(Result::unwrap)
        .collect();
    // The three days of quarter-hours lie months apart, so they are compared one by one.
    let comparable = references.iter().filter(|row| !(row["file"].contains("15min") && row["selection"] == "all rows"));
    assert!(references.len() >= 25);
    for row in comparable {
        let (number, folder) = (|key: &str| row[key].parse::<f64>().unwrap(), Folder::new());
        let (horizon, keys) = selection(&row["file"], &row["selection"], number("rows") - number("missing"));
        let column = if row["column"].starts_with("row sum") { "*" } else { &row["column"] };
        let (key, other) = if column.contains("MWh") || column.contains("MWH") || column.contains("Price") {
            ("price_per_mwh", "load_mw")
        } else {
            ("load_mw", "price_per_mwh")
        };
        let path = public_data(&format!("timeseries/{}", row["file"]));
        let series = format!("{key} = {{ file = '{}', column = '{column}'{keys} }}\n{other} = 1", path.display());
        folder.write(
            "n.toml",
            format!("horizon = {{ {horizon} }}\n[[holon]]\nid = 'M'\nkind = 'microgrid'\ngrid_limit_mw = 1\n{series}"),
        );
        folder.ok("split n.toml --out parts");
        let written: serde_json::Value = toml::from_str(&folder.read("parts/M.toml")).unwrap();
        let to_file_unit = if column.contains("[kW]") {
            1e3
        } else if column.contains("(W)") {
            1e6
        } else {
            1.0
        };
        let values: Vec<f64> = written["holon"][0][key]
            .as_array()
            .unwrap()
            .iter()
            .map(|value| value.as_f64().unwrap() * to_file_unit)
            .collect();
        close(values.iter().sum(), number("sum"), 1e-3);
        close(values.iter().copied().fold(f64::MAX, f64::min), number("min"), 1e-4);
        close(values.iter().copied().fold(f64::MIN, f64::max), number("max"), 1e-4);
        close(values.iter().filter(|&&value| value < 0.0).count() as f64, number("negative"), 0.0);
    }
}

#[test]
#[ignore = "needs the public data in HOLONIC_DATA"]
fn pvgis_irradiance_reads_in_utc_with_a_scale() {
    let (folder, path) = (
        Folder::new(),
        public_data("timeseries/pvlib/pvgis_hourly_Timeseries_45.000_8.000_SA_30deg_0deg_2016_2016.csv"),
    );
    let keys = format!("file = '{}', column = ['Gb(i)', 'Gd(i)'], scale = 0.1", path.display());
    folder.write(
        "n.toml",
        crate::series::buyer("periods = 2, start = '2016-01-01T09:00', timezone = 'Europe/Rome'", &keys),
    );
    close(folder.json("optimize n.toml --json")["cost"].as_f64().unwrap(), 0.1 * (26.71 + 8.28 + 14.69 + 5.76), 1e-6);
}
