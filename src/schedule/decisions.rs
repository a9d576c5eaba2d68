//! What each binary column of the master decides.

use crate::model::{Commitments, TieStates};
use crate::network::{Device, Study};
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
pub(super) fn of(study: &Study, commitment: &Commitments, ties: &[TieStates], columns: usize) -> Vec<Decision> {
    let mut decisions = vec![Decision::default(); columns];
    let mut mark =
        |state: &Expression, decision| terms(state).into_iter().for_each(|(column, _)| decisions[column] = decision);
    // An outage's own states repeat the schedule's in most periods, so the schedule's are marked last.
    let own = ties.iter().enumerate().flat_map(|(case, ties)| {
        ties.devices
            .iter()
            .flatten()
            .map(move |(&holon, states)| (holon, (case + 1) * commitment.len() + holon, states))
    });
    for (holon, group, commitment) in
        own.chain(commitment.iter_enumerated().map(|(holon, states)| (holon, holon, states)))
    {
        let mut loads = 0;
        for (device, states) in study.network().holon(holon).devices.iter().zip(&commitment.devices) {
            let (subject, position) = match device {
                Device::Storage(_) => (Subject::Storage, 0),
                Device::Generator(_) => (Subject::Unit, 0),
                Device::FlexibleLoad(_) => (Subject::Load, loads),
            };
            loads += usize::from(subject == Subject::Load);
            for on in [&states.consuming.on, &states.producing.on] {
                for period in on.periods() {
                    mark(&on[period], Decision { subject, period, key: (group, position) });
                }
            }
        }
    }
    for (index, (outage, ties)) in study.cases.iter().map(|case| case.outage()).zip(ties).enumerate() {
        ties.sets.iter().flat_map(|stage| stage.closed.values()).for_each(|closed| {
            mark(closed, Decision { subject: Subject::Tie, period: outage.periods.start, key: (index, 0) })
        });
    }
    decisions
}
