//! One outage's model of an area, and the criteria that are minimised on it in turn.

use std::ops::AddAssign;

use super::outcome::Topology;
use crate::error::Result;
use crate::model::{Scenario, TieStates};
use crate::network::{Arrangement, Network};
use crate::solver::{Budget, Column, Expression, Lexicographic, evaluate, terms};

/// Losses this close, in MWh at the lowest value of lost load, are equal.
pub(super) const EQUAL_LOSS_MWH: f64 = 1e-5;
/// The same where an outage's cost counts too, and small differences are the objective.
const EQUAL_BURDEN_MWH: f64 = 1e-8;
/// The other criteria's values are equal within this.
const EQUAL: f64 = 1e-6;
/// The shares of the time left for the loss, which stage one has mostly found, and for the switching, which is hardest.
const LOSS_SHARE: f64 = 0.3;
const SWITCHING_SHARE: f64 = 0.7;
/// Among more blocks, a least loss that is not proven is hard to match, so only the switching that serves its blocks is sought.
const MOST_BLOCKS_REFINED: usize = 40;

/// The criteria that concern the outage's own periods, in their order.
#[derive(Clone, Copy, Default)]
pub(super) struct Criteria<T> {
    /// With any penalty for a feeder's limits, and under the expected objective the cost too. It is in MWh at the
    /// lowest value of lost load, which keeps its row well scaled.
    pub loss_mwh: T,
    pub switch_cost: T,
    /// Of those that could be live.
    pub dark_holons: T,
    pub moved_mwh: T,
}

pub(super) type Scores = Criteria<f64>;

impl AddAssign for Scores {
    fn add_assign(&mut self, other: Self) {
        self.loss_mwh += other.loss_mwh;
        self.switch_cost += other.switch_cost;
        self.dark_holons += other.dark_holons;
        self.moved_mwh += other.moved_mwh;
    }
}

/// An arrangement's loss, and apart from it the penalty for the feeder's limits.
#[derive(Clone, Copy)]
pub(super) struct Strain {
    pub loss_mwh: f64,
    pub penalty_mwh: f64,
}

pub(super) struct OutageModel<'a> {
    pub network: &'a Network,
    pub search: Lexicographic,
    pub ties: TieStates,
    pub scenario: Scenario,
    pub criteria: Criteria<Expression>,
}

impl OutageModel<'_> {
    /// The choices that make an arrangement.
    fn choices(&self, arrangement: &Arrangement) -> Vec<(Column, f64)> {
        let mut choices = Vec::new();
        let mut choose = |choice: &Expression, is_one: bool| {
            choices.extend(terms(choice).first().map(|&(column, _)| (column, f64::from(is_one))));
        };
        for (set, chosen) in self.ties.sets.iter().zip(arrangement.closed.iter().cycle()) {
            for (tie, closed) in &set.closed {
                choose(closed, chosen.binary_search(tie).is_ok());
            }
        }
        for (&holon, live) in &self.ties.live_by_choice {
            choose(live, !arrangement.is_dark(holon));
        }
        choices
    }

    /// With the devices' own decisions relaxed. `None` if it has no dispatch even so.
    pub fn strain(&mut self, arrangement: &Arrangement) -> Result<Option<Strain>> {
        let values = self.search.relaxed_at(&self.criteria.loss_mwh, &self.choices(arrangement))?;
        Ok(values.map(|values| {
            let penalty_mwh = evaluate(&self.scenario.penalty, &values);
            Strain { loss_mwh: evaluate(&self.criteria.loss_mwh, &values) - penalty_mwh, penalty_mwh }
        }))
    }

    /// Minimises the criteria over the ties, starting from those that are `known`. Says whether that is proven.
    pub fn choose_ties(&mut self, known: &Arrangement, budget: &Budget) -> Result<bool> {
        self.search.seed(&self.criteria.loss_mwh, &self.choices(known))?;

        let equal_loss = if self.network.islanding.expected { EQUAL_BURDEN_MWH } else { EQUAL_LOSS_MWH };
        let is_feasible =
            self.search.minimise(&self.criteria.loss_mwh, equal_loss, &budget.share(LOSS_SHARE))?.is_some();
        if is_feasible && !self.search.proven && self.ties.live_by_choice.len() > MOST_BLOCKS_REFINED {
            self.keep_live_holons()?;
            self.search.minimise(&self.criteria.switch_cost, EQUAL, &budget.share(SWITCHING_SHARE))?;
            self.search.minimise(&self.criteria.moved_mwh, EQUAL, budget)?;
        } else if is_feasible {
            self.search.minimise(&self.criteria.switch_cost, EQUAL, &budget.share(SWITCHING_SHARE))?;
            self.search.minimise(&self.criteria.dark_holons, EQUAL, budget)?;
            self.search.minimise(&self.criteria.moved_mwh, EQUAL, budget)?;
        }
        Ok(self.search.proven)
    }

    fn keep_live_holons(&mut self) -> Result<()> {
        let Some(values) = self.search.values.clone() else { return Ok(()) };
        for (column, _) in self.ties.live_by_choice.values().flat_map(terms) {
            self.search.fix(column, values[column].round())?;
        }
        Ok(())
    }

    /// Lets the running cost choose among the ties that are still equal.
    pub fn choose_cheapest_ties(&mut self, budget: &Budget) -> Result<()> {
        self.search.minimise(&self.scenario.running_cost(self.network), 0.0, budget)?;
        Ok(())
    }

    /// Keeps the ties as they are, and minimises the criteria exactly. `None` if nothing is feasible.
    ///
    /// The tolerances serve to choose ties; the dispatch must not trade on them.
    pub fn dispatch_exactly(&mut self) -> Result<Option<Scores>> {
        self.search.fix_binaries()?;
        self.search.minimise(&self.criteria.loss_mwh, 0.0, &Budget::unlimited())?;
        self.search.minimise(&self.criteria.moved_mwh, 0.0, &Budget::unlimited())?;
        Ok(self.search.values.as_ref().map(|values| Scores {
            loss_mwh: evaluate(&self.criteria.loss_mwh, values),
            switch_cost: evaluate(&self.criteria.switch_cost, values),
            dark_holons: evaluate(&self.criteria.dark_holons, values),
            moved_mwh: evaluate(&self.criteria.moved_mwh, values),
        }))
    }

    /// Allows no criterion to be worse than this.
    pub fn hold(&mut self, scores: Scores) -> Result<()> {
        self.search.hold(&self.criteria.loss_mwh, scores.loss_mwh)?;
        self.search.hold(&self.criteria.switch_cost, scores.switch_cost)?;
        self.search.hold(&self.criteria.dark_holons, scores.dark_holons)?;
        self.search.hold(&self.criteria.moved_mwh, scores.moved_mwh)
    }

    /// It lists all of the area's dark holons, whether or not they were a choice.
    pub fn arrangement(&self) -> Arrangement {
        let Some(values) = &self.search.values else { return Arrangement::default() };
        let chosen = self.ties.arrangement_at(values);
        let holons = self.scenario.holons.keys().copied();
        Arrangement { dark: holons.filter(|&holon| self.ties.dark[holon] || chosen.is_dark(holon)).collect(), ..chosen }
    }

    /// The last criterion, over the dispatch and any ties that are still free. `None` if nothing is feasible.
    pub fn minimise_running_cost(mut self, proven: bool) -> Result<Option<Topology>> {
        self.choose_cheapest_ties(&Budget::unlimited())?;
        let Some(values) = &self.search.values else { return Ok(None) };
        Ok(Some(Topology { arrangement: self.arrangement(), scenario: self.scenario.fixed(values), proven }))
    }
}
