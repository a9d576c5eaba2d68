//! Networks and plans.

use std::collections::BTreeMap;
use std::path::PathBuf;

use pyo3::prelude::*;

use super::{Raised, frame, interruptible, options};
use crate::error::Error;
use crate::input::import::{Choices, import, open};
use crate::input::{Bundle, Reading, Source};
use crate::network::Timing;
use crate::render::{Map, Picture, Table, plan_tables, single, summary};
use crate::verify::planned_network;

/// A file's name and text, the data files that it names, and the start and days that it is read for.
type Parts = (String, String, BTreeMap<String, Vec<u8>>, Option<String>, Option<usize>);

/// With what it was read from, so that another process can read it again.
#[pyclass(frozen, module = "holonic._native")]
pub(super) struct Network {
    pub bundle: Bundle,
    pub network: crate::Network,
}

#[pyclass(frozen, module = "holonic._native")]
pub(super) struct Plan(pub crate::Plan);

fn read(source: &Source, start: Option<String>, days: Option<usize>) -> Raised<Network> {
    let network = crate::Network::read(source, &Reading { timing: Timing { start, days }, ..Reading::default() })?;
    Ok(Network { bundle: source.bundle(), network })
}

#[pymethods]
impl Network {
    #[new]
    fn new(parts: Parts) -> Raised<Self> {
        let (name, text, files, start, days) = parts;
        read(
            &Bundle { name, text, files: files.into_iter().map(|(name, bytes)| (name, bytes.into())).collect() }
                .source(),
            start,
            days,
        )
    }

    fn parts(&self) -> Parts {
        let (Bundle { name, text, files }, Timing { start, days }) = (self.bundle.clone(), self.network.timing.clone());
        (name, text, files.into_iter().map(|(name, bytes)| (name, bytes.to_vec())).collect(), start, days)
    }

    #[staticmethod]
    fn load(path: PathBuf, start: Option<String>, days: Option<usize>) -> Raised<Self> {
        read(&Source::open(&path)?, start, days)
    }

    #[staticmethod]
    fn example(name: &str, start: Option<String>, days: Option<usize>) -> Raised<Self> {
        let example = crate::examples::find(name)?;
        let files = example.files.iter().map(|(name, text)| ((*name).to_owned(), text.as_bytes().into())).collect();
        read(
            &Bundle { name: format!("{}.toml", example.name), text: example.text.to_owned(), files }.source(),
            start,
            days,
        )
    }

    /// With what was assumed, and what was left out.
    #[staticmethod]
    fn imported(
        path: PathBuf,
        holons: Option<PathBuf>,
        switches: Vec<String>,
    ) -> Raised<(Self, Vec<String>, Vec<String>)> {
        let name = format!("{}.toml", path.file_stem().unwrap_or_default().to_string_lossy());
        let imported = import(&open(&path)?, &Choices { holons: holons.as_deref(), switches: &switches }, &name)?;
        Ok((read(&imported.bundle().source(), None, None)?, imported.notes.assumed(), imported.notes.ignored()))
    }

    /// The name, and the ids of the holons, ties and outages.
    fn outline(&self) -> (&str, Vec<&str>, Vec<&str>, Vec<&str>) {
        let own = &self.network;
        (own.name(), own.holon_ids().collect(), own.tie_ids().collect(), own.outage_ids().collect())
    }

    /// The file as JSON, with its series as the file gives them.
    fn document(&self) -> Raised<String> {
        let source = self.bundle.source();
        Ok(source.parse()?.to_json(&source).to_string())
    }

    fn optimize(&self, py: Python, given: &str) -> Raised<Plan> {
        interruptible(py, options(given)?, |options| crate::optimize(&self.network, options)).map(Plan)
    }

    fn verify(&self, py: Python, plan: &Plan) -> Raised<String> {
        Ok(crate::plan::to_json(&py.detach(|| crate::verify(&self.network, &plan.0))?))
    }

    fn summary(&self, plan: &Plan) -> Raised<String> {
        Ok(summary(&planned_network(&self.network, &plan.0)?, &plan.0))
    }

    fn report(&self, py: Python, plan: &Plan) -> Raised<String> {
        Ok(py.detach(|| crate::report(&self.network, &plan.0))?)
    }

    fn table(&self, plan: &Plan, name: &str) -> Raised<String> {
        let (network, tables) = (planned_network(&self.network, &plan.0)?, plan_tables(&plan.0));
        let unknown = || {
            Error::usage(
                format!("the plan has no table {name:?}"),
                crate::text::suggest(name, tables.iter().map(|own| own.0)),
            )
        };
        let (_, write) = tables.iter().find(|own| own.0 == name).ok_or_else(unknown)?;
        Ok(frame(&Table::of(&|push| write(&network, &plan.0, push))))
    }

    /// SVG and DOT.
    fn render(&self, plan: Option<&Plan>, outage: Option<&str>, buses: bool) -> Raised<(String, String)> {
        let network = plan.map_or_else(|| Ok(self.network.clone()), |plan| planned_network(&self.network, &plan.0))?;
        let picture = Picture::chosen(&network, plan.map(|plan| &plan.0), outage)?;
        let map = Map::new(&network).filter(|_| buses);
        Ok(map.map_or_else(|| (single(&picture), picture.to_dot()), |map| (map.to_svg(&picture), map.to_dot(&picture))))
    }
}

#[pymethods]
impl Plan {
    #[new]
    fn new(text: &str) -> Raised<Self> {
        Ok(Self(crate::Plan::parse(text)?))
    }

    #[staticmethod]
    fn load(path: PathBuf) -> Raised<Self> {
        Ok(Self(crate::Plan::load(path)?))
    }

    fn to_json(&self) -> String {
        self.0.to_json()
    }

    fn table_names(&self) -> Vec<&'static str> {
        plan_tables(&self.0).into_iter().map(|own| own.0).collect()
    }
}
