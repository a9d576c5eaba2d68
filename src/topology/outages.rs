//! Shares the outages, and the time, among the cores.

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicUsize, Ordering};

use indexmap::IndexMap;
use rayon::prelude::*;

use super::feeder::Restorer;
use super::outcome::Topology;
use super::search::TieSearch;
use crate::error::{Error, Result};
use crate::model::{FeederLimits, FirstStage};
use crate::network::{Area, Arrangement, Case, Network, Study};
use crate::options::Run;
use crate::plan::{HolonPlan, OutagePlan};
use crate::powerflow::NormalState;
use crate::schedule::{Schedule, stop_wheeling};
use crate::solver::{Budget, cutoff};
use crate::text::counted;

/// Of an outage's even share of the time left, the search over ties gets this much.
const SEARCH_SHARE: f64 = 0.5;
/// On a feeder an outage may take more than its share, since most need little of it.
const FEEDER_SHARE: f64 = 2.0;

/// How solutions are written down, which a feeder's AC check needs while it searches.
pub(crate) trait Scribe: Sync {
    fn schedule(&self, network: &Network, first: &FirstStage) -> IndexMap<String, HolonPlan>;
    fn outage(&self, case: &Case, first: &FirstStage, topology: &Topology) -> OutagePlan;
    /// A finished outage in the form in which it is kept.
    fn put_away(&self, case: &Case, planned: OutagePlan) -> OutagePlan;
}

/// Solves the cases at these positions in the study, in parallel.
///
/// It fails with [`Error::Infeasible`], and no shortfalls, if an outage that stage one left out has no dispatch.
pub(crate) fn choose(
    study: &Study,
    schedule: &Schedule,
    cases: &[usize],
    run: &Run,
    scribe: &impl Scribe,
) -> Result<Vec<OutagePlan>> {
    log::log!(run.log_level, "choosing the ties of {}", counted(cases.len(), "outage"));
    let stage = Stage {
        study,
        schedule,
        scribe,
        whole: study.network().whole_area(),
        no_limits: BTreeMap::new(),
        unknown: Arrangement::default(),
    };
    if study.network().wiring.is_some() {
        return stage.restore_feeder(cases, run);
    }
    in_turns(cases, run, SEARCH_SHARE, |case, budget| stage.choose_ties(case, budget))
}

/// Each case gets `share` times its even share of the time that is left when its turn comes.
fn in_turns<T: Send>(
    cases: &[usize],
    run: &Run,
    share: f64,
    solve: impl Fn(usize, Budget) -> Result<T> + Sync,
) -> Result<Vec<T>> {
    let waiting = AtomicUsize::new(cases.len());
    let take_turn = |&case: &usize| {
        let turns_left = waiting.fetch_sub(1, Ordering::Relaxed).div_ceil(rayon::current_num_threads());
        solve(case, run.budget.share(share / turns_left as f64))
    };
    cases.par_iter().with_max_len(1).map(take_turn).collect()
}

/// A case is given by its position in the study.
struct Stage<'a, S> {
    study: &'a Study,
    schedule: &'a Schedule,
    scribe: &'a S,
    whole: Area,
    no_limits: BTreeMap<usize, FeederLimits>,
    unknown: Arrangement,
}

impl<S: Scribe> Stage<'_, S> {
    fn search(&self, position: usize, budget: Budget) -> TieSearch<'_> {
        let case = &self.study.cases[position];
        TieSearch {
            network: &case.network,
            first: &self.schedule.firsts[case.world],
            outage: case.outage(),
            area: &self.whole,
            is_detached: false,
            known: self.schedule.arrangements[position].as_ref().unwrap_or(&self.unknown),
            budget,
            feeder_limits: &self.no_limits,
        }
    }

    fn choose_ties(&self, position: usize, budget: Budget) -> Result<OutagePlan> {
        let search = self.search(position, budget);
        let mut topology = match self.schedule.checked.get(&position).filter(|_| cutoff::is_near()) {
            Some(checked) => Topology { arrangement: search.known.clone(), scenario: checked.clone(), proven: false },
            None => search.best_ties()?.ok_or_else(|| no_dispatch(&search))?,
        };
        stop_wheeling(search.network, &mut topology.scenario, Some(search.outage))?;
        let case = &self.study.cases[position];
        Ok(self.scribe.put_away(case, self.scribe.outage(case, search.first, &topology)))
    }

    /// Most faults are proven at once. The others then share all the time that is left.
    fn restore_feeder(&self, cases: &[usize], run: &Run) -> Result<Vec<OutagePlan>> {
        let Self { study, schedule, scribe, .. } = *self;
        let worlds = || study.worlds.iter().zip(&schedule.firsts);
        let schedules: Vec<_> = worlds().map(|(world, first)| scribe.schedule(&world.network, first)).collect();
        let normal_states: Vec<NormalState> = study
            .worlds
            .iter()
            .zip(&schedules)
            .filter_map(|(world, holons)| NormalState::of(&world.network, holons))
            .collect();
        let restore = |position: usize, budget: Budget, find: fn(Restorer) -> Result<Option<OutagePlan>>| {
            let case = &study.cases[position];
            let search = self.search(position, budget);
            let describe = |topology: &Topology| scribe.outage(case, search.first, topology);
            let found = find(Restorer::new(&search, &normal_states[case.world], &describe))?;
            Ok(found.map(|planned| scribe.put_away(case, planned)))
        };

        let proven = in_turns(cases, run, FEEDER_SHARE, |case, budget| {
            restore(case, budget, |restorer| restorer.proven_plan())
        })?;
        let unproven = cases.iter().zip(&proven).filter(|(_, planned)| planned.is_none());
        let hard: Vec<usize> = unproven.map(|(&case, _)| case).collect();
        log::log!(run.log_level, "searching further in {}", counted(hard.len(), "outage"));
        let searched = in_turns(&hard, run, FEEDER_SHARE, |case, budget| {
            let search = self.search(case, budget.clone());
            let is_foreseen = search.network.foresees_all;
            let found = restore(case, budget, |restorer| restorer.best_plan())?;
            found.ok_or_else(|| if is_foreseen { no_dispatch(&search) } else { Error::Infeasible(Vec::new()) })
        })?;
        let mut searched = searched.into_iter();
        Ok(proven.into_iter().filter_map(|planned| planned.or_else(|| searched.next())).collect())
    }
}

fn no_dispatch(search: &TieSearch) -> Error {
    Error::Solver(format!("outage {:?} has no dispatch under the schedule that was found", search.outage.id))
}
