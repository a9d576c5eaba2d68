//! Real exports against sums and extremes that another tool computed.

use serde::Deserialize;

use crate::common::{Folder, close, public_data};
use crate::series::buyer;

/// A row of the reference: some rows of a file's column, and their statistics in the file's unit.
#[derive(Deserialize)]
struct Reference {
    file: String,
    column: String,
    selection: String,
    rows: f64,
    missing: f64,
    sum: f64,
    min: f64,
    max: f64,
    negative: f64,
}

impl Reference {
    fn publisher(&self) -> &str {
        self.file.split('/').next().unwrap()
    }

    fn is_quarter_hourly(&self) -> bool {
        self.file.contains("15min")
    }

    fn is_price(&self) -> bool {
        ["MWh", "MWH", "Price"].iter().any(|word| self.column.contains(word))
    }

    /// The day that is selected, unless all rows are.
    fn day(&self) -> Option<&str> {
        if let Some(name) = self.file.strip_prefix("nyiso/") {
            return Some(&name[.."YYYYMMDD".len()]);
        }
        let selection = self.selection.trim_start_matches("HourDK ");
        selection.starts_with(|c: char| c.is_ascii_digit()).then_some(selection)
    }

    /// The keys of a horizon that spans the selected rows.
    fn horizon(&self) -> String {
        let step_minutes = if self.is_quarter_hourly() { 15 } else { 60 };
        let mut keys = format!("periods = {}, step_minutes = {step_minutes}", self.rows - self.missing);
        keys += match self.publisher() {
            "smard" | "entsoe" | "energinet" => ", timezone = 'Europe/Berlin'",
            "nyiso" => ", timezone = 'America/New_York'",
            _ => "",
        };
        if let Some(day) = self.day() {
            keys += &format!(", start = '{day}'");
        }
        keys
    }

    /// The keys of a series that reads the column.
    fn series(&self) -> String {
        let path = public_data(&format!("timeseries/{}", self.file));
        let column = if self.column.starts_with("row sum") { "*" } else { &self.column };
        let filter = if self.publisher() == "nyiso" { ", where = { Name = 'N.Y.C.' }" } else { "" };
        format!("file = '{}', column = '{column}'{filter}", path.display())
    }

    /// What the network's values are multiplied by to be in the file's unit again.
    fn to_file_unit(&self) -> f64 {
        if self.column.contains("[kW]") {
            1e3
        } else if self.column.contains("(W)") {
            1e6
        } else {
            1.0
        }
    }

    /// The values as `split` writes them out, in the file's unit.
    fn read(&self) -> Vec<f64> {
        let key = if self.is_price() { "price_per_mwh" } else { "load_mw" };
        let other_key = if self.is_price() { "load_mw" } else { "price_per_mwh" };
        let network = format!(
            "horizon = {{ {} }}\n[[holon]]\nid = 'M'\nkind = 'microgrid'\ngrid_limit_mw = 1\n\
             {key} = {{ {} }}\n{other_key} = 1",
            self.horizon(),
            self.series()
        );
        let folder = Folder::new();
        folder.write("n.toml", network);
        folder.ok("split n.toml --out parts");
        let written: serde_json::Value = toml::from_str(&folder.read("parts/M.toml")).unwrap();
        let values = written["holon"][0][key].as_array().unwrap();
        values.iter().map(|value| value.as_f64().unwrap() * self.to_file_unit()).collect()
    }
}

#[test]
#[ignore = "needs the public data in HOLONIC_DATA"]
fn every_public_export_matches_its_reference() {
    let mut reader = csv::Reader::from_path(public_data("timeseries/reference.csv")).unwrap();
    let references: Vec<Reference> = reader.deserialize().map(Result::unwrap).collect();
    assert!(references.len() >= 25);
    for reference in references {
        // The three days of quarter-hours lie months apart, so they are compared one by one.
        if reference.is_quarter_hourly() && reference.selection == "all rows" {
            continue;
        }
        let values = reference.read();
        close(values.iter().sum(), reference.sum, 1e-3);
        close(values.iter().copied().fold(f64::MAX, f64::min), reference.min, 1e-4);
        close(values.iter().copied().fold(f64::MIN, f64::max), reference.max, 1e-4);
        close(values.iter().filter(|&&value| value < 0.0).count() as f64, reference.negative, 0.0);
    }
}

#[test]
#[ignore = "needs the public data in HOLONIC_DATA"]
fn pvgis_irradiance_reads_in_utc_with_a_scale() {
    let path = public_data("timeseries/pvlib/pvgis_hourly_Timeseries_45.000_8.000_SA_30deg_0deg_2016_2016.csv");
    let keys = format!("file = '{}', column = ['Gb(i)', 'Gd(i)'], scale = 0.1", path.display());
    let folder = Folder::new();
    folder.write("n.toml", buyer("periods = 2, start = '2016-01-01T09:00', timezone = 'Europe/Rome'", &keys));
    close(folder.json("optimize n.toml --json")["cost"].as_f64().unwrap(), 0.1 * (26.71 + 8.28 + 14.69 + 5.76), 1e-6);
}
