//! On/off states and storage modes: minimum times, windows and commitment intervals.

use super::{Findings, Rule};
use crate::network::{Holon, Horizon, Outage};
use crate::plan::{Dispatch, Mode};

pub(super) fn check(holon: &Holon, horizon: &Horizon, schedule: &Dispatch, findings: Findings) {
    for unit in holon.generators() {
        let (on, past, findings) = (&schedule.generators[&unit.id].on, &unit.history, findings.device(&unit.id));
        let least = |&on: &bool, first: usize| match past.was_on {
            Some(was_on) if first == 0 && was_on == on => past.must_stay,
            // Nothing is known of a unit that begins the horizon off.
            None if first == 0 && !on => 0,
            _ => {
                if on {
                    unit.min_up
                } else {
                    unit.min_down
                }
            }
        };
        runs(on, least, horizon, findings);
        findings.at(0).require(
            Rule::MinimumTime,
            past.must_stay == 0 || past.was_on == Some(on[0]),
            "it leaves its initial state before its minimum time is over",
        );
    }
    for store in holon.storage() {
        let least = |&mode: &Mode, _| if mode == Mode::Idle { 0 } else { store.min_run };
        runs(&schedule.storage[&store.id].mode, least, horizon, findings.device(&store.id));
    }
    for load in holon.flexible_loads() {
        let (on, findings) = (&schedule.flexible_loads[&load.id].on, findings.device(&load.id));
        runs(on, |&on, _| if on { load.min_up } else { 0 }, horizon, findings);
        for period in horizon.all().filter(|&period| on[period]) {
            findings.at(period).require(
                Rule::Window,
                load.may_run(horizon, period),
                "the load is on outside its window",
            );
        }
    }
}

/// An outage may start a quick-start unit and change a free storage's mode, while it lasts.
pub(super) fn check_outage(outage: &Outage, schedule: &Dispatch, own: &Dispatch, findings: Findings) {
    for (id, unit) in &own.generators {
        for (t, (&on, &scheduled)) in unit.on.iter().zip(&schedule.generators[id].on).enumerate() {
            findings.device(id).at(t).require(
                Rule::OutageState,
                on == scheduled || on && outage.periods.contains(&t),
                "it leaves its scheduled state, other than by a start during the outage",
            );
        }
    }
    for (id, store) in &own.storage {
        for (t, (mode, scheduled)) in store.mode.iter().zip(&schedule.storage[id].mode).enumerate() {
            findings.device(id).at(t).require(
                Rule::OutageState,
                mode == scheduled || outage.periods.contains(&t),
                "it leaves its scheduled mode outside the outage",
            );
        }
    }
}

/// An outage's own states where it has them, and otherwise the schedule's.
pub(super) fn in_force<'a, State>(own: &'a [State], scheduled: &'a [State]) -> &'a [State] {
    if own.is_empty() { scheduled } else { own }
}

/// Each run of equal states lasts `least(state, first period)`, unless the horizon cuts it short.
fn runs<State: PartialEq>(
    states: &[State],
    least: impl Fn(&State, usize) -> usize,
    horizon: &Horizon,
    findings: Findings,
) {
    let mut first = 0;
    for run in states.chunk_by(|a, b| a == b) {
        let (findings, least) = (findings.at(first), least(&run[0], first));
        findings.require(
            Rule::MinimumTime,
            first % horizon.commitment_periods == 0,
            "the state changes between two commitments",
        );
        if run.len() < least && first + run.len() < states.len() {
            let (lasts, needs) = (horizon.hour(run.len()), horizon.hour(least));
            findings.add(
                Rule::MinimumTime,
                needs - lasts,
                format!("the state lasts {lasts:.2} h, short of its minimum of {needs:.2} h"),
            );
        }
        first += run.len();
    }
}
