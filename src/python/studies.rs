//! Comparisons and sweeps.

use std::path::PathBuf;

use pyo3::prelude::*;

use super::convert::{each_from_json, frame_json, from_json, options_from_json};
use super::errors::Raised;
use super::interrupt::interruptible;
use super::network::Network;
use super::plan::Plan;
use crate::error::{Error, Result};
use crate::input::{Reading, Source};
use crate::plan::to_json;
use crate::render::{RANKING_COLUMNS, comparison_pictures, ranking_table, sheet};
use crate::reserve::{Ranking, Snapshot};
use crate::sweep::{Case, Outcome, Subject, Sweep, solve_cases};

/// A snapshot's text, its file, or a plan's outage.
#[derive(FromPyObject)]
pub(super) enum SnapshotSource<'py> {
    Text(String),
    File(PathBuf),
    Outage(Bound<'py, Network>, Bound<'py, Plan>, String),
}

impl SnapshotSource<'_> {
    fn read(self) -> Result<Snapshot> {
        match self {
            Self::Text(text) => Snapshot::read(&Source::new("snapshot", &text)),
            Self::File(path) => Snapshot::load(path),
            Self::Outage(network, plan, id) => Snapshot::of_outage(&network.get().network, &plan.get().plan, &id),
        }
    }
}

/// The comparison as JSON, its ranking as a frame, and its sheet as SVG.
#[pyfunction]
pub(super) fn compare(
    py: Python,
    source: SnapshotSource,
    top: Option<usize>,
    named: Vec<(String, Vec<Vec<String>>)>,
    options: &str,
) -> Raised<(String, String, String)> {
    let snapshot = source.read()?;
    let mut ranking = match top {
        Some(0) => return Err(Error::usage("`top` is 0", "give 1 or more, or None for all").into()),
        Some(count) => Ranking::top(count),
        None => Ranking::all(),
    };
    for (name, super_holons) in named {
        ranking = ranking.with(&name, super_holons);
    }
    interruptible(py, options_from_json(options)?, |options| {
        let comparison = crate::reserve::compare(&snapshot, &ranking, options)?;
        let table = frame_json(&ranking_table(&comparison, RANKING_COLUMNS, usize::MAX));
        let svg = sheet(&comparison.snapshot, &comparison_pictures(&snapshot, &comparison));
        Ok((to_json(&comparison), table, svg))
    })
}

fn subject(network: &Network) -> Subject {
    let reading = Reading { timing: network.network.timing.clone(), ..Reading::default() };
    Subject { bundle: network.bundle.clone(), reading }
}

/// Each case as JSON, which any process can give to `sweep_run`.
#[pyfunction]
pub(super) fn sweep_cases(network: &Network, sweep: &str, options: &str) -> Raised<Vec<String>> {
    // An option that does not fit the network is reported once, and not in every case's row.
    options_from_json(options)?.settings.apply(&network.network)?;
    let sweep: Sweep = from_json(sweep)?;
    let cases = sweep.cases(&subject(network))?;
    Ok(cases.iter().map(to_json).collect())
}

/// Each case's outcome as JSON.
#[pyfunction]
pub(super) fn sweep_run(py: Python, network: &Network, cases: Vec<String>, options: &str) -> Raised<Vec<String>> {
    let outcomes = interruptible(py, options_from_json(options)?, |options| {
        let cases: Vec<Case> = each_from_json(&cases)?;
        solve_cases(&subject(network), &cases, options)
    })?;
    Ok(outcomes.iter().map(to_json).collect())
}

#[pyfunction]
pub(super) fn sweep_table(cases: Vec<String>, outcomes: Vec<String>) -> Raised<String> {
    let cases: Vec<Case> = each_from_json(&cases)?;
    let outcomes: Vec<Outcome> = each_from_json(&outcomes)?;
    Ok(frame_json(&crate::render::sweep_table(&cases, &outcomes)))
}
