//! A rolling horizon: each day is decided with a look-ahead, and then stands.
//!
//! An outage may run on for days. So a day's outages still count while the days that they reach are
//! decided, and their ties are chosen only after that. With scenarios, each day's commitment serves
//! them all, and each scenario carries its own storage levels and outputs into the next day.

mod day;
mod ledger;
mod peaks;

use std::borrow::Cow;

use serde::{Deserialize, Serialize};

use super::job::{Job, Variation};
use super::journal::{Entry, FinishedDay, Journal};
use super::posed::Posed;
use crate::error::{Error, Result};
use crate::network::Network;
use crate::options::Run;
use crate::plan::{Plan, Settings};
use crate::workers::{Brief, Work};
use day::{Days, Holons};
use ledger::Ledger;

const DEFAULT_LOOK_AHEAD_HOURS: f64 = 12.0;

/// With a journal, finished days are not redone.
pub(super) fn roll(job: &Job, run: &Run) -> Result<Plan> {
    let look_ahead_hours = job.settings.look_ahead_hours.unwrap_or(DEFAULT_LOOK_AHEAD_HOURS);
    let posed = Posed::new(job.network, run)?;
    let days = Days::new(&posed.network, job.settings.method, look_ahead_hours, &run.budget)?;
    let journal = job.journal.as_ref();
    let worlds = job.network.worlds();
    let mut ledger = Ledger::new(&worlds);
    // Decided days stay in the solver's units, since later days go on from them.
    let in_file_units = |mut finished: FinishedDay| {
        for operation in &mut finished.operations {
            posed.units.restore_operation(operation);
        }
        finished
    };
    let finish = |day: usize, decided: &[Holons], run: &Run| days.finish(day, decided, run).map(in_file_units);

    while ledger.finished_days() < days.count() {
        let step = ledger.decided_days();
        if let Some(workers) = run.workers.as_deref().filter(|_| step == days.count()) {
            let context = AllDecided { variation: Variation::of(job.network), decided: Cow::Borrowed(&ledger.decided) };
            let here = |chosen: &[usize]| days.finish_each(chosen, &ledger.decided, run);
            let finished = Brief::new(Work::Days, &run.budget, context).deal(workers, days.count(), here);
            for day in posed.explained(finished)? {
                ledger.add_finished(in_file_units(day));
            }
            break;
        }
        run.report_step("day", (step + 1).min(days.count()), days.count());
        let to_decide = (step < days.count()).then_some(step);
        // Workers get all days at once, when the last is decided.
        let is_due = |&day: &usize| run.workers.is_none() && days.needed_to_finish(day) <= step;
        let to_finish = Some(ledger.finished_days()).filter(is_due);
        let days_left = days.count() - to_decide.unwrap_or(ledger.finished_days());
        let day_run = run.silent().within(run.budget.share(1.0 / days_left as f64));
        let (decided, finished) = rayon::join(
            || to_decide.map(|day| journalled(journal, day, run, || days.decide(day, &ledger.decided, &day_run))),
            || to_finish.map(|day| journalled(journal, day, run, || finish(day, &ledger.decided, &day_run))),
        );
        if let Some(decided) = decided {
            let decided = posed.explained(decided)?;
            log::log!(
                run.log_level,
                "day {} of {} is scheduled: gap {:.3}%",
                step + 1,
                days.count(),
                100.0 * decided.gap
            );
            ledger.add_decided(decided);
        }
        if let Some(finished) = finished {
            ledger.add_finished(posed.explained(finished)?);
        }
    }

    // Days that were each best do not make the best year, so only a bound that needs no solve holds.
    let bound = (0..days.count()).map(|day| days.loosest_bound(day)).sum::<Result<f64>>()? * posed.units.money();
    let settings = Settings { look_ahead_hours: Some(look_ahead_hours), ..job.settings.clone() };
    Ok(ledger.into_plan(job.network, &settings, bound))
}

/// What a worker must know to finish some days.
#[derive(Serialize, Deserialize)]
pub(crate) struct AllDecided<'a> {
    variation: Variation,
    /// For each world, the whole schedule.
    decided: Cow<'a, [Holons]>,
}

/// A worker's part of [`roll`].
pub(crate) fn serve_days(
    network: &Network,
    settings: &Settings,
    context: AllDecided,
    chosen: Vec<usize>,
    run: &Run,
) -> Result<Vec<FinishedDay>> {
    let posed = Posed::new(&context.variation.apply(network, settings)?, run)?;
    let look_ahead_hours = settings.look_ahead_hours.unwrap_or(DEFAULT_LOOK_AHEAD_HOURS);
    let days = Days::new(&posed.network, settings.method, look_ahead_hours, &run.budget)?;
    days.finish_each(&chosen, &context.decided, run)
}

/// What the journal has for this day, or else the result of `work`, which it then keeps.
fn journalled<E: Entry>(
    journal: Option<&Journal>,
    day: usize,
    run: &Run,
    work: impl FnOnce() -> Result<E>,
) -> Result<E> {
    if let Some(journal) = journal
        && let Ok(earlier) = journal.read(day)
    {
        return Ok(earlier);
    }
    let entry = work()?;
    // Work that an interrupt cut short is not what a resumed run would find.
    if run.budget.is_interrupted() {
        return Err(Error::Stopped);
    }
    if let Some(journal) = journal {
        journal.write(day, &entry)?;
    }
    Ok(entry)
}
