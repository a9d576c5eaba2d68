//! A whole sweep, from a file to a row a case.

use std::path::Path;

use indexmap::IndexMap;

use super::case::Case;
use super::combinations::Sweep;
use super::outcome::{Outcome, Totals};
use super::solve::solve_cases;
use super::subject::Subject;
use crate::error::Result;
use crate::input::{Reading, Source};
use crate::network::Network;
use crate::options::Options;

/// One case of a sweep, and how it came out.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Row {
    /// The values that it sets, by key.
    pub set: IndexMap<String, f64>,
    /// The factors that it applies, by key.
    pub scale: IndexMap<String, f64>,
    /// Its draw of forecast errors, from 1; zero for the forecast itself.
    pub draw: usize,
    /// The id of the tie that it leaves out.
    pub without_tie: Option<String>,
    /// `optimal`, `feasible`, `infeasible`, `stopped` or `error`.
    pub status: String,
    /// `None` if it has no plan.
    pub totals: Option<Totals>,
    /// Why it has none.
    pub message: Option<String>,
}

/// Optimizes every case of a network file. Each has one thread, and the whole time limit.
///
/// It takes a file, since each case changes that file's keys and is checked as a file is.
///
/// # Errors
/// [`Error::Input`](crate::Error::Input) if the file, the options or the sweep has a mistake. A case that fails costs only
/// its own row.
pub fn sweep(path: impl AsRef<Path>, sweep: &Sweep, options: &Options) -> Result<Vec<Row>> {
    let source = Source::open(path.as_ref())?;
    let reading =
        Reading { independent: options.settings.independent, timing: sweep.timing.clone(), ..Reading::default() };
    options.settings.apply(&Network::read(&source, &reading)?)?;
    let subject = Subject { bundle: source.bundle(), reading };
    let cases = sweep.cases(&subject)?;
    let outcomes = solve_cases(&subject, &cases, options)?;
    Ok(cases.into_iter().zip(outcomes).map(|(case, outcome)| row(case, outcome)).collect())
}

fn row(case: Case, outcome: Outcome) -> Row {
    let Case { set, scale, draw, without_tie, .. } = case;
    let Outcome { status, totals, message } = outcome;
    Row { set, scale, draw, without_tie, status, totals, message }
}
