//! What each binary column of the master decides.

use crate::model::{Commitment, Commitments, TieStates, Track};
use crate::network::{Device, DeviceId, HolonId, Network, Study};
use crate::solver::{Expression, terms};

/// A position in a study's cases, and in every list that has one entry a case.
pub(super) type CaseIndex = usize;

/// In the order of rounding: units can make up for storage modes, and not the other way around.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Subject {
    #[default]
    Storage,
    Unit,
    Load,
    Tie,
}

impl Subject {
    fn of(device: &Device) -> Self {
        match device {
            Device::Generator(_) => Self::Unit,
            Device::Storage(_) => Self::Storage,
            Device::FlexibleLoad(_) => Self::Load,
        }
    }
}

/// Decisions on one subject that affect each other too much to be rounded together.
///
/// A `case` of `None` is the schedule itself.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Cluster {
    /// A holon's sources stand in for each other.
    Sources {
        case: Option<CaseIndex>,
        holon: HolonId,
    },
    /// A load's periods do so.
    Load {
        case: Option<CaseIndex>,
        holon: HolonId,
        device: DeviceId,
    },
    Ties {
        case: CaseIndex,
    },
}

impl Default for Cluster {
    fn default() -> Self {
        Self::Sources { case: None, holon: HolonId::default() }
    }
}

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Decision {
    pub subject: Subject,
    pub period: usize,
    pub cluster: Cluster,
}

/// One entry a column; those of continuous columns mean nothing. `ties` has one entry a case.
pub(super) fn of(study: &Study, schedule: &Commitments, ties: &[&TieStates], columns: usize) -> Vec<Decision> {
    let mut marker = Marker { network: study.network(), decisions: vec![Decision::default(); columns] };
    for (case, ties) in ties.iter().enumerate() {
        let Some(commitments) = &ties.devices else { continue };
        for (&holon, commitment) in commitments {
            marker.mark_devices(Some(case), holon, commitment);
        }
    }
    // An outage's device states repeat the schedule's in most periods, so the schedule's are marked last.
    for (holon, commitment) in schedule.iter_enumerated() {
        marker.mark_devices(None, holon, commitment);
    }
    for (case, ties) in ties.iter().enumerate() {
        let period = study.cases[case].outage().periods.start;
        let closed = ties.sets.iter().flat_map(|set| set.closed.values());
        for state in closed.chain(ties.live_by_choice.values()) {
            marker.mark(state, Decision { subject: Subject::Tie, period, cluster: Cluster::Ties { case } });
        }
    }
    marker.decisions
}

struct Marker<'a> {
    network: &'a Network,
    decisions: Vec<Decision>,
}

impl Marker<'_> {
    fn mark_devices(&mut self, case: Option<CaseIndex>, holon: HolonId, commitment: &Commitment) {
        for (device, states) in commitment.devices.iter_enumerated() {
            let subject = Subject::of(&self.network.holon(holon).devices[device]);
            let cluster = if subject == Subject::Load {
                Cluster::Load { case, holon, device }
            } else {
                Cluster::Sources { case, holon }
            };
            self.mark_periods(&states.consuming.on, subject, cluster);
            self.mark_periods(&states.producing.on, subject, cluster);
        }
    }

    fn mark_periods(&mut self, on: &Track, subject: Subject, cluster: Cluster) {
        for period in on.periods() {
            self.mark(&on[period], Decision { subject, period, cluster });
        }
    }

    fn mark(&mut self, state: &Expression, decision: Decision) {
        for (column, _) in terms(state) {
            self.decisions[column] = decision;
        }
    }
}
