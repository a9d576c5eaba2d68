//! The rounds between the master and the adversary.

use std::sync::Arc;

use super::adversary::{Worst, worst};
use super::corners::Aim;
use super::realisation::Realisation;
use crate::error::{Error, Result};
use crate::model::Commitments;
use crate::network::{Case, Goal, Network, OutageId, Robust, Study, World};
use crate::options::Run;
use crate::plan::{Iteration, relative_gap};
use crate::schedule::{Detail, solve_unchecked};
use crate::text::tidy;

/// Worst-case losses this close, in MWh at the lowest value of lost load, are equal.
const EQUAL_LOSS_MWH: f64 = 1e-6;
/// The master holds the loss within this share of that, so that the adversary's own rounding stays inside it.
const HELD_LOSS_SHARE: f64 = 1e-3;
/// Worst-case costs within this relative gap are equal.
const EQUAL_COST: f64 = 1e-8;
/// The least loss is a constraint of the second search, so it is solved all but exactly.
const LOSS_GAP: f64 = 1e-7;
/// The share of the time limit for both searches. The rest is for the plan's dispatch.
const SEARCH_SHARE: f64 = 0.9;

/// A commitment with its two worst cases.
pub(crate) struct Guarded {
    pub commitment: Arc<Commitments>,
    pub most_loss: Realisation,
    pub most_cost: Realisation,
}

pub(crate) struct Outcome {
    pub best: Guarded,
    /// On the worst-case cost and inconvenience, among commitments with the least worst-case loss.
    pub bound: f64,
    pub iterations: Vec<Iteration>,
}

pub(crate) fn solve(network: &Network, robust: &Robust, run: &Run) -> Result<Outcome> {
    let mut search = Search::new(network, robust, run.within(run.budget.share(SEARCH_SHARE)));
    let safest = search.minimise_loss()?;
    search.minimise_cost(safest)
}

struct Search<'a> {
    network: &'a Network,
    robust: &'a Robust,
    run: Run,
    /// The master: the realisations found so far, as worlds for their cost and as cases for their loss.
    study: Study,
    /// For each case.
    details: Vec<Detail>,
    iterations: Vec<Iteration>,
}

/// A commitment that the master proposes, and the most loss that the adversary finds for it.
struct Proposal {
    commitment: Arc<Commitments>,
    /// The master's objective, which knows only the realisations so far.
    promised: f64,
    loss: Worst,
}

impl<'a> Search<'a> {
    fn new(network: &'a Network, robust: &'a Robust, run: Run) -> Self {
        let study = Study { worlds: Vec::new(), cases: Vec::new(), goal: Goal::WorstLoss };
        let mut search = Self { network, robust, run, study, details: Vec::new(), iterations: Vec::new() };
        let horizon = network.horizon;
        search.add_world(&Realisation::strained(network, robust, horizon.all()));
        // Each run of islanded hours at its most strained is a likely worst case, and cheap when compact.
        if robust.islanded_periods > 0 {
            for start in horizon.all() {
                let periods = horizon.clip(&(start..start + robust.islanded_periods));
                let strained = Realisation::strained(network, robust, periods.clone());
                let islanded = Realisation { islanded: periods.collect(), ..strained };
                search.add_case(islanded.compact_network(network), Detail::compact());
            }
        }
        search
    }

    fn add_case(&mut self, network: Network, detail: Detail) {
        self.study.cases.push(Case { world: 0, network: Arc::new(network), outage: OutageId::default(), weight: 1.0 });
        self.details.push(detail);
    }

    fn add_world(&mut self, realisation: &Realisation) {
        self.study.worlds.push(World { probability: 1.0, network: Arc::new(realisation.network(self.network)) });
    }

    /// Makes the master count the loss of this realisation.
    fn guard_against(&mut self, realisation: &Realisation) {
        self.add_case(realisation.network(self.network), Detail::Whole);
    }

    fn equal_loss(&self) -> f64 {
        EQUAL_LOSS_MWH * self.network.lowest_voll()
    }

