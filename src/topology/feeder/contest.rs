//! Puts each plan for an outage through the AC check, and keeps the best.

use super::steps::{add_locks, switching};
use crate::network::{Arrangement, Network, Outage};
use crate::plan::OutagePlan;
use crate::powerflow::{Limits, Moment, NormalState};
use crate::restoration::Score;
use crate::topology::criteria::EQUAL_LOSS_MWH;
use crate::topology::outcome::Topology;

/// Plans whose violations sum to within this are equally bad.
const EQUAL_EXCESS: f64 = 1e-3;
const EQUAL_SWITCH_COST: f64 = 1e-6;

pub(super) struct Contest<'a> {
    pub network: &'a Network,
    pub outage: &'a Outage,
    pub normal: &'a NormalState<'a>,
    pub describe: &'a dyn Fn(&Topology) -> OutagePlan,
    /// For each period of the outage, the limits that are worth shedding for; empty if all are.
    pub tolerated: Vec<Limits>,
    pub best: Option<Entry>,
}

pub(super) struct Entry {
    pub planned: OutagePlan,
    pub arrangement: Arrangement,
    /// Under the expected objective, its loss includes the outage's cost.
    score: Score,
    /// How far it breaks the limits that are worth shedding for, and how far all. Zero if it does not.
    unexcused: u64,
    excess: u64,
}

/// What the AC check found of one plan.
pub(super) struct Verdict {
    pub moments: Vec<Moment>,
    /// Whether it breaks no limit that is worth shedding for.
    pub is_acceptable: bool,
}

impl Contest<'_> {
    /// The limits that are worth shedding for.
    pub fn limits(&self, period: usize) -> &Limits {
        self.tolerated.get(period - self.outage.periods.start).unwrap_or_else(|| self.normal.allowed(period))
    }

    pub fn enter(&mut self, topology: &Topology) -> Verdict {
        let Self { network, outage, normal, .. } = *self;
        let switching = switching(network, outage, &topology.arrangement);
        let mut planned = OutagePlan { switching: switching.steps, ..(self.describe)(topology) };
        add_locks(&normal.grid, outage, &mut planned);
        let moments = normal.outage_moments(outage, &planned);
        let check = normal.check_moments(outage, &planned, &moments);

        let added = check.violations.iter().filter(|violation| !violation.existing);
        let on_the_way = added.clone().filter(|violation| violation.after_step.is_some());
        let in_periods = moments.iter().flat_map(|moment| {
            let limits = self.limits(moment.period);
            moment.findings(normal.wiring, limits).into_iter().map(|finding| finding.excess(limits))
        });
        let unexcused = badness(in_periods.chain(on_the_way.map(|violation| violation.excess())));
        let excess = badness(added.map(|violation| violation.excess()));

        let score = Score { loss: planned.loss + planned.cost.unwrap_or(0.0), switch_cost: switching.cost };
        planned.ac = Some(check);
        let entry = Entry { planned, arrangement: topology.arrangement.clone(), score, unexcused, excess };
        if self.best.as_ref().is_none_or(|best| self.is_better(&entry, best)) {
            self.best = Some(entry);
        }
        Verdict { moments, is_acceptable: unexcused == 0 }
    }

    /// Among equals the earlier stays: shedding that mends nothing is no better than reporting the violation.
    fn is_better(&self, new: &Entry, old: &Entry) -> bool {
        if new.unexcused != old.unexcused {
            new.unexcused < old.unexcused
        } else if (new.score.loss - old.score.loss).abs() > self.equal_loss() {
            new.score.loss < old.score.loss
        } else if new.excess != old.excess {
            new.excess < old.excess
        } else {
            new.score.switch_cost < old.score.switch_cost - EQUAL_SWITCH_COST
        }
    }

    fn equal_loss(&self) -> f64 {
        EQUAL_LOSS_MWH * self.network.lowest_voll()
    }

    /// Whether the best plan is acceptable, and loses no more than this.
    pub fn attains_loss(&self, loss: f64) -> bool {
        self.best.as_ref().is_some_and(|best| best.unexcused == 0 && best.planned.loss <= loss + self.equal_loss())
    }

    /// Whether it also switches for no more.
    pub fn attains(&self, bound: Score) -> bool {
        let is_cheap = |best: &Entry| best.score.switch_cost <= bound.switch_cost + EQUAL_SWITCH_COST;
        self.attains_loss(bound.loss) && self.best.as_ref().is_some_and(is_cheap)
    }
}

fn badness(excesses: impl Iterator<Item = f64>) -> u64 {
    (excesses.sum::<f64>() / EQUAL_EXCESS).ceil() as u64
}
