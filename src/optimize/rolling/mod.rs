//! A rolling horizon: each day is decided with a look-ahead, and then stands.
//!
//! An outage may run on for days. So a day's outages still count while the days that they reach are
//! decided, and their ties are chosen only after that. With scenarios, each day's commitment serves
//! them all, and each scenario carries its own storage levels and outputs into the next day.

mod day;
mod ledger;
mod peaks;

use super::job::Job;
use super::journal::{Entry, Journal};
use super::posed::Posed;
use crate::error::{Error, Result};
use crate::options::Run;
use crate::plan::{Plan, Settings};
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
    let finish = |day: usize, decided: &[Holons], run: &Run| {
        let mut finished = days.finish(day, decided, run)?;
        for operation in &mut finished.operations {
            posed.units.restore_operation(operation);
        }
        Ok(finished)
    };

    while ledger.finished_days() < days.count() {
        let step = ledger.decided_days();
        run.report_step("day", (step + 1).min(days.count()), days.count());
        let to_decide = (step < days.count()).then_some(step);
        let to_finish = Some(ledger.finished_days()).filter(|&day| days.needed_to_finish(day) <= step);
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
