//! The switching steps from a feeder's normal state to an outage's ties.

use crate::network::{Network, Outage};
use crate::plan::{Action, OutagePlan, SwitchingStep};

/// Every opening comes before any closing, so no step makes a loop that the result does not have.
pub(super) fn switching_steps(network: &Network, outage: &Outage, planned: &OutagePlan) -> Vec<SwitchingStep> {
    let mut steps = Vec::new();
    for (id, holon) in network.holons_enumerated() {
        if holon.grid_limit_mw > 0.0 && !network.keeps_grid(outage, id) {
            steps.push(SwitchingStep { after_hours: 0.0, action: Action::Disconnect, id: holon.id.clone() });
        }
    }
    let normal: Vec<String> = network.ties().filter(|tie| tie.normally_closed).map(|tie| tie.id.clone()).collect();
    steps.extend(changes(&normal, &planned.closed_ties, 0.0));
    let mut closed = &planned.closed_ties;
    for later in &planned.reswitched {
        steps.extend(changes(closed, &later.closed_ties, later.after_hours));
        closed = &later.closed_ties;
    }
    steps
}

fn changes(before: &[String], after: &[String], after_hours: f64) -> Vec<SwitchingStep> {
    let step = |action, tie: &String| SwitchingStep { after_hours, action, id: tie.clone() };
    let openings = before.iter().filter(|tie| !after.contains(tie)).map(|tie| step(Action::Open, tie));
    let closings = after.iter().filter(|tie| !before.contains(tie)).map(|tie| step(Action::Close, tie));
    openings.chain(closings).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ties_open_before_others_close() {
        let steps = changes(&["b".into(), "c".into()], &["a".into(), "b".into()], 2.0);
        let steps: Vec<_> = steps.iter().map(|step| (step.action, step.id.as_str())).collect();
        assert_eq!(steps, [(Action::Open, "c"), (Action::Close, "a")]);
    }
}
