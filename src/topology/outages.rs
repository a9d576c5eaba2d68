//! Shares the outages, and the time, among the cores.

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicUsize, Ordering};

use rayon::prelude::*;

use super::feeder::within_limits;
use super::outcome::Topology;
use super::search::TieSearch;
use crate::error::{Error, Result};
use crate::network::{Case, Study};
use crate::options::Run;
use crate::plan::OutagePlan;
use crate::schedule::Schedule;
use crate::text::counted;

/// Of an outage's even share of the time left, the search over ties gets this much.
const SEARCH_SHARE: f64 = 0.5;
/// Mending a feeder's limits may take more than the share, since most outages need none of it.
const FEEDER_SHARE: f64 = 2.0;

/// Solves every case, in parallel. `describe` turns a case's topology into its plan.
pub(crate) fn choose(
    study: &Study,
    schedule: &Schedule,
    run: &Run,
    describe: impl Fn(&Case, &Topology) -> OutagePlan + Sync,
) -> Result<Vec<OutagePlan>> {
    log::log!(run.log_level, "choosing the ties of {}", counted(study.cases.len(), "outage"));
    let waiting = AtomicUsize::new(study.cases.len());
    let solve = |(case, known_ties): (&Case, &Vec<_>)| {
        let turns_left = waiting.fetch_sub(1, Ordering::Relaxed).div_ceil(rayon::current_num_threads()) as f64;
        let feeder_budget = run.budget.share(FEEDER_SHARE / turns_left);
        let search = TieSearch {
            network: &case.network,
            first: &schedule.firsts[case.world],
            outage: case.outage(),
            known_ties,
            budget: run.budget.share(SEARCH_SHARE / turns_left),
            feeder_limits: &BTreeMap::new(),
        };
        let Some(topology) = search.best_ties()? else {
            let id = &search.outage.id;
            return Err(Error::Solver(format!("outage {id:?} has no dispatch under the schedule that was found")));
        };
        let Some(wiring) = &case.network.wiring else { return Ok(describe(case, &topology)) };
        let search = TieSearch { budget: feeder_budget, ..search };
        within_limits(&search, wiring, topology, |topology| describe(case, topology))
    };
    study.cases.par_iter().zip(&schedule.closed_ties).with_max_len(1).map(solve).collect()
}
