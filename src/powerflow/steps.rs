//! The states through which an outage's switching steps take the feeder.

use std::collections::HashMap;

use typed_index_collections::TiVec;

use super::point::Lock;
use crate::network::{HolonId, Network, Outage, TieId};
use crate::plan::{Action, OutagePlan, SwitchingStep};

#[derive(Clone)]
pub(super) struct Switches {
    /// How many of the outage's steps lead here.
    pub steps_taken: usize,
    pub closed: TiVec<TieId, bool>,
    /// Whether each holon has a grid connection that works and is closed.
    pub connected: TiVec<HolonId, bool>,
    pub locks: Vec<Lock>,
}

/// The steps that are taken at one time.
pub(super) struct Stage {
    pub period: usize,
    /// The first state in which no fault is fed.
    pub start: Switches,
    /// The states after that, but for the last, which is the period's own.
    pub on_the_way: Vec<Switches>,
}

/// None where no grid is left: islands are taken to be formed once their ties are set.
pub(super) fn stages(network: &Network, outage: &Outage, planned: &OutagePlan) -> Vec<Stage> {
    let mut switches = Switches {
        steps_taken: 0,
        closed: network
            .ties_enumerated()
            .map(|(id, tie)| tie.normally_closed && !outage.failed_ties.contains(&id))
            .collect(),
        connected: network.holon_keys().map(|holon| network.keeps_grid(outage, holon)).collect(),
        locks: Vec::new(),
    };
    if !switches.connected.contains(&true) {
        return Vec::new();
    }
    let ties: HashMap<&str, TieId> = network.tie_ids().zip(network.tie_keys()).collect();
    let mut stages = Vec::new();
    for steps in planned.switching.chunk_by(|a, b| a.after_hours == b.after_hours) {
        let mut states = Vec::new();
        for step in steps {
            let is_isolated = outage.isolating.iter().all(|&tie| !switches.closed[tie]);
            let before = is_isolated.then(|| switches.clone());
            if switches.take(step, network, &ties) {
                states.extend(before);
            }
        }
        let period = outage.periods.start + network.horizon.boundary_at(steps[0].after_hours).unwrap_or(0);
        let mut states = states.into_iter();
        if let Some(start) = states.next()
            && outage.periods.contains(&period)
        {
            stages.push(Stage { period, start, on_the_way: states.collect() });
        }
    }
    stages
}

/// `None` for a step that locks nothing.
pub(super) fn lock_of(network: &Network, step: &SwitchingStep) -> Option<Lock> {
    let tap = step.tap.filter(|&tap| step.action == Action::Lock && tap > 0.0)?;
    Some(Lock { branch: network.wiring.as_ref()?.feeder.branch(&step.id)?, tap })
}

impl Switches {
    /// Says whether that changes the flow. Parting a failed tie or a lost grid does not, nor does a lock.
    fn take(&mut self, step: &SwitchingStep, network: &Network, ties: &HashMap<&str, TieId>) -> bool {
        self.steps_taken += 1;
        let switch = match step.action {
            Action::Disconnect => {
                network.holon_ids().position(|id| id == step.id).map(|holon| &mut self.connected.raw[holon])
            }
            Action::Open | Action::Close => ties.get(step.id.as_str()).map(|&tie| &mut self.closed[tie]),
            Action::Lock => {
                self.locks.extend(lock_of(network, step));
                None
            }
        };
        let closes = step.action == Action::Close;
        switch.is_some_and(|is_closed| std::mem::replace(is_closed, closes) != closes)
    }
}
