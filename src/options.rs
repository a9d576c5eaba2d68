//! How to run an optimization.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::{Duration, Instant};

use crate::error::{Error, Result};
use crate::network::Units;
use crate::plan::{Iteration, Method, Settings};
use crate::solver::Budget;
use crate::solver::cutoff::Cutoff;
use crate::text::counted;
use crate::workers::Workers;

/// HiGHS runs on these threads, so they get more than Rust's default of 2 MiB: twice a main thread's usual stack.
const STACK_BYTES: usize = 16 << 20;

type Listener = Arc<dyn Fn(&Progress) + Send + Sync>;

/// Options for [`optimize`](crate::optimize). Whatever is not set comes from the network file.
///
/// ```
/// let options = holonic::Options::new().radial(true).gap(1e-3);
/// ```
#[derive(Clone, Default)]
#[must_use]
pub struct Options {
    pub(crate) settings: Settings,
    pub(crate) baseline: bool,
    threads: Option<usize>,
    interrupt: Option<Arc<AtomicBool>>,
    listener: Option<Listener>,
    pub(crate) workers: Option<Arc<dyn Workers>>,
    /// Whether the solve is one of many, or a side issue.
    is_quiet: bool,
    /// When the time limit began, if before the solve does.
    started: Option<Instant>,
    /// The share of the time then left that the search may take, if not all.
    time_share: Option<f64>,
}

/// How a running optimization stands.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Progress {
    /// The time since it began.
    pub elapsed: Duration,
    /// What it is doing, in a few words.
    pub activity: &'static str,
    /// The best objective so far. It may rise once the outages are checked in full.
    pub objective: Option<f64>,
    /// The best bound so far.
    pub bound: Option<f64>,
    /// The iteration that has just ended, with its number from 1.
    pub iteration: Option<(usize, Iteration)>,
    /// Which of several days or cases it has reached, from 1, and their number.
    pub step: Option<(usize, usize)>,
}

impl Options {
    /// The defaults.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets the method.
    pub fn method(mut self, method: Method) -> Self {
        self.settings.method = method;
        self
    }

    /// Sets the relative gap at which a plan counts as optimal (1e-4).
    pub fn gap(mut self, gap: f64) -> Self {
        self.settings.gap = gap;
        self
    }

    /// Returns the best plan found within this time, which holds to a tenth plus a second.
    /// Without a limit, the search ends once the gap is proven or has long stalled.
    pub fn time_limit(mut self, limit: Duration) -> Self {
        self.settings.time_limit = Some(limit.as_secs_f64());
        self
    }

    /// Sets τ of the T-τ criterion; 0 leaves only the listed outages.
    pub fn outage_hours(mut self, hours: f64) -> Self {
        self.settings.outage_hours = Some(hours);
        self
    }

    /// Sets whether each outage may be prepared for from the first period.
    pub fn foresight(mut self, foresight: bool) -> Self {
        self.settings.foresight = Some(foresight);
        self
    }

    /// Sets whether closed ties may form no loop.
    pub fn radial(mut self, radial: bool) -> Self {
        self.settings.radial = Some(radial);
        self
    }

    /// Sets whether the ties and the coupling rule are removed.
    pub fn independent(mut self, independent: bool) -> Self {
        self.settings.independent = independent;
        self
    }

    /// Sets whether independent operation is solved too, for [`Plan::baseline`](crate::Plan::baseline).
    /// The time limit then applies to each of the two solves.
    pub fn baseline(mut self, baseline: bool) -> Self {
        self.baseline = baseline;
        self
    }

    /// Closes exactly these ties in one outage. Other outages' ties are still chosen.
    pub fn closed_ties(mut self, outage: &str, ties: impl IntoIterator<Item = impl Into<String>>) -> Self {
        self.settings.topology.insert(outage.to_owned(), ties.into_iter().map(Into::into).collect());
        self
    }

    /// Sets how far past its end each day of a rolling horizon is planned (12).
    pub fn look_ahead_hours(mut self, hours: f64) -> Self {
        self.settings.look_ahead_hours = Some(hours);
        self
    }

    /// Sets the number of threads (one a core). It changes the time taken, not the result.
    pub fn threads(mut self, threads: usize) -> Self {
        self.threads = Some(threads);
        self
    }

    /// Stops the search, keeping the best plan, once `flag` is set.
    pub fn interrupt(mut self, flag: Arc<AtomicBool>) -> Self {
        self.interrupt = Some(flag);
        self
    }

    /// Calls `listener` as the search goes on, often and from any thread.
    pub fn on_progress(mut self, listener: impl Fn(&Progress) + Send + Sync + 'static) -> Self {
        self.listener = Some(Arc::new(listener));
        self
    }

    /// Starts the time limit now, unless it has begun, so that it covers several steps.
    pub(crate) fn started(self) -> Self {
        Self { started: self.started.or_else(|| Some(Instant::now())), ..self }
    }

    /// These options for a step whose search may take this share of the time that is left.
    pub(crate) fn with_time_share(&self, share: f64) -> Self {
        Self { time_share: Some(share), ..self.clone() }
    }

    /// These options for a solve on the side, which has no listener, no workers, and a time limit of its own.
    pub(crate) fn quiet(&self) -> Self {
        Self { listener: None, workers: None, is_quiet: true, started: None, time_share: None, ..self.clone() }
    }

