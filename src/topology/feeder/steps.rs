//! The switching steps from a feeder's normal state to an outage's ties.

use typed_index_collections::{TiVec, ti_vec};

use crate::network::{Arrangement, Network, Outage, TieId};
use crate::plan::{Action, OutagePlan, SwitchingStep};
use crate::powerflow::Grid;
use crate::text::tidy;

pub(super) struct Switching {
    pub steps: Vec<SwitchingStep>,
    /// Parting a failed tie costs nothing.
    pub cost: f64,
}

/// Grid connections open first, so that nothing feeds back.
pub(super) fn switching(network: &Network, outage: &Outage, arrangement: &Arrangement) -> Switching {
    let mut steps = Vec::new();
    for (id, holon) in network.holons_enumerated() {
        if holon.grid_limit_mw > 0.0 && (arrangement.is_dark(id) || !network.keeps_grid(outage, id)) {
            steps.push(SwitchingStep::new(0.0, Action::Disconnect, &holon.id));
        }
    }
    let mut cost = 0.0;
    let mut was_closed: TiVec<TieId, bool> = network.ties().map(|tie| tie.normally_closed).collect();
    for (periods, closed) in arrangement.closed.iter().enumerate() {
        let mut is_closed: TiVec<TieId, bool> = ti_vec![false; network.tie_count()];
        for &tie in closed {
            is_closed[tie] = true;
        }
        let after_hours = tidy(network.horizon.hour(periods));
        for id in network.switching_order(outage, &was_closed, &is_closed) {
            let tie = network.tie(id);
            let action = if is_closed[id] { Action::Close } else { Action::Open };
            steps.push(SwitchingStep::new(after_hours, action, &tie.id));
            if !outage.failed_ties.contains(&id) {
                cost += tie.switch_cost;
            }
        }
        was_closed = is_closed;
    }
    Switching { steps, cost }
}

/// Locks the regulators that the plan feeds from behind, before the first tie is closed.
pub(super) fn add_locks(grid: &Grid, outage: &Outage, planned: &mut OutagePlan) {
    let locks = grid.needed_locks(outage, planned).into_iter().map(|lock| SwitchingStep {
        tap: Some(lock.tap),
        ..SwitchingStep::new(0.0, Action::Lock, &grid.wiring.feeder.branches[lock.branch].id)
    });
    let steps = &mut planned.switching;
    let openings = steps.iter().take_while(|step| step.after_hours == 0.0 && step.action != Action::Close).count();
    steps.splice(openings..openings, locks);
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_fault_is_isolated_first_and_ties_open_before_others_close() {
        let network = Network::parse(
            "horizon.periods = 1
            islanding.hours = 0
            outage = [{ id = 'o', start_hour = 0, hours = 1, failed_holons = ['F'] }]
            holon = [
              { id = 'A', kind = 'microgrid', grid_limit_mw = 0 },
              { id = 'B', kind = 'microgrid', grid_limit_mw = 0 },
              { id = 'F', kind = 'microgrid', grid_limit_mw = 0 },
            ]
            tie = [
              { id = 'new', from = 'A', to = 'B', limit_mw = 1 },
              { id = 'old', from = 'A', to = 'B', limit_mw = 1, normally_closed = true },
              { id = 'faulted', from = 'B', to = 'F', limit_mw = 1, normally_closed = true },
            ]",
        )
        .unwrap();
        let found = switching(&network, &network.outages.raw[0], &Arrangement::closing(vec![TieId::default()]));
        let steps: Vec<_> = found.steps.iter().map(|step| (step.action, step.id.as_str())).collect();
        assert_eq!(steps, [(Action::Open, "faulted"), (Action::Open, "old"), (Action::Close, "new")]);
    }
}
