//! An outage's switching, in sentences.

use typed_index_collections::TiVec;

use super::briefing::Briefing;
use crate::network::TieId;
use crate::plan::{Action, SwitchingStep};
use crate::render::ac_check::step_object;
use crate::text::abridged;

/// In one sentence; switching.csv and ties.csv have them all.
const MOST_SWITCHES: usize = 40;

impl Briefing<'_> {
    /// In their order. Steps of one action at one time share a sentence.
    pub fn steps(&self) -> Vec<String> {
        let steps = if self.network.wiring.is_some() { self.planned.switching.clone() } else { self.implied_steps() };
        let runs = steps.chunk_by(|a, b| a.action == b.action && a.after_hours == b.after_hours);
        let mut sentences: Vec<String> = runs.map(|run| self.sentence(run)).collect();
        if !self.outage.gaps.is_empty() && !sentences.is_empty() {
            sentences.push(
                "Undo these steps whenever the grid is back, and take them again whenever it is lost.".to_owned(),
            );
        }
        sentences
    }

    fn sentence(&self, run: &[SwitchingStep]) -> String {
        let SwitchingStep { action, after_hours, .. } = run[0];
        let periods_after = (after_hours / self.network.horizon.step_hours()).round() as usize;
        let time = self.network.clock(self.outage.periods.start.saturating_add(periods_after));
        let ids = abridged(run.iter().map(|step| step_object(self.network, step)), MOST_SWITCHES);
        match action {
            Action::Disconnect => format!("At {time}, disconnect {ids} from the grid."),
            Action::Lock => format!("At {time}, lock regulator {ids}."),
            Action::Open | Action::Close => format!("At {time}, {action} {ids}."),
        }
    }

    /// Without a feeder a plan lists no steps, since its closed ties imply them.
    fn implied_steps(&self) -> Vec<SwitchingStep> {
        let Self { network, outage, .. } = *self;
        let Some(first) = self.periods().next() else { return Vec::new() };
        let start_hours = network.horizon.hour(first - outage.periods.start);
        let mut steps = Vec::new();
        for (id, holon) in network.holons_enumerated() {
            if holon.grid_limit_mw > 0.0 && !network.islanding.isolated && !network.keeps_grid(outage, id) {
                steps.push(SwitchingStep::new(start_hours, Action::Disconnect, &holon.id));
            }
        }

        let is_closed_at_first = |tie| network.tie(tie).normally_closed && !outage.failed_ties.contains(&tie);
        let mut was_closed: TiVec<TieId, bool> = network.tie_keys().map(is_closed_at_first).collect();
        let times = std::iter::once(start_hours).chain(self.planned.reswitched.iter().map(|change| change.after_hours));
        for (closed, after_hours) in self.planned.stages().zip(times) {
            let is_closed: TiVec<TieId, bool> = network.ties().map(|tie| closed.contains(&tie.id)).collect();
            for tie in network.switching_order(outage, &was_closed, &is_closed) {
                let action = if is_closed[tie] { Action::Close } else { Action::Open };
                steps.push(SwitchingStep::new(after_hours, action, &network.tie(tie).id));
            }
            was_closed = is_closed;
        }
        steps
    }
}