    /// Starts the clock and runs `work` on threads of our own.
    ///
    /// HiGHS fixes an OS thread's settings at its first solve, so the caller's is left alone.
    pub(crate) fn run<T: Send>(&self, work: impl FnOnce(&Run) -> Result<T> + Send) -> Result<T> {
        let started = self.started.unwrap_or_else(Instant::now);
        let cutoff = Arc::new(Cutoff::new(started, self.limit(), self.interrupt.clone()));
        let budget = Budget::new(self.deadline(started), self.interrupt.clone()).share(self.time_share.unwrap_or(1.0));
        let log_level = if self.is_quiet { log::Level::Debug } else { log::Level::Info };
        let run = Run {
            budget,
            gap: self.settings.gap,
            log_level,
            units: Units::PLAIN,
            started,
            listener: self.listener.clone(),
            workers: self.workers.clone(),
        };
        // To rayon, zero threads means one a core.
        let pool = rayon::ThreadPoolBuilder::new()
            .num_threads(self.threads.unwrap_or(0))
            .stack_size(STACK_BYTES)
            .start_handler(move |_| cutoff.bind_thread())
            .build()
            .map_err(|error| Error::Solver(format!("cannot start threads: {error}")))?;
        log::debug!("working on {}", counted(pool.current_num_threads(), "thread"));
        pool.install(|| work(&run))
    }

    /// `None` without a time limit, or with one too long for the clock.
    fn deadline(&self, started: Instant) -> Option<Instant> {
        started.checked_add(self.limit()?)
    }

    pub(crate) fn limit(&self) -> Option<Duration> {
        Duration::try_from_secs_f64(self.settings.time_limit?).ok()
    }
}

impl std::fmt::Debug for Options {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.debug_struct("Options")
            .field("settings", &self.settings)
            .field("threads", &self.threads)
            .finish_non_exhaustive()
    }
}

/// One optimization's limits, and the way to its listener.
#[derive(Clone)]
pub(crate) struct Run {
    pub budget: Budget,
    pub gap: f64,
    /// For its main steps. A solve that is one of many would flood the log at `Info`.
    pub log_level: log::Level,
    /// Those of the figures that it is told.
    units: Units,
    started: Instant,
    listener: Option<Listener>,
    /// Where parts of the work go, if not to this process's own threads.
    pub workers: Option<Arc<dyn Workers>>,
}

impl Run {
    /// Values that are not finite mean that there are none yet.
    pub fn report(&self, activity: &'static str, objective: f64, bound: f64) {
        let known = |value: f64| value.is_finite().then_some(value);
        self.tell(Progress { objective: known(objective), bound: known(bound), ..self.progress(activity) });
    }

    /// Reports the last of `iterations`.
    pub fn report_iteration(&self, activity: &'static str, iterations: &[Iteration]) {
        let Some(last) = iterations.last() else { return };
        self.tell(Progress {
            objective: last.objective,
            bound: last.bound,
            iteration: Some((iterations.len(), last.clone())),
            ..self.progress(activity)
        });
    }

    /// Reports which of several days or cases has been reached, from 1.
    pub fn report_step(&self, activity: &'static str, step: usize, steps: usize) {
        self.tell(Progress { step: Some((step, steps)), ..self.progress(activity) });
    }

    fn progress(&self, activity: &'static str) -> Progress {
        Progress {
            elapsed: self.started.elapsed(),
            activity,
            objective: None,
            bound: None,
            iteration: None,
            step: None,
        }
    }

    fn tell(&self, mut progress: Progress) {
        if let Some(listener) = &self.listener {
            self.units.restore_money(progress.objective.iter_mut().chain(&mut progress.bound));
            if let Some((_, iteration)) = &mut progress.iteration {
                self.units.restore_iteration(iteration);
            }
            listener(&progress);
        }
    }

    /// This run, for a network that is expressed in other units.
    pub fn in_units(&self, units: Units) -> Self {
        Self { units, ..self.clone() }
    }

    pub fn with_gap(self, gap: f64) -> Self {
        Self { gap, ..self }
    }

    /// This run with no listener.
    pub fn silent(&self) -> Self {
        Self { listener: None, log_level: log::Level::Debug, ..self.clone() }
    }

    /// This run for a network that workers could not make of theirs.
    pub fn without_workers(&self) -> Self {
        Self { workers: None, ..self.clone() }
    }

    /// This run with another budget.
    pub fn within(&self, budget: Budget) -> Self {
        Self { budget, ..self.clone() }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn jobs_share_what_is_left_of_the_time_limit() {
        let options = Options::new().time_limit(Duration::from_secs(1000));
        let left = |options: &Options| options.with_time_share(0.25).run(|run| Ok(run.budget.remaining())).unwrap();
        let share = left(&options.started()).unwrap().as_secs_f64();
        assert!((240.0..=250.0).contains(&share), "{share}");
        assert_eq!(left(&Options::new()), None);
    }

    #[test]
    fn a_limit_too_long_for_the_clock_is_no_limit() {
        let started = Instant::now();
        let deadline = |limit| Options::new().time_limit(limit).deadline(started);
        assert_eq!(deadline(Duration::from_secs(2)), Some(started + Duration::from_secs(2)));
        assert_eq!(deadline(Duration::MAX), None);
    }
}
