//! On/off states and storage modes: minimum times, windows and commitment intervals.

use super::{Findings, Rule};
use crate::network::{Holon, Horizon};
use crate::plan::{Dispatch, Mode};

pub(super) fn check(holon: &Holon, horizon: &Horizon, schedule: &Dispatch, findings: Findings) {
    for unit in &holon.generators {
        // Nothing is known of a unit that begins the horizon off.
        let least = |&on: &bool, first: usize| {
            if on {
                unit.min_up
            } else if first > 0 {
                unit.min_down
            } else {
                0
            }
        };
        runs(&schedule.generators[&unit.id].on, least, horizon, findings.device(&unit.id));
    }
    for store in &holon.storage {
        let least = |&mode: &Mode, _| if mode == Mode::Idle { 0 } else { store.min_run };
        runs(&schedule.storage[&store.id].mode, least, horizon, findings.device(&store.id));
    }
    for load in &holon.flexible_loads {
        let (on, findings) = (&schedule.flexible_loads[&load.id].on, findings.device(&load.id));
        runs(on, |&on, _| if on { load.min_up } else { 0 }, horizon, findings);
        for period in horizon.all().filter(|&period| on[period]) {
            findings.at(period).require(
                Rule::Window,
                load.widest.contains(&period),
                "the load is on outside its window",
            );
        }
    }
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