    fn attack(&self, commitment: &Arc<Commitments>, aim: Aim) -> Result<Option<Worst>> {
        worst(self.network, self.robust, commitment, aim, &self.run.budget)
    }

    /// Solves the master, and raises `bound` to what that proves. `None` if time runs out.
    fn propose(&self, gap: f64, bound: &mut f64) -> Result<Option<Proposal>> {
        let record = solve_unchecked(&self.study, &self.details, &self.run.clone().with_gap(gap))?;
        let Some(schedule) = record.best else { return Ok(None) };
        *bound = bound.max(record.bound);
        let commitment = Arc::clone(&schedule.firsts[0].commitment);
        let loss = self.attack(&commitment, Aim::Loss)?;
        Ok(loss.map(|loss| Proposal { commitment, promised: schedule.objective, loss }))
    }

    fn end_iteration(&mut self, activity: &'static str, objective: Option<f64>, bound: Option<f64>, loss: f64) {
        let mismatch_mwh = tidy(loss / self.network.lowest_voll());
        log::log!(self.run.log_level, "{activity}: this commitment's worst case loses the value of {mismatch_mwh} MWh");
        self.iterations.push(Iteration { objective: objective.map(tidy), bound: bound.map(tidy), mismatch_mwh });
        self.run.report_iteration(activity, &self.iterations);
    }

    /// A commitment whose worst-case loss is the least.
    fn minimise_loss(&mut self) -> Result<Proposal> {
        let mut bound = f64::NEG_INFINITY;
        loop {
            let proposal = self.propose(LOSS_GAP, &mut bound)?.ok_or(Error::Stopped)?;
            self.end_iteration("minimising the worst-case loss", None, None, proposal.loss.harm);
            if self.run.budget.is_spent() {
                return Err(Error::Stopped);
            }
            if proposal.loss.harm <= proposal.promised + self.equal_loss() {
                return Ok(proposal);
            }
            self.guard_against(&proposal.loss.realisation);
        }
    }

    /// The least worst-case cost among the commitments that are as safe as `safest`.
    fn minimise_cost(mut self, safest: Proposal) -> Result<Outcome> {
        let least_loss = safest.loss.harm;
        self.study.goal = Goal::WorstCost { most_loss: least_loss + HELD_LOSS_SHARE * self.equal_loss() };
        let mut best = None;
        let mut best_cost = f64::INFINITY;
        let mut bound = f64::NEG_INFINITY;
        // The safest commitment is costed first, so that there is a plan if time runs out. No cost was promised for it.
        let mut next = Some(Proposal { promised: f64::NEG_INFINITY, ..safest });
        while let Some(Proposal { commitment, promised, loss }) = next
            && let Some(cost) = self.attack(&commitment, Aim::Cost)?
        {
            let is_safe = loss.harm <= least_loss + self.equal_loss();
            let is_dearer_than_promised = relative_gap(cost.harm, promised) > EQUAL_COST;
            if !is_safe {
                self.guard_against(&loss.realisation);
            }
            if is_dearer_than_promised && promised.is_finite() {
                self.add_world(&cost.realisation);
            }
            if is_safe && cost.harm < best_cost {
                best_cost = cost.harm;
                best = Some(Guarded { commitment, most_loss: loss.realisation, most_cost: cost.realisation });
            }
            if bound.is_finite() {
                let activity = "minimising the worst-case cost";
                self.end_iteration(activity, Some(best_cost + least_loss), Some(bound + least_loss), loss.harm);
            }
            if relative_gap(best_cost, bound) <= self.run.gap || is_safe && !is_dearer_than_promised {
                break;
            }
            // Half of the gap is left for what the adversary adds.
            next = self.propose(self.run.gap / 2.0, &mut bound)?;
        }
        match best {
            Some(best) if bound.is_finite() => Ok(Outcome { best, bound, iterations: self.iterations }),
            _ => Err(Error::Stopped),
        }
    }
}
