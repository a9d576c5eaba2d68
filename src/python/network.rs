//! Networks, and what is done with one.

use std::collections::BTreeMap;
use std::path::PathBuf;

use pyo3::prelude::*;

use super::convert::{frame_json, options_from_json};
use super::errors::Raised;
use super::plan::Plan;
use super::watch::Watch;
use crate::error::Error;
use crate::feeder::{Import, Imported, import};
use crate::input::{Bundle, Reading, Source};
use crate::network::Timing;
use crate::plan::to_json;
use crate::render::{Map, Picture, Table, origin_table, single, summary, tidy_tables};
use crate::text::suggest;
use crate::verify::planned_network;

/// A file's name and text, the data files that it names, and the start and days that it is read for.
/// Pickles hold this tuple.
type Parts = (String, String, BTreeMap<String, Vec<u8>>, Option<String>, Option<usize>);

#[pyclass(frozen, module = "holonic._native")]
pub(super) struct Network {
    /// What it was read from, so that another process can read it again.
    pub bundle: Bundle,
    pub network: crate::Network,
}

impl Network {
    fn read(source: &Source, timing: Timing) -> Raised<Self> {
        let network = crate::Network::read(source, &Reading { timing, ..Reading::default() })?;
        Ok(Self { bundle: source.bundle(), network })
    }
}

#[pymethods]
impl Network {
    #[new]
    fn new(parts: Parts) -> Raised<Self> {
        let (name, text, files, start, days) = parts;
        let files = files.into_iter().map(|(name, bytes)| (name, bytes.into())).collect();
        let bundle = Bundle { name, text, files };
        Self::read(&bundle.source(), Timing { start, days })
    }

    fn parts(&self) -> Parts {
        let Bundle { name, text, files } = self.bundle.clone();
        let files = files.into_iter().map(|(name, bytes)| (name, bytes.to_vec())).collect();
        let Timing { start, days } = self.network.timing.clone();
        (name, text, files, start, days)
    }

    #[staticmethod]
    fn load(path: PathBuf, start: Option<String>, days: Option<usize>) -> Raised<Self> {
        Self::read(&Source::open(&path)?, Timing { start, days })
    }

    #[staticmethod]
    fn example(name: &str, start: Option<String>, days: Option<usize>) -> Raised<Self> {
        Self::read(&crate::examples::find(name)?.bundle().source(), Timing { start, days })
    }

    /// The network, what was assumed, and what was left out.
    #[staticmethod]
    fn imported(
        path: PathBuf,
        holons: Option<PathBuf>,
        switches: Vec<String>,
        encoding: Option<String>,
    ) -> Raised<(Self, Vec<String>, Vec<String>)> {
        let mut choices = Import::new().switches(switches);
        choices.holons = holons;
        choices.encoding = encoding;
        let Imported { network, assumed, ignored, bundle } = import(path, &choices)?;
        Ok((Self { bundle, network }, assumed, ignored))
    }

    /// The name, and the ids of the holons, ties and outages.
    fn outline(&self) -> (&str, Vec<&str>, Vec<&str>, Vec<&str>) {
        let network = &self.network;
        (network.name(), network.holon_ids().collect(), network.tie_ids().collect(), network.outage_ids().collect())
    }

    /// The name of its clock's time zone, if it has one.
    fn time_zone(&self) -> Option<&str> {
        self.network.start.as_ref().filter(|_| self.network.has_timezone)?.time_zone().iana_name()
    }

    /// Of the network as these options change it.
    fn warnings(&self, options: &str) -> Raised<Vec<String>> {
        Ok(options_from_json(options)?.settings.apply(&self.network)?.warnings())
    }

    /// What was read from each data file.
    fn series(&self) -> String {
        frame_json(&origin_table(&self.network))
    }

    /// The file as JSON, with its series as the file gives them.
    fn document(&self) -> Raised<String> {
        let source = self.bundle.source();
        Ok(source.parse()?.to_json(&source).to_string())
    }

    fn optimize(&self, py: Python, options: &str, watch: Watch) -> Raised<Plan> {
        let options = options_from_json(options)?;
        let plan = watch.run(py, options, |options| crate::optimize(&self.network, options))?;
        Ok(Plan { plan })
    }

    fn verify(&self, py: Python, plan: &Plan) -> Raised<String> {
        let violations = py.detach(|| crate::verify(&self.network, &plan.plan))?;
        Ok(to_json(&violations))
    }

    fn summary(&self, plan: &Plan) -> Raised<String> {
        let network = planned_network(&self.network, &plan.plan)?;
        Ok(summary(&network, &plan.plan))
    }

    fn report(&self, py: Python, plan: &Plan) -> Raised<String> {
        Ok(py.detach(|| crate::report(&self.network, &plan.plan))?)
    }

    fn table(&self, plan: &Plan, name: &str) -> Raised<String> {
        let plan = &plan.plan;
        let network = planned_network(&self.network, plan)?;
        let tables = tidy_tables(plan);
        let Some(table) = tables.iter().find(|table| table.name == name) else {
            let names = tables.iter().map(|table| table.name);
            return Err(Error::usage(format!("the plan has no table {name:?}"), suggest(name, names)).into());
        };
        Ok(frame_json(&Table::of(&|push| (table.write)(&network, plan, push))))
    }

    /// SVG and DOT.
    fn render(&self, plan: Option<&Plan>, outage: Option<&str>, buses: bool) -> Raised<(String, String)> {
        let plan = plan.map(|plan| &plan.plan);
        let network = match plan {
            Some(plan) => &planned_network(&self.network, plan)?,
            None => &self.network,
        };
        let picture = Picture::chosen(network, plan, outage)?;
        if buses && let Some(map) = Map::new(network, plan) {
            return Ok((map.to_svg(&picture), map.to_dot(&picture)));
        }
        Ok((single(&picture), picture.to_dot()))
    }
}
