//! The two solves of each day: its schedule, and later its outages' ties.

use std::ops::Range;
use std::sync::Arc;

use good_lp::IntoAffineExpression;
use indexmap::IndexMap;

use super::peaks::with_foreseen_peaks;
use crate::error::{Error, Result};
use crate::network::{Horizon, Network, Study, World};
use crate::optimize::assemble;
use crate::optimize::journal::{DecidedDay, FinishedDay};
use crate::optimize::stage_two::whole_outages;
use crate::options::Run;
use crate::plan::{HolonPlan, Method, ScenarioPlan, relative_gap};
use crate::schedule::{self, Record};
use crate::solver::Budget;
use crate::text::tidy;

/// The share of a day's time for its schedule with units kept ready. The rest is for the bound.
const READIED_SHARE: f64 = 0.6;

/// One world's schedule, by holon id.
pub(super) type Holons = IndexMap<String, HolonPlan>;

pub(super) struct Days {
    /// Each over the whole horizon.
    worlds: Vec<World>,
    /// The same as each day's schedule sees them.
    planning_worlds: Vec<World>,
    horizon: Horizon,
    method: Method,
    look_ahead_periods: usize,
}

/// One world's part of a finished day.
struct FinishedWorld {
    operation: ScenarioPlan,
    /// The weighted loss that the feeder's limits added to what the schedule foresaw.
    added_loss: f64,
}

impl Days {
    pub fn new(network: &Network, method: Method, look_ahead_hours: f64, budget: &Budget) -> Result<Self> {
        let horizon = network.horizon;
        let look_ahead_periods = horizon.periods_in(look_ahead_hours).next_multiple_of(horizon.commitment_periods);
        let worlds = network.worlds();
        let planning_worlds = worlds.iter().map(|world| with_foreseen_peaks(world, budget)).collect::<Result<_>>()?;
        Ok(Self { worlds, planning_worlds, horizon, method, look_ahead_periods })
    }

    pub fn count(&self) -> usize {
        self.horizon.cycles().count()
    }

    fn periods(&self, day: usize) -> Range<usize> {
        day * self.horizon.cycle..(day + 1) * self.horizon.cycle
    }

    /// The periods that a day's outages cover.
    fn covered(&self, day: usize) -> Range<usize> {
        self.worlds[0].network.covered_from(self.periods(day).start)
    }

    /// How many days must be decided before this one can be finished.
    pub fn needed_to_finish(&self, day: usize) -> usize {
        self.covered(day).end.div_ceil(self.horizon.cycle)
    }

    /// Schedules a day with its look-ahead. Earlier days are held in the model, from the first whose outages cover this one.
    pub fn decide(&self, day: usize, decided: &[Holons], run: &Run) -> Result<DecidedDay> {
        let today = self.periods(day);
        let first_day = (0..day).find(|&earlier| self.needed_to_finish(earlier) > day).unwrap_or(day);
        let first_period = self.periods(first_day).start;
        // A day that saw only the start of a long outage would not save its fuel and storage for the rest.
        let seen = first_period..today.end + self.look_ahead_periods;
        let outages = self.worlds[0].network.outages_in(&seen).iter().filter(|outage| outage.periods.start < seen.end);
        let ends = outages.map(|outage| outage.periods.end.next_multiple_of(self.horizon.commitment_periods));
        let periods = self.horizon.clip(&(first_period..ends.fold(seen.end, usize::max)));
        let windows = self.planning_worlds.iter().zip(decided).map(|(world, decided)| World {
            probability: world.probability,
            network: Arc::new(world.network.resumed_and_held(decided, &periods, &periods)),
        });
        let study = Study::across(windows.collect());
        let record = self.schedule(&study, run).map_err(in_whole_horizon(first_period))?;
        let schedule = record.best.ok_or(Error::Stopped)?;

        let today_in_window = today.start - first_period..today.end - first_period;
        let mut schedules = Vec::new();
        for (window, first) in study.worlds.iter().zip(&schedule.firsts) {
            let operation = assemble::scenario_plan(&window.network, first, Vec::new());
            schedules.push(cut(operation.holons, &today_in_window));
        }
        Ok(DecidedDay { schedules, gap: tidy(relative_gap(schedule.objective, record.bound)) })
    }

