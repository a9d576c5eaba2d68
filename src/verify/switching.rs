//! An outage's switching steps on a feeder, replayed from the normal state.

use std::collections::BTreeSet;

use super::findings::Findings;
use super::operation::Event;
use super::violation::Rule;
use crate::network::Network;
use crate::plan::{Action, OutagePlan, SwitchingStep};

pub(super) fn check(network: &Network, event: Event, findings: Findings) {
    if network.wiring.is_some() {
        findings.require(
            Rule::Switching,
            Switches::normal(network, event).replay(event.planned),
            "the switching steps do not lead to the closed ties, opening before closing",
        );
    }
    for step in event.planned.switching.iter().filter(|step| step.action == Action::Lock || step.tap.is_some()) {
        let cause = format!("step \"{} {}\" does not lock a regulator at a tap that it has", step.action, step.id);
        findings.require(Rule::Switching, is_possible_lock(network, step), &cause);
    }
}

fn is_possible_lock(network: &Network, step: &SwitchingStep) -> bool {
    let phases = network.wiring.as_ref().and_then(|wiring| wiring.feeder.phases.as_ref());
    let mut regulators = phases.iter().flat_map(|phases| phases.regulators_of(&step.id)).peekable();
    step.action == Action::Lock
        && regulators.peek().is_some()
        && regulators
            .all(|regulator| step.tap.is_some_and(|tap| (regulator.min_tap..=regulator.max_tap).contains(&tap)))
}

struct Switches<'a> {
    closed_ties: BTreeSet<&'a String>,
    /// The holons that have lost the grid, and could still feed back into it.
    to_disconnect: BTreeSet<&'a String>,
}

impl<'a> Switches<'a> {
    fn normal(network: &'a Network, event: Event) -> Self {
        let closed_ties = network.ties().filter(|tie| tie.normally_closed).map(|tie| &tie.id).collect();
        let mut to_disconnect = BTreeSet::new();
        for (id, holon) in network.holons_enumerated() {
            if holon.grid_limit_mw > 0.0 && (event.is_dark[id] || !network.keeps_grid(event.outage, id)) {
                to_disconnect.insert(&holon.id);
            }
        }
        Self { closed_ties, to_disconnect }
    }

    /// Whether the steps safely reach each of the outage's sets of closed ties on time, with none left over.
    fn replay(mut self, planned: &'a OutagePlan) -> bool {
        let times = std::iter::once(0.0).chain(planned.reswitched.iter().map(|change| change.after_hours));
        let mut steps = planned.switching.as_slice();
        for (wanted, hours) in planned.stages().zip(times) {
            let count = steps.iter().take_while(|step| step.after_hours == hours).count();
            let is_reached = self.operate(&steps[..count])
                && self.to_disconnect.is_empty()
                && self.closed_ties == wanted.iter().collect();
            if !is_reached {
                return false;
            }
            steps = &steps[count..];
        }
        steps.is_empty()
    }

    /// Whether each step changes a switch, and nothing opens after something has closed.
    fn operate(&mut self, steps: &'a [SwitchingStep]) -> bool {
        let mut has_closed = false;
        for step in steps {
            let is_valid = match step.action {
                Action::Disconnect => !has_closed && self.to_disconnect.remove(&step.id),
                Action::Open => !has_closed && self.closed_ties.remove(&step.id),
                Action::Close => self.closed_ties.insert(&step.id),
                Action::Lock => !has_closed,
            };
            if !is_valid {
                return false;
            }
            has_closed |= step.action == Action::Close;
        }
        true
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_transfer_opens_before_it_closes() {
        let open = SwitchingStep::new(0.0, Action::Open, "old");
        let close = SwitchingStep::new(0.0, Action::Close, "new");
        let is_valid = |steps: &[SwitchingStep]| {
            Switches { closed_ties: BTreeSet::from([&open.id]), to_disconnect: BTreeSet::new() }.operate(steps)
        };
        assert!(is_valid(&[open.clone(), close.clone()]));
        assert!(!is_valid(&[close.clone(), open.clone()]));
        assert!(!is_valid(&[close.clone(), close]));
    }
}
