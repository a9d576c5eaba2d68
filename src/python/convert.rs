//! Arguments from JSON, and tables to it.

use serde::Deserialize;
use serde::de::DeserializeOwned;
use serde_json::{Value, json};

use crate::error::{Error, Result};
use crate::options::Options;
use crate::plan::Settings;
use crate::render::{Cell, Table};

pub(super) fn from_json<T: DeserializeOwned>(text: &str) -> Result<T> {
    serde_json::from_str(text).map_err(|error| {
        // The caller never saw this JSON, so a place in it would not help.
        let message = error.to_string();
        let cause = message.split(" at line ").next().unwrap_or(&message);
        // The package writes a key on each line.
        let line = text.lines().nth(error.line().saturating_sub(1)).unwrap_or_default();
        let argument = line
            .split_once("\": ")
            .map_or("an argument".to_owned(), |(key, _)| format!("`{}`", key.trim_start_matches([' ', '"'])));
        Error::usage(format!("{argument} is wrong: {cause}"), "see the function's help")
    })
}

pub(super) fn each_from_json<T: DeserializeOwned>(texts: &[String]) -> Result<Vec<T>> {
    texts.iter().map(|text| from_json(text)).collect()
}

/// The keywords of `optimize` and `sweep`.
#[derive(Deserialize)]
struct Keywords {
    threads: Option<u16>,
    #[serde(default)]
    baseline: bool,
    #[serde(flatten)]
    settings: Settings,
}

pub(super) fn options_from_json(text: &str) -> Result<Options> {
    let Keywords { threads, baseline, settings } = from_json(text)?;
    let mut options = Options::new().threads(threads.map_or(0, usize::from)).baseline(baseline);
    options.settings = settings;
    Ok(options)
}

/// The arguments of a pandas frame.
pub(super) fn frame_json(table: &Table) -> String {
    let rows: Vec<Vec<Value>> = table.rows.iter().map(|row| row.iter().map(Cell::to_json).collect()).collect();
    json!({ "columns": table.header, "data": rows }).to_string()
}