    /// The best schedule of a window. Its bound covers every schedule, even where units are kept ready for a feeder.
    fn schedule(&self, study: &Study, run: &Run) -> Result<Record> {
        let is_readied = study.network().holons().any(|holon| !holon.readied_periods.is_empty());
        if !is_readied {
            return schedule::solve(study, self.method, run);
        }
        let readied = schedule::solve(study, self.method, &run.within(run.budget.share(READIED_SHARE)))?;
        let free_worlds = study
            .worlds
            .iter()
            .map(|world| World { probability: world.probability, network: Arc::new(world.network.readied_in(&[])) });
        let free = Study::across(free_worlds.collect());
        let bound = match schedule::solve(&free, self.method, run) {
            Ok(record) => record.bound.max(schedule::trivial_bound(&free)?),
            Err(Error::Stopped) => schedule::trivial_bound(&free)?,
            Err(error) => return Err(error),
        };
        Ok(Record { bound, ..readied })
    }

    /// A day's schedule and outages, now that all days which they cover are decided.
    pub fn finish(&self, day: usize, decided: &[Holons], run: &Run) -> Result<FinishedDay> {
        let mut operations = Vec::new();
        let mut added_loss = 0.0;
        let mut objective = 0.0;
        // The commitment is decided, so the worlds have nothing left to share but the time.
        for (position, (world, decided)) in self.worlds.iter().zip(decided).enumerate() {
            let worlds_left = self.worlds.len() - position;
            let world_run = run.within(run.budget.share(1.0 / worlds_left as f64));
            let finished = self.finish_world(day, &world.network, decided, &world_run)?;
            added_loss += world.probability * finished.added_loss;
            objective += world.probability * finished.operation.objective;
            operations.push(finished.operation);
        }
        Ok(FinishedDay { operations, added_gap: added_loss / objective.abs().max(1.0) })
    }

    /// Several days, which share the time.
    pub fn finish_each(&self, days: &[usize], decided: &[Holons], run: &Run) -> Result<Vec<FinishedDay>> {
        let finish = |(position, &day): (usize, &usize)| {
            let days_left = days.len() - position;
            self.finish(day, decided, &run.silent().within(run.budget.share(1.0 / days_left as f64)))
        };
        days.iter().enumerate().map(finish).collect()
    }

    fn finish_world(&self, day: usize, network: &Network, decided: &Holons, run: &Run) -> Result<FinishedWorld> {
        let today = self.periods(day);
        let mut window = network.resumed_and_held(decided, &self.covered(day), &today);

        // With everything held, this only finds the ties from which stage two starts.
        let study = Study::of(&window);
        let record = schedule::solve(&study, Method::Compact, &run.within(Budget::unlimited()));
        let schedule = record.map_err(in_whole_horizon(today.start))?.best.ok_or(Error::Stopped)?;
        let first = &schedule.firsts[0];
        let mut outages = whole_outages(&study, &schedule, run)?;

        let foreseen_loss = schedule.objective - (first.cost(&window) + first.inconvenience(&window)).constant();
        let loss: f64 = window.outages.iter().zip(&outages).map(|(outage, planned)| outage.weight * planned.loss).sum();
        let added_loss = if network.wiring.is_some() { (loss - foreseen_loss).max(0.0) } else { 0.0 };

        let start_hour = self.horizon.hour(today.start);
        for outage in &mut outages {
            outage.start_hour = tidy(outage.start_hour + start_hour);
            outage.dispatch_start_hour = tidy(start_hour);
        }
        // The costs are to count this day alone.
        window.horizon.periods = today.len();
        let mut operation = assemble::scenario_plan(&window, first, outages);
        operation.holons = cut(operation.holons, &(0..today.len()));
        for flow_mw in operation.flow_mw.values_mut() {
            flow_mw.truncate(today.len());
        }
        Ok(FinishedWorld { operation, added_loss })
    }

    /// A bound on a day's objective, whatever state the day before leaves.
    pub fn loosest_bound(&self, day: usize) -> Result<f64> {
        let no_outages = 0..0;
        let windows = self.worlds.iter().map(|world| World {
            probability: world.probability,
            network: Arc::new(world.network.window(&self.periods(day), &no_outages).without_initial_states()),
        });
        schedule::trivial_bound(&Study::across(windows.collect()))
    }
}

fn cut(holons: Holons, periods: &Range<usize>) -> Holons {
    holons.into_iter().map(|(id, holon)| (id, holon.cut(periods))).collect()
}

/// Counts an infeasible window's periods from the horizon's start.
fn in_whole_horizon(first_period: usize) -> impl Fn(Error) -> Error {
    move |mut error| {
        if let Error::Infeasible(shortfalls) = &mut error {
            for shortfall in shortfalls {
                shortfall.period += first_period;
            }
        }
        error
    }
}
