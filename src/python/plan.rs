//! Plans. Whatever also needs the network is a method of `Network`.

use std::path::PathBuf;

use pyo3::prelude::*;

use super::errors::Raised;
use crate::render::tidy_tables;

#[pyclass(frozen, module = "holonic._native")]
pub(super) struct Plan {
    pub plan: crate::Plan,
}

#[pymethods]
impl Plan {
    #[new]
    fn new(text: &str) -> Raised<Self> {
        Ok(Self { plan: crate::Plan::parse(text)? })
    }

    #[staticmethod]
    fn load(path: PathBuf) -> Raised<Self> {
        Ok(Self { plan: crate::Plan::load(path)? })
    }

    fn to_json(&self) -> String {
        self.plan.to_json()
    }

    fn table_names(&self) -> Vec<&'static str> {
        tidy_tables(&self.plan).iter().map(|table| table.name).collect()
    }
}
