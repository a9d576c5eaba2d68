//! The compact master: solve it, check every outage in full, and add whole those it got wrong.

use std::time::{Duration, Instant};

use super::Record;
use super::check::{Checker, Verdict};
use super::master::{Detail, Master};
use super::search::Search;
use crate::error::{Error, Result};
use crate::network::{Network, Study};
use crate::options::Run;

pub(super) fn solve(study: &Study, run: &Run) -> Result<Record> {
    let mut details = vec![Detail::compact(); study.cases.len()];
    let (mut record, mut checker) = (Record::new(), Checker::new(study));
    let mut reserve = Reserve::new(run);
    let mut previous: Vec<f64> = Vec::new();
    if run.budget.is_spent() {
        return Err(Error::Stopped);
    }
    loop {
        run.report("solving the relaxation", record.objective(), record.bound);
        let master = Master::new(study, &details);
        let mut search = Search::open(&master, &run.within(reserve.before(run).budget.share(0.6)))?;
        if !previous.is_empty() {
            search.adopt(previous.drain(..).enumerate().collect())?;
        }
        // A large network's first solution is checked at once, so that no time goes into
        // polishing the solution of a wrong master.
        let mut checked = f64::INFINITY;
        for is_last in [false, true].into_iter().skip(usize::from(search.is_small())) {
            if is_last {
                search.finish(&reserve.before(run))?;
            }
            record.raise_bound(search.bound());
            if let Some(solution) = search.best.as_ref().filter(|best| best.objective < checked) {
                run.report("checking the outages", solution.objective, record.bound);
                let started = Instant::now();
                let verdicts = checker.check(&master, &solution.values)?;
                reserve.check = reserve.check.max(started.elapsed());
                checked = solution.objective;
                record.offer(checker.true_objective(&master, solution, &verdicts), || master.schedule(solution));
                record.end_iteration(
                    verdicts.iter().map(|verdict| verdict.mismatch_mwh).sum(),
                    "checking the outages",
                    run,
                );
                if !record.is_proven(run.gap) && refine(study.network(), &mut details, &verdicts) {
                    previous = solution.values[..master.shared].to_vec();
                    break;
                }
            }
            if is_last || record.is_proven(run.gap) || record.best.is_some() && reserve.before(run).budget.is_spent() {
                return Ok(record);
            }
        }
        if reserve.before(run).budget.is_spent() && (record.best.is_some() || run.budget.is_spent()) {
            return Ok(record);
        }
    }
}

/// Models more of each misjudged outage, and says whether there was more to model.
///
/// The holons whose other periods held the outage back go first, which keeps the master small.
fn refine(network: &Network, details: &mut [Detail], verdicts: &[Verdict]) -> bool {
    let groups = network.split(&network.whole_area(), |tie| network.tie(tie).normally_closed);
    let mut refined = false;
    for (detail, verdict) in details.iter_mut().zip(verdicts).filter(|(_, verdict)| verdict.misjudged) {
        let Detail::Compact { whole } = detail else { continue };
        let before = whole.len();
        let suspects =
            groups.iter().filter(|group| group.holons.iter().any(|holon| verdict.constrained.contains(holon)));
        whole.extend(suspects.flat_map(|group| &group.holons));
        if whole.len() == before {
            *detail = Detail::Whole;
        }
        refined = true;
    }
    refined
}

/// The time that stage one leaves for what follows it.
pub(super) struct Reserve {
    least: Duration,
    /// The longest check of all outages so far. Stage two's LPs take a few times as long.
    pub check: Duration,
}

impl Reserve {
    pub fn new(run: &Run) -> Self {
        Self { least: run.budget.remaining().unwrap_or_default().mul_f64(0.15), check: Duration::ZERO }
    }

    pub fn before(&self, run: &Run) -> Run {
        run.within(run.budget.keeping(self.least.max(4 * self.check)))
    }
}
