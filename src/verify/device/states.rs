//! What on/off states and storage modes have in common.

use crate::network::Horizon;
use crate::verify::findings::Findings;
use crate::verify::violation::Rule;

/// An outage's states where it lists any, and otherwise the schedule's.
pub(super) fn in_force<'a, State>(in_outage: &'a [State], scheduled: &'a [State]) -> &'a [State] {
    if in_outage.is_empty() { scheduled } else { in_outage }
}

/// Each run of equal states starts with a commitment and lasts its minimum time, unless the horizon cuts it short.
///
/// `minimum_time` gives that time in periods, from the run's state and first period.
pub(super) fn check_runs<State: Copy + PartialEq>(
    states: &[State],
    minimum_time: impl Fn(State, usize) -> usize,
    horizon: &Horizon,
    findings: Findings,
) {
    let mut start = 0;
    for run in states.chunk_by(|a, b| a == b) {
        let findings = findings.at(start);
        let starts_with_commitment = start % horizon.commitment_periods == 0;
        findings.require(Rule::MinimumTime, starts_with_commitment, "the state changes between two commitments");

        let end = start + run.len();
        let minimum = minimum_time(run[0], start);
        if run.len() < minimum && end < states.len() {
            let hours = horizon.hour(run.len());
            let minimum_hours = horizon.hour(minimum);
            let message = format!("the state lasts {hours:.2} h, short of its minimum of {minimum_hours:.2} h");
            findings.add(Rule::MinimumTime, minimum_hours - hours, message);
        }
        start = end;
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::verify::findings::messages;

    const HALF_HOURS: Horizon = Horizon { periods: 4, step_minutes: 30.0, commitment_periods: 1, cycle: 4 };

    #[test]
    fn only_the_last_run_may_be_short() {
        let found = messages(|findings| check_runs(&[true, false, false, true], |_, _| 2, &HALF_HOURS, findings));
        assert_eq!(found, ["period 1: the state lasts 0.50 h, short of its minimum of 1.00 h"]);
    }

    #[test]
    fn a_state_holds_for_a_whole_commitment() {
        let hourly = Horizon { commitment_periods: 2, ..HALF_HOURS };
        let found = messages(|findings| check_runs(&[true, true, false, true], |_, _| 0, &hourly, findings));
        assert_eq!(found, ["period 4: the state changes between two commitments"]);
    }
}
