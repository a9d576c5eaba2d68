//! The table of the holons' loads and renewable outputs that vary.

use indexmap::IndexMap;
use jiff::SignedDuration;
use jiff::civil::DateTime;

use super::quote::quoted;
use crate::input::import::draft::Profiles;

pub(super) struct ProfileTable {
    pub file: String,
    start: Option<DateTime>,
    step_minutes: f64,
    /// MW by header, all of one length.
    columns: IndexMap<String, Vec<f64>>,
}

impl ProfileTable {
    pub fn new(file: String, profiles: &Profiles) -> Self {
        Self { file, start: profiles.start, step_minutes: profiles.step_minutes, columns: IndexMap::new() }
    }

    /// `None` while it has no column.
    pub fn rows(&self) -> Option<usize> {
        self.columns.values().next().map(Vec::len)
    }

    /// Adds a column, and returns the inline table by which the network file refers to it.
    pub fn add(&mut self, quantity: &str, holon: &str, values: Vec<f64>) -> String {
        let mut header = format!("{quantity} {} (MW)", holon.replace(['"', '\''], "_"));
        // Two ids may differ only in their quotes.
        if self.columns.contains_key(&header) {
            header = format!("{quantity} {} {header}", self.columns.len());
        }
        let file = quoted(&self.file);
        let column = quoted(&header);
        let step = if self.start.is_some() { String::new() } else { format!(", step_minutes = {}", self.step_minutes) };
        self.columns.insert(header, values);
        format!("{{ file = {file}, column = {column}, unit = \"MW\", decimal = \".\"{step} }}")
    }

    /// `None` if it has no column.
    pub fn to_csv(&self) -> Option<String> {
        const INFALLIBLE: &str = "memory takes any write";
        let rows = self.rows()?;
        let mut writer = csv::Writer::from_writer(Vec::new());
        if self.start.is_some() {
            writer.write_field("time").expect(INFALLIBLE);
        }
        writer.write_record(self.columns.keys()).expect(INFALLIBLE);
        for row in 0..rows {
            if let Some(start) = self.start {
                let elapsed = SignedDuration::from_secs((60.0 * self.step_minutes * row as f64).round() as i64);
                let time = start.saturating_add(elapsed).strftime("%Y-%m-%d %H:%M");
                writer.write_field(time.to_string()).expect(INFALLIBLE);
            }
            writer.write_record(self.columns.values().map(|values| values[row].to_string())).expect(INFALLIBLE);
        }
        Some(String::from_utf8_lossy(&writer.into_inner().expect(INFALLIBLE)).into_owned())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rows_have_times_if_the_profiles_have_a_start() {
        let start = Some(jiff::civil::datetime(2024, 6, 13, 23, 45, 0, 0));
        let mut table =
            ProfileTable::new("p.csv".into(), &Profiles { start, step_minutes: 15.0, ..Default::default() });
        assert_eq!(table.to_csv(), None);
        table.add("load", "A", vec![1.0, 2.5]);
        assert_eq!(table.to_csv().unwrap(), "time,load A (MW)\n2024-06-13 23:45,1\n2024-06-14 00:00,2.5\n");
    }
}
