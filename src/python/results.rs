//! A finished study in each form that Python shows it in.

use std::collections::BTreeMap;

use pyo3::prelude::*;

use super::convert::frame_json;
use crate::render::Table;

#[pyclass(frozen, get_all, module = "holonic._native")]
pub(super) struct Results {
    pub json: String,
    /// What the command line prints.
    pub summary: String,
    /// A whole HTML page.
    pub report: String,
    /// The HTML that a notebook shows.
    pub picture: String,
    /// By name, as the arguments of a frame.
    pub tables: BTreeMap<String, String>,
}

pub(super) fn frames(tables: Vec<(&str, Table)>) -> BTreeMap<String, String> {
    tables.into_iter().map(|(name, table)| (name.to_owned(), frame_json(&table))).collect()
}
