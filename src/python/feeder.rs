//! Power flows and exports.

use std::path::PathBuf;

use pyo3::prelude::*;

use super::errors::Raised;
use super::network::Network;
use super::plan::Plan;
use crate::error::Result;
use crate::feeder::{self, Moment, State, Tool};
use crate::plan::to_json;
use crate::render::{flow_picture, flow_summary};

/// A file, a network's feeder, or a plan's outage and period.
#[derive(FromPyObject)]
pub(super) enum StateSource<'py> {
    File(PathBuf),
    Network(Bound<'py, Network>),
    Plan(Bound<'py, Network>, Bound<'py, Plan>, Option<String>, Option<usize>),
}

impl StateSource<'_> {
    fn read(self) -> Result<State> {
        match self {
            Self::File(path) => State::load(path),
            Self::Network(network) => State::of_network(&network.get().network),
            Self::Plan(network, plan, outage, period) => {
                State::of_plan(&network.get().network, &plan.get().plan, &Moment { outage, period })
            }
        }
    }
}

/// The flow as JSON, its summary, its picture, and what its file left out.
type Solved = (String, String, String, Vec<String>);

/// `None` if it does not converge.
#[pyfunction]
pub(super) fn powerflow(
    py: Python,
    name: &str,
    source: StateSource,
    open: Vec<String>,
    close: Vec<String>,
) -> Raised<Option<Solved>> {
    let mut state = source.read()?;
    for branch in &open {
        state = state.open(branch)?;
    }
    for branch in &close {
        state = state.close(branch)?;
    }
    let flow = py.detach(|| feeder::powerflow(&state));
    Ok(flow.map(|flow| (to_json(&flow), flow_summary(name, &flow), flow_picture(&flow), state.ignored().to_vec())))
}

/// The text for a file of this name.
#[pyfunction]
pub(super) fn export(
    network: &Network,
    plan: &Plan,
    path: PathBuf,
    outage: Option<String>,
    period: Option<usize>,
    force: bool,
) -> Raised<String> {
    if !force {
        feeder::spare_other_file(&path, "force=True")?;
    }
    Ok(feeder::export(&network.network, &plan.plan, &Moment { outage, period }, Tool::of_file(&path)?)?)
}
