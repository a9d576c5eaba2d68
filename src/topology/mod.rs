//! Stage two: with the schedule fixed, each outage's ties and dispatch.

mod feeder;
mod part;

use std::sync::atomic::{AtomicUsize, Ordering};

use rayon::prelude::*;

use crate::error::{Error, Result};
use crate::model::Scenario;
use crate::network::{ClosedTies, Study};
use crate::options::Run;
use crate::plan::OutagePlan;
use crate::schedule::Schedule;
use part::Problem;

/// An outage's closed ties and fixed dispatch, for all or part of the network.
pub(crate) struct Topology {
    pub closed: ClosedTies,
    pub scenario: Scenario,
    pub proven: bool,
}

impl Topology {
    /// Joins the topologies of areas that share nothing.
    fn join(parts: impl IntoIterator<Item = Self>) -> Self {
        let mut whole = Self { closed: vec![Vec::new()], scenario: Scenario::default(), proven: true };
        for part in parts {
            whole.closed.resize(whole.closed.len().max(part.closed.len()), whole.closed[0].clone());
            whole.closed.iter_mut().zip(part.closed.iter().cycle()).for_each(|(all, own)| all.extend(own));
            whole.scenario.merge(part.scenario);
            whole.proven &= part.proven;
        }
        whole.closed.iter_mut().for_each(|closed| closed.sort_unstable());
        whole
    }
}

/// Solves every case, in parallel. `describe` turns a case's topology into its plan.
pub(crate) fn choose(
    study: &Study,
    schedule: &Schedule,
    run: &Run,
    describe: impl Fn(&crate::network::Case, &Topology) -> OutagePlan + Sync,
) -> Result<Vec<OutagePlan>> {
    let waiting = AtomicUsize::new(study.cases.len());
    let solve = |index: usize| {
        // Each outage gets an even share of the time left, half of it for the search over ties.
        let rounds_left = waiting.fetch_sub(1, Ordering::Relaxed).div_ceil(rayon::current_num_threads());
        let [budget, for_feeder] = [0.5, 2.0].map(|share| run.budget.share(share / rounds_left as f64));
        let case = &study.cases[index];
        let (network, outage) = (&*case.network, case.outage());
        let problem = Problem {
            network,
            first: &schedule.firsts[case.world],
            outage,
            known_ties: &schedule.closed_ties[index],
            budget,
            limits: &Default::default(),
        };
        let unsolved =
            || Error::Solver(format!("outage {:?} has no dispatch under the schedule that was found", outage.id));
        let topology = problem.solve_all()?.ok_or_else(unsolved)?;
        match &network.wiring {
            Some(wiring) => {
                feeder::within_limits(&Problem { budget: for_feeder, ..problem }, wiring, topology, |topology| {
                    describe(case, topology)
                })
            }
            None => Ok(describe(case, &topology)),
        }
    };
    (0..study.cases.len()).into_par_iter().with_max_len(1).map(solve).collect()
}
