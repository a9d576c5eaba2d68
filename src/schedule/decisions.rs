//! What each binary column of the master decides.

use crate::model::{Commitment, TieStates};
use crate::network::Study;
use crate::solver::{Expression, terms};

/// In the order of rounding: units can make up for storage modes, and not the other way around.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Subject {
    #[default]
    Storage,
    Unit,
    Load,
    Tie,
}

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Decision {
    pub subject: Subject,
    pub period: usize,
    /// Decisions with the same key affect each other too much to be rounded together.
    pub key: (usize, usize),
}

/// One entry a column; those of continuous columns mean nothing.
pub(super) fn of(study: &Study, commitment: &[Commitment], ties: &[TieStates], columns: usize) -> Vec<Decision> {
    let mut decisions = vec![Decision::default(); columns];
    let mut mark =
        |state: &Expression, decision| terms(state).into_iter().for_each(|(column, _)| decisions[column] = decision);
    // An outage's own states repeat the schedule's in most periods, so the schedule's are marked last.
    let own = ties.iter().enumerate().flat_map(|(case, ties)| {
        ties.devices.iter().flatten().map(move |(&holon, states)| ((case + 1) * commitment.len() + holon, states))
    });
    for (holon, commitment) in own.chain(commitment.iter().enumerate()) {
        let modes = commitment
            .storage
            .iter()
            .flat_map(|modes| [&modes.charge, &modes.discharge])
            .map(|state| (Subject::Storage, 0, state));
        let units = commitment.generators.iter().map(|state| (Subject::Unit, 0, state));
        let loads =
            commitment.flexible_loads.iter().enumerate().map(|(load, state)| (Subject::Load, load, &state.state));
        for (subject, device, state) in modes.chain(units).chain(loads) {
            state
                .on
                .periods()
                .for_each(|period| mark(&state.on[period], Decision { subject, period, key: (holon, device) }));
        }
    }
    for (index, (outage, ties)) in study.cases.iter().map(|case| case.outage()).zip(ties).enumerate() {
        ties.stages.iter().flat_map(|stage| stage.closed.values()).for_each(|closed| {
            mark(closed, Decision { subject: Subject::Tie, period: outage.periods.start, key: (index, 0) })
        });
    }
    decisions
}
