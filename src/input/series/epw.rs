//! EnergyPlus's weather files: eight lines about the place, and then a row for each hour with no header.

use super::layout::Headings;
use super::row::Row;
use super::sheet::{Contents, Sheet};

/// The first fields of a row, up to the wind's speed.
const HEADER: [&str; 22] = [
    "Year",
    "Month",
    "Day",
    "Hour",
    "Minute",
    "Flags",
    "Dry bulb (°C)",
    "Dew point (°C)",
    "Relative humidity (%)",
    "Pressure (Pa)",
    "Extraterrestrial horizontal (Wh/m2)",
    "Extraterrestrial direct normal (Wh/m2)",
    "Horizontal infrared (Wh/m2)",
    "GHI (Wh/m2)",
    "DNI (Wh/m2)",
    "DHI (Wh/m2)",
    "Global illuminance (lux)",
    "Direct illuminance (lux)",
    "Diffuse illuminance (lux)",
    "Zenith luminance (cd/m2)",
    "Wind direction (degrees)",
    "Wind speed (m/s)",
];
/// The position, in the line of the location, of its standard time's hours ahead of UTC.
const ZONE: usize = 8;

/// `None` if the file has another layout.
pub(super) fn sheet(contents: &Contents) -> Option<Sheet> {
    let location = contents.rows.first().filter(|row| row.cell(0) == "LOCATION")?;
    let last_line = contents.rows.iter().position(|row| row.cell(0) == "DATA PERIODS")?;
    let rows = Some(contents.rows[last_line + 1..].to_vec()).filter(|rows| !rows.is_empty())?;
    let names = Row { line: contents.rows[last_line].line, record: HEADER.into_iter().collect() };
    let zone = Row { line: location.line, record: ["Time zone", location.cell(ZONE)].into_iter().collect() };
    let headings = Headings { names: Some(names), ..Headings::default() };
    Some(Sheet { notes: vec![zone], separator: contents.separator, ..Sheet::of(headings, rows) })
}
