//! Stage two: with the schedule fixed, each outage's ties and dispatch.

mod part;

use std::sync::atomic::{AtomicUsize, Ordering};

use rayon::prelude::*;

use crate::error::Result;
use crate::model::Scenario;
use crate::network::{Study, TieIndex};
use crate::options::Run;
use crate::schedule::Schedule;
use part::Problem;

/// An outage's closed ties and fixed dispatch, for all or part of the network.
pub(crate) struct Topology {
    pub closed: Vec<TieIndex>,
    pub scenario: Scenario,
    pub proven: bool,
}

impl Topology {
    /// Joins the topologies of areas that share nothing.
    fn join(parts: impl IntoIterator<Item = Self>) -> Self {
        let mut whole = Self { closed: Vec::new(), scenario: Scenario::default(), proven: true };
        for part in parts {
            whole.closed.extend(part.closed);
            whole.scenario.merge(part.scenario);
            whole.proven &= part.proven;
        }
        whole.closed.sort_unstable();
        whole
    }
}

/// Solves every case, in parallel, and hands each result to `keep`.
pub(crate) fn choose<T: Send>(
    study: &Study,
    schedule: &Schedule,
    run: &Run,
    keep: impl Fn(usize, Topology) -> T + Sync,
) -> Result<Vec<T>> {
    let waiting = AtomicUsize::new(study.cases.len());
    let solve = |index: usize| {
        // Each outage gets an even share of the time left, half of it for the search over ties.
        let rounds_left = waiting.fetch_sub(1, Ordering::Relaxed).div_ceil(rayon::current_num_threads());
        let budget = run.budget.share(0.5 / rounds_left as f64);
        let case = &study.cases[index];
        let (network, outage) = (&*case.network, case.outage());
        let problem = Problem {
            network,
            first: &schedule.firsts[case.world],
            outage,
            known_ties: &schedule.closed_ties[index],
            budget,
        };
        let parts = network.split(&network.whole_area(), |tie| outage.allows(tie) || network.ties[tie].normally_closed);
        let parts: Vec<Topology> = parts.iter().map(|part| problem.solve(part)).collect::<Result<_>>()?;
        Ok(keep(index, Topology::join(parts)))
    };
    (0..study.cases.len()).into_par_iter().with_max_len(1).map(solve).collect()
}
