//! What stage one has found and proven.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::model::{FirstStage, Scenario};
use crate::network::Arrangement;
use crate::options::Run;
use crate::plan::{Iteration, relative_gap};
use crate::text::tidy;

/// A search stops on the very gap that was asked for, which rounding may then put this far outside it.
const GAP_TOLERANCE: f64 = 1e-9;

/// A first stage, fixed, under which every outage is feasible.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Schedule {
    /// For each world.
    pub firsts: Vec<FirstStage>,
    /// For each case that stage one modelled, an arrangement that attains the loss in `objective`.
    pub arrangements: Vec<Option<Arrangement>>,
    /// By case, the dispatches of least loss that its check found, where they were kept for want of time for better ones.
    #[serde(skip)]
    pub checked: BTreeMap<usize, Scenario>,
    pub objective: f64,
}

/// The best schedule so far, and what is proven about it.
pub(crate) struct Record {
    pub best: Option<Schedule>,
    pub bound: f64,
    pub iterations: Vec<Iteration>,
}

impl Record {
    pub(super) fn new() -> Self {
        Self { best: None, bound: f64::NEG_INFINITY, iterations: Vec::new() }
    }

    /// Infinite until there is a schedule.
    pub(super) fn objective(&self) -> f64 {
        self.best.as_ref().map_or(f64::INFINITY, |best| best.objective)
    }

    /// Keeps a schedule whose true objective is the lowest so far. It is built only then.
    pub(super) fn offer(&mut self, objective: f64, schedule: impl FnOnce() -> Schedule) {
        if objective < self.objective() {
            self.best = Some(Schedule { objective, ..schedule() });
        }
    }

    pub(super) fn raise_bound(&mut self, bound: f64) {
        self.bound = self.bound.max(bound);
    }

    /// Counts a cost that no schedule changes.
    pub(super) fn add_constant(&mut self, cost: f64) {
        self.bound += cost;
        if let Some(best) = &mut self.best {
            best.objective += cost;
        }
        for iteration in &mut self.iterations {
            iteration.objective = iteration.objective.map(|objective| tidy(objective + cost));
            iteration.bound = iteration.bound.map(|bound| tidy(bound + cost));
        }
    }

    pub(super) fn is_proven(&self, gap: f64) -> bool {
        self.best.is_some() && relative_gap(self.objective(), self.bound) <= gap + GAP_TOLERANCE
    }

    pub(super) fn end_iteration(&mut self, mismatch_mwh: f64, activity: &'static str, run: &Run) {
        self.iterations.push(Iteration {
            objective: self.best.as_ref().map(|best| tidy(best.objective)),
            bound: Some(tidy(self.bound.min(self.objective()))),
            mismatch_mwh: tidy(mismatch_mwh),
        });
        run.report_iteration(activity, &self.iterations);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_lowest_objective_and_the_highest_bound_make_the_gap() {
        let schedule = Schedule::default;
        let mut record = Record::new();
        record.raise_bound(99.0);
        record.raise_bound(90.0);
        assert!(!record.is_proven(f64::INFINITY));

        record.offer(100.0, schedule);
        record.offer(105.0, schedule);
        assert_eq!(record.objective(), 100.0);
        assert!(record.is_proven(0.01));
        assert!(!record.is_proven(0.009));
    }
}
