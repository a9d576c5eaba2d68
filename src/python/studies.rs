//! The studies other than `optimize`.

use std::path::PathBuf;

use pyo3::prelude::*;
use serde::Deserialize;

use super::convert::{each_from_json, frame_json, from_json, options_from_json};
use super::errors::Raised;
use super::network::Network;
use super::plan::Plan;
use super::results::{Results, frames};
use super::watch::Watch;
use crate::coordination::Coordination;
use crate::error::{Error, Result};
use crate::generate::Recipe;
use crate::input::{Reading, Source};
use crate::plan::{Scheme, to_json};
use crate::render::{self, RANKING_COLUMNS, comparison_pictures, ranking_table, sheet};
use crate::reserve::{Ranking, Snapshot};
use crate::survival::Question;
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
    watch: Watch,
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
    watch.run(py, options_from_json(options)?, |options| {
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
pub(super) fn sweep_run(
    py: Python,
    network: &Network,
    cases: Vec<String>,
    options: &str,
    watch: Watch,
) -> Raised<Vec<String>> {
    let outcomes = watch.run(py, options_from_json(options)?, |options| {
        let cases: Vec<Case> = each_from_json(&cases)?;
        solve_cases(&subject(network), &cases, options)
    })?;
    Ok(outcomes.iter().map(to_json).collect())
}

#[pyfunction]
pub(super) fn sweep_table(cases: Vec<String>, outcomes: Vec<String>) -> Raised<String> {
    let cases: Vec<Case> = each_from_json(&cases)?;
    let outcomes: Vec<Outcome> = each_from_json(&outcomes)?;
    Ok(frame_json(&render::sweep_table(&cases, &outcomes)))
}

/// The keywords of `survive` that are no options.
#[derive(Deserialize)]
struct Asked {
    hours: f64,
    storage_share: Option<f64>,
    compare: bool,
}

#[pyfunction]
pub(super) fn survive(
    py: Python,
    network: &Network,
    asked: &str,
    plan: Option<&Plan>,
    options: &str,
    watch: Watch,
) -> Raised<Results> {
    let Asked { hours, storage_share, compare } = from_json(asked)?;
    let mut question = Question::new().hours(hours).compare(compare);
    if let Some(share) = storage_share {
        question = question.storage_share(share);
    }
    if let Some(plan) = plan {
        question = question.plan(plan.plan.clone());
    }
    let network = &network.network;
    let endurance =
        watch.run(py, options_from_json(options)?, |options| crate::survive(network, &question, options))?;
    Ok(Results {
        json: to_json(&endurance),
        summary: render::survival_summary(network, &endurance),
        report: render::survival_report(network, &endurance),
        picture: render::survival_picture(&endurance),
        tables: frames(render::survival_tables(network, &endurance)),
    })
}

#[pyfunction]
pub(super) fn capacity(network: &Network, plan: &Plan) -> Raised<Results> {
    let network = &network.network;
    let capacity = crate::reserve::capacity(network, &plan.plan)?;
    Ok(Results {
        json: to_json(&capacity),
        summary: render::capacity_summary(network, &capacity),
        report: render::capacity_report(network, &capacity),
        picture: render::capacity_picture(network, &capacity),
        tables: frames(render::capacity_tables(network, &capacity)),
    })
}

/// The keywords of `coordinate` that are no options.
#[derive(Deserialize)]
struct Negotiation {
    method: Scheme,
    rounds: Option<usize>,
    step: f64,
}

#[pyfunction]
pub(super) fn coordinate(
    py: Python,
    network: &Network,
    negotiation: &str,
    options: &str,
    watch: Watch,
) -> Raised<Plan> {
    let Negotiation { method, rounds, step } = from_json(negotiation)?;
    let mut coordination = Coordination::new(method).step(step);
    if let Some(rounds) = rounds {
        coordination = coordination.rounds(rounds);
    }
    let options = options_from_json(options)?;
    let plan = watch.run(py, options, |options| crate::coordinate(&network.network, &coordination, options))?;
    Ok(Plan { plan })
}

/// The keywords of `generate`.
#[derive(Deserialize)]
struct Sizes {
    holons: usize,
    seed: u64,
    days: usize,
    step_minutes: usize,
    flexible_loads: usize,
}

/// The text of a network file.
#[pyfunction]
pub(super) fn generate(sizes: &str) -> Raised<String> {
    let Sizes { holons, seed, days, step_minutes, flexible_loads } = from_json(sizes)?;
    let recipe = Recipe::new(holons).seed(seed).days(days).step_minutes(step_minutes).flexible_loads(flexible_loads);
    Ok(crate::generate(&recipe)?)
}

/// One task of a study that runs in another process. `None` if it fails, since that process then does it itself.
#[pyfunction]
pub(super) fn serve(py: Python, network: &Network, options: &str, brief: &str, task: &str) -> Raised<Option<String>> {
    let options = options_from_json(options)?;
    Ok(py.detach(|| crate::serve::serve(&network.network, &options, brief, task).ok()))
}
