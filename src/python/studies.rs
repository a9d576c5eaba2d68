//! Comparisons and sweeps.

use std::path::PathBuf;

use pyo3::prelude::*;

use super::network::{Network, Plan};
use super::{Raised, frame, from_json, interruptible, options};
use crate::error::{Error, Result};
use crate::input::{Reading, Source};
use crate::plan::to_json;
use crate::render::{RANKING_COLUMNS, comparison_pictures, ranking_table, sheet};
use crate::reserve::{Ranking, Snapshot};
use crate::sweep::{Case, Outcome, Subject, Sweep};

/// A snapshot's text, its file, or a plan's outage.
#[derive(FromPyObject)]
pub(super) enum Given<'py> {
    Text(String),
    File(PathBuf),
    Outage(Bound<'py, Network>, Bound<'py, Plan>, String),
}

/// The comparison as JSON, its ranking as a frame, and its sheet as SVG.
#[pyfunction]
pub(super) fn compare(
    py: Python,
    given: Given,
    top: Option<usize>,
    named: Vec<(String, Vec<Vec<String>>)>,
    limits: &str,
) -> Raised<(String, String, String)> {
    let snapshot = match given {
        Given::Text(text) => Snapshot::read(&Source::new("snapshot", &text))?,
        Given::File(path) => Snapshot::load(path)?,
        Given::Outage(network, plan, id) => Snapshot::of_outage(&network.get().network, &plan.get().0, &id)?,
    };
    if top == Some(0) {
        return Err(Error::usage("`top` is 0", "give 1 or more, or None for all").into());
    }
    let ranking = named
        .into_iter()
        .fold(top.map_or_else(Ranking::all, Ranking::top), |ranking, (name, groups)| ranking.with(&name, groups));
    interruptible(py, options(limits)?, |options| {
        let comparison = crate::reserve::compare(&snapshot, &ranking, options)?;
        let table = frame(&ranking_table(&comparison, RANKING_COLUMNS, usize::MAX));
        Ok((to_json(&comparison), table, sheet(&comparison.snapshot, &comparison_pictures(&snapshot, &comparison))))
    })
}

fn subject(network: &Network) -> Subject {
    Subject {
        bundle: network.bundle.clone(),
        reading: Reading { timing: network.network.timing.clone(), ..Reading::default() },
    }
}

fn each<T: serde::de::DeserializeOwned>(texts: &[String]) -> Result<Vec<T>> {
    texts.iter().map(|text| from_json(text)).collect()
}

#[pyfunction]
pub(super) fn sweep_cases(network: &Network, sweep: &str, given: &str) -> Raised<Vec<String>> {
    options(given)?.settings.apply(&network.network)?;
    Ok(from_json::<Sweep>(sweep)?.cases(&subject(network))?.iter().map(to_json).collect())
}

#[pyfunction]
pub(super) fn sweep_run(py: Python, network: &Network, cases: Vec<String>, given: &str) -> Raised<Vec<String>> {
    let outcomes =
        interruptible(py, options(given)?, |options| crate::sweep::run(&subject(network), &each(&cases)?, options))?;
    Ok(outcomes.iter().map(to_json).collect())
}

#[pyfunction]
pub(super) fn sweep_table(cases: Vec<String>, outcomes: Vec<String>) -> Raised<String> {
    Ok(frame(&crate::render::sweep_table(&each::<Case>(&cases)?, &each::<Outcome>(&outcomes)?)))
}
