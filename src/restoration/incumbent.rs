//! The best state that has passed so far.

use super::conditions::Curtailment;
use super::judge::Judge;
use super::state::{Score, State};
use crate::solver::Budget;

#[derive(Clone)]
pub(super) struct Passed {
    pub state: State,
    /// For each period of the outage.
    pub curtailments: Vec<Curtailment>,
}

#[derive(Clone)]
pub(super) struct Incumbent<'a> {
    pub judge: Judge<'a>,
    pub best: Option<Passed>,
}

impl Incumbent<'_> {
    pub fn score(&self) -> Option<Score> {
        self.best.as_ref().map(|best| best.state.score)
    }

    pub fn must_stop(&self, budget: &Budget) -> bool {
        budget.is_spent() || self.judge.is_worn_out()
    }

    pub fn is_beaten_by(&self, score: Score) -> bool {
        self.score().is_none_or(|best| score.beats(best))
    }

    /// Keeps a state that is better and passes, and says whether it did.
    pub fn offer(&mut self, state: &State) -> bool {
        if !self.is_beaten_by(state.score) {
            return false;
        }
        let Ok(curtailments) = self.judge.confirm(state) else { return false };
        self.best = Some(Passed { state: state.clone(), curtailments });
        true
    }

    /// [`offer`](Self::offer), after a quick look.
    pub fn consider(&mut self, state: &State) -> bool {
        self.is_beaten_by(state.score) && self.judge.estimate(state).passes() && self.offer(state)
    }
}
