//! The robust study of Khodaei (2015), by column-and-constraint generation.
//!
//! A master chooses the commitment against the realisations found so far, and an adversary then
//! finds the worst one in the whole set. That runs first for the loss, and then for the cost with
//! the loss held at its least.

mod adversary;
mod realisation;

use std::sync::Arc;

use adversary::{Aim, worst};
pub(crate) use realisation::Realisation;

use crate::error::{Error, Result};
use crate::model::Commitment;
use crate::network::{Case, Goal, Network, Robust, Study, World};
use crate::options::Run;
use crate::plan::{Iteration, relative_gap};
use crate::schedule::{Detail, solve_master};
use crate::text::tidy;

type Commitments = Arc<Vec<Commitment>>;

/// Worst-case losses this close, in MWh at the lowest value of lost load, are equal.
const EQUAL_LOSS_MWH: f64 = 1e-6;

/// A commitment with its two worst cases.
pub(crate) struct Guarded {
    pub commitment: Arc<Vec<Commitment>>,
    pub most_loss: Realisation,
    pub most_cost: Realisation,
}

pub(crate) struct Outcome {
    pub best: Guarded,
    /// On the worst-case cost and inconvenience, among commitments with the least worst-case loss.
    pub bound: f64,
    pub iterations: Vec<Iteration>,
}

struct Master<'a> {
    network: &'a Network,
    study: Study,
    details: Vec<Detail>,
}

impl Master<'_> {
    fn add_case(&mut self, realisation: &Realisation, compact: bool) {
        let network = Arc::new(realisation.network(self.network, compact));
        self.study.cases.push(Case { world: 0, network, outage: 0, weight: 1.0 });
        self.details.push(if compact { Detail::compact() } else { Detail::Whole });
    }

    fn add_world(&mut self, realisation: &Realisation) {
        self.study.worlds.push(World { probability: 1.0, network: Arc::new(realisation.network(self.network, false)) });
    }

    /// The commitment, its objective here, and the bound.
    fn solve(&self, run: &Run) -> Result<Option<(Commitments, f64, f64)>> {
        Ok(solve_master(&self.study, &self.details, run)?
            .map(|(schedule, bound)| (Arc::clone(&schedule.firsts[0].commitment), schedule.objective, bound)))
    }
}

pub(crate) fn solve(network: &Network, robust: &Robust, run: &Run) -> Result<Outcome> {
    let lowest_voll = network.lowest_voll();
    let equal = EQUAL_LOSS_MWH * lowest_voll;
    let mut master = Master {
        network,
        study: Study { worlds: Vec::new(), cases: Vec::new(), goal: Goal::WorstLoss },
        details: Vec::new(),
    };
    master.add_world(&Realisation::strained(network, robust, 0..network.horizon.periods, false));
    // Each run of islanded hours at its most strained is a likely worst case, and cheap when compact.
    for start in network.horizon.all().filter(|_| robust.islanded_periods > 0) {
        master.add_case(
            &Realisation::strained(
                network,
                robust,
                start..network.horizon.periods.min(start + robust.islanded_periods),
                true,
            ),
            true,
        );
    }
    let (budget, mut iterations) = (run.budget.share(0.9), Vec::new());
    let mut log = |objective: Option<f64>, bound: f64, loss: f64, activity| {
        iterations.push(Iteration {
            objective: objective.map(tidy),
            bound: objective.map(|_| tidy(bound)),
            mismatch_mwh: tidy(loss / lowest_voll),
        });
        run.report_iteration(activity, &iterations);
    };

    let (mut commitment, mut most_loss, least_loss) = loop {
        let (commitment, promised, bound) =
            master.solve(&run.within(budget.clone()).with_gap(1e-7))?.ok_or(Error::Stopped)?;
        let (realisation, loss) = worst(network, robust, &commitment, Aim::Loss, &budget)?.ok_or(Error::Stopped)?;
        log(None, bound, loss, "minimising the worst-case loss");
        if budget.is_spent() {
            return Err(Error::Stopped);
        }
        if loss <= promised + equal {
            break (commitment, realisation, loss);
        }
        master.add_case(&realisation, false);
    };

    master.study.goal = Goal::WorstCost { most_loss: least_loss + 1e-3 * equal };
    let (mut best, mut best_cost, mut bound, mut promised) =
        (None, f64::INFINITY, f64::NEG_INFINITY, f64::NEG_INFINITY);
    let mut loss = least_loss;
    // The commitment of least loss is costed first, so that there is a plan if time runs out.
    while let Some((most_cost, cost)) = worst(network, robust, &commitment, Aim::Cost, &budget)? {
        let is_safe = loss <= least_loss + equal;
        let is_dearer = relative_gap(cost, promised) > 1e-8;
        if !is_safe {
            master.add_case(&most_loss, false);
        }
        if is_dearer && promised.is_finite() {
            master.add_world(&most_cost);
        }
        if is_safe && cost < best_cost {
            (best, best_cost) = (Some(Guarded { commitment, most_loss, most_cost }), cost);
        }
        if bound.is_finite() {
            log(Some(best_cost + least_loss), bound + least_loss, loss, "minimising the worst-case cost");
        }
        if relative_gap(best_cost, bound) <= run.gap || is_safe && !is_dearer {
            break;
        }
        let Some((next, objective, proven)) = master.solve(&run.within(budget.clone()).with_gap(run.gap / 2.0))? else {
            break;
        };
        (commitment, promised, bound) = (next, objective, bound.max(proven));
        let Some(found) = worst(network, robust, &commitment, Aim::Loss, &budget)? else { break };
        (most_loss, loss) = found;
    }
    let best = best.filter(|_| bound.is_finite()).ok_or(Error::Stopped)?;
    Ok(Outcome { best, bound, iterations })
}
