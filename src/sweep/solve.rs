//! Solves a sweep's cases side by side.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering};

use super::case::Case;
use super::outcome::Outcome;
use super::subject::Subject;
use crate::error::{Error, Result};
use crate::options::{Options, Run};
use crate::plan::Plan;

/// Each case gets one thread, and the whole time limit. The outcomes are in the cases' order.
pub(crate) fn solve_cases(subject: &Subject, cases: &[Case], options: &Options) -> Result<Vec<Outcome>> {
    let queue = Queue {
        subject,
        cases,
        options: options.quiet().threads(1),
        next: AtomicUsize::new(0),
        outcomes: vec![OnceLock::new(); cases.len()],
    };
    options.run(|run| {
        // Not rayon: a thread that waits for one case's own pool would start another case.
        std::thread::scope(|scope| {
            for _ in 0..rayon::current_num_threads() {
                scope.spawn(|| queue.work(run));
            }
        });
        Ok(())
    })?;
    Ok(queue.outcomes.into_iter().map(|outcome| outcome.into_inner().expect("every case was taken")).collect())
}

/// The cases, which the threads take in turn.
struct Queue<'a> {
    subject: &'a Subject,
    cases: &'a [Case],
    options: Options,
    next: AtomicUsize,
    outcomes: Vec<OnceLock<Outcome>>,
}

impl Queue<'_> {
    /// Solves cases until none is left.
    fn work(&self, run: &Run) {
        loop {
            let index = self.next.fetch_add(1, Ordering::Relaxed);
            let Some(case) = self.cases.get(index) else { return };
            run.report_step("case", index + 1, self.cases.len());
            let outcome = self.outcomes[index].get_or_init(|| Outcome::of(self.solve(case, run)));
            log::info!("case {} of {}: {}", index + 1, self.cases.len(), outcome.status);
        }
    }

    fn solve(&self, case: &Case, run: &Run) -> Result<Plan> {
        if run.budget.is_interrupted() {
            return Err(Error::Stopped);
        }
        let network = self.subject.network(case)?;
        crate::optimize(&network, &case.options(self.options.clone()))
    }
}
