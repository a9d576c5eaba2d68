//! Exactly matching flows, and the ties to close, for schedules that are already fixed.
//!
//! Each holon's loss is convex in its net import. The coordinator names imports, each holon
//! answers with its loss and marginal price there, and the tangents that these give are minimised
//! over the ties until they are exact where it matters.

use rayon::prelude::*;
use typed_index_collections::{TiVec, ti_vec};

use super::agents::Agents;
use super::layout::{Layout, TieSeries};
use super::proposal::{Proposal, Tangent, Tangents, TieChoice, propose};
use super::protocol::{Loss, Reply, Request, are_usable, is_usable};
use crate::error::{Error, Result};
use crate::network::{HolonId, Network, OutageId, TieId};
use crate::solver::Budget;

/// The tangents of a true loss are soon exact. This ends the search if an agent's answers are not convex.
const MOST_PROPOSALS: usize = 200;
/// Losses this close, in money, are equal.
const EQUAL_LOSS: f64 = 1e-3;
/// A smaller fall in the objective is the solver's noise.
const LEAST_IMPROVEMENT: f64 = 1e-6;

/// Flows on which both ends of every tie agree.
pub(super) struct Matched {
    pub objective: f64,
    pub flows_mw: TieSeries,
    pub closed_ties: TiVec<OutageId, Vec<TieId>>,
    /// Whether no other ties would do better for these schedules.
    pub proven: bool,
}

impl Matched {
    pub fn improves_on(&self, other: &Self) -> bool {
        self.objective < other.objective - LEAST_IMPROVEMENT
    }

    fn new(objective: f64, flows_mw: TieSeries, proposals: &Proposals) -> Self {
        Self {
            objective,
            flows_mw,
            closed_ties: proposals.iter().map(|proposal| proposal.closed_ties.clone()).collect(),
            proven: proposals.iter().all(|proposal| proposal.proven),
        }
    }
}

type Proposals = TiVec<OutageId, Proposal>;

/// One holon's answer to a net import.
struct Evaluation {
    /// Its cost and inconvenience.
    cost: f64,
    losses: TiVec<OutageId, Loss>,
}

/// No flows, and the cheapest ties that meet the rules.
pub(super) fn no_flows(layout: &Layout, objective: f64, budget: &Budget) -> Result<Matched> {
    let proposals = Recovery::new(layout).propose(TieChoice::Cheapest, budget)?;
    let proposals = proposals.ok_or_else(|| Error::Solver("no ties meet the coupling rule".into()))?;
    Ok(Matched { proven: false, ..Matched::new(objective, joined_flows_mw(layout.network, &proposals), &proposals) })
}

/// The best flows for the holons' latest schedules, or `None` if those admit no flows at all.
///
/// The ties are chosen only if the flows improve on `best`, since choosing them never lowers the loss.
pub(super) fn match_flows(
    layout: &Layout,
    agents: &mut Agents,
    best: &Matched,
    budget: &Budget,
) -> Result<Option<Matched>> {
    let mut recovery = Recovery::new(layout);
    // The least loss comes first, with every tie closed; choosing ties costs a MILP a proposal.
    let mut choice = TieChoice::AllClosed;
    for _ in 0..MOST_PROPOSALS {
        let Some(proposals) = recovery.propose(choice, budget)? else { break };
        let flows_mw = joined_flows_mw(layout.network, &proposals);
        let imports_mw = layout.net_imports_mw(&flows_mw);
        let evaluations = evaluate(layout, agents, &imports_mw)?;
        let matched = Matched::new(objective(layout.network, &evaluations), flows_mw, &proposals);

        let added = recovery.add_tangents(&proposals, &imports_mw, evaluations);
        if added > 0 {
            continue;
        }
        if choice == TieChoice::Cheapest || !matched.improves_on(best) {
            return Ok(Some(matched));
        }
        choice = TieChoice::Cheapest;
    }
    Ok(None)
}

/// What the holons have told of their losses so far.
struct Recovery<'a> {
    layout: &'a Layout<'a>,
    tangents: TiVec<OutageId, Tangents>,
}

impl<'a> Recovery<'a> {
    fn new(layout: &'a Layout<'a>) -> Self {
        let none: Tangents = ti_vec![Vec::new(); layout.holons.len()];
        Self { layout, tangents: ti_vec![none; layout.slots.len()] }
    }

    /// `None` if the tangents leave some outage with no flows.
    fn propose(&self, choice: TieChoice, budget: &Budget) -> Result<Option<Proposals>> {
        let network = self.layout.network;
        let outages = network.outages.raw.par_iter().zip(&self.tangents.raw);
        let proposals: Vec<Option<Proposal>> = outages
            .map(|(outage, tangents)| propose(network, outage, tangents, choice, budget))
            .collect::<Result<_>>()?;
        Ok(proposals.into_iter().collect())
    }

    /// Adds a tangent wherever a holon loses more than was expected of it, and returns their number.
    fn add_tangents(
        &mut self,
        proposals: &Proposals,
        imports_mw: &TiVec<HolonId, Vec<f64>>,
        evaluations: TiVec<HolonId, Evaluation>,
    ) -> usize {
        let mut added = 0;
        for (holon, evaluation) in evaluations.into_iter_enumerated() {
            for (outage, loss) in evaluation.losses.into_iter_enumerated() {
                if !loss.feasible || loss.total > proposals[outage].expected_losses[holon] + EQUAL_LOSS {
                    let import_mw = imports_mw[holon][self.layout.slots[outage].clone()].to_vec();
                    self.tangents[outage][holon].push(Tangent { import_mw, loss });
                    added += 1;
                }
            }
        }
        added
    }
}

/// Each tie's flows in all of the outages, one after another.
fn joined_flows_mw(network: &Network, proposals: &Proposals) -> TieSeries {
    let of_tie = |tie: TieId| proposals.iter().flat_map(|proposal| &proposal.flows_mw[tie]).copied().collect();
    network.tie_keys().map(of_tie).collect()
}

fn evaluate(
    layout: &Layout,
    agents: &mut Agents,
    imports_mw: &TiVec<HolonId, Vec<f64>>,
) -> Result<TiVec<HolonId, Evaluation>> {
    let request = |holon: HolonId| Request::Evaluate { import_mw: imports_mw[holon].clone() };
    Ok(agents.ask(&layout.holons, request, |_, reply| read_evaluation(layout, reply))?.into())
}

fn read_evaluation(layout: &Layout, reply: Reply) -> Option<Evaluation> {
    let Reply::Losses { total, outages } = reply else { return None };
    if outages.len() != layout.slots.len() {
        return None;
    }
    for (loss, slots) in outages.iter().zip(&layout.slots) {
        if !(is_usable(total) && is_usable(loss.total) && are_usable(&loss.price, slots.len())) {
            return None;
        }
    }
    Some(Evaluation { cost: total, losses: outages.into() })
}

fn objective(network: &Network, evaluations: &TiVec<HolonId, Evaluation>) -> f64 {
    let mut objective = 0.0;
    for evaluation in evaluations {
        objective += evaluation.cost;
        for (outage, loss) in network.outages.iter().zip(&evaluation.losses) {
            objective += outage.weight * loss.total;
        }
    }
    objective
}
