//! Exactly matching flows, and the ties to close, for schedules that are already fixed.
//!
//! Each holon's loss is convex in its net import. The coordinator names imports, each holon
//! answers with its loss and marginal price there, and the tangents that these give are minimised
//! over the ties until they are exact where it matters.

use rayon::prelude::*;

use super::agents::is_sane;
use super::coordinator::{Coordinator, Grid};
use super::protocol::{Loss, Reply, Request};
use crate::error::{Error, Result};
use crate::model::{Model, TieStates};
use crate::network::{Network, Outage, TieId};
use crate::solver::{Budget, Expression, Lexicographic, Program, evaluate};

const MOST_ROUNDS: usize = 200;
/// Losses this close, in money, are equal.
const EQUAL_LOSS: f64 = 1e-3;
const MAX_NODES: i32 = 100;

#[derive(Clone, Default)]
pub(super) struct Agreed {
    pub objective: f64,
    pub flows: Grid,
    /// For each outage.
    pub closed: Vec<Vec<TieId>>,
    pub proven: bool,
}

/// What one holon answered at one import.
struct Tangent {
    import_mw: Vec<f64>,
    loss: Loss,
}

/// One outage's ties and flows, with the loss that the tangents expect of each holon.
struct Proposal {
    closed: Vec<TieId>,
    /// For each tie, one a period.
    flows: Grid,
    expected: Vec<f64>,
    proven: bool,
}

/// For each outage and holon.
pub(super) struct Recovery(Vec<Vec<Vec<Tangent>>>);

impl Recovery {
    pub fn new(coordinator: &Coordinator) -> Self {
        Self(
            coordinator
                .network
                .outages
                .iter()
                .map(|_| coordinator.everyone.iter().map(|_| Vec::new()).collect())
                .collect(),
        )
    }

    /// No flows, and the cheapest ties that meet the rules.
    pub fn idle(coordinator: &Coordinator, objective: f64) -> Result<Agreed> {
        let proposals = Self::new(coordinator).propose(coordinator, true)?;
        Ok(Agreed {
            objective,
            proven: false,
            ..gather(coordinator, &proposals.ok_or_else(|| Error::Solver("no ties meet the coupling rule".into()))?)
        })
    }

    /// `None` if the schedules admit no flows at all.
    pub fn agree(mut self, coordinator: &mut Coordinator) -> Result<Option<Agreed>> {
        // The least loss comes first, with every tie closed; choosing ties costs a MILP a round.
        let mut choose_ties = false;
        for _ in 0..MOST_ROUNDS {
            let Some(proposals) = self.propose(coordinator, choose_ties)? else { break };
            let mut agreed = gather(coordinator, &proposals);
            let (network, imports) = (
                coordinator.network,
                coordinator
                    .everyone
                    .iter()
                    .map(|&holon| coordinator.import_mw(holon, &agreed.flows))
                    .collect::<Vec<_>>(),
            );
            let answers = coordinator.agents.ask(
                &coordinator.everyone,
                |holon| Request::Evaluate { import_mw: imports[holon].clone() },
                |_, reply| {
                    let Reply::Losses { total, outages } = reply else { return None };
                    let fits = |(loss, outage): (&Loss, &Outage)| {
                        is_sane(&loss.price, outage.periods.len()) && is_sane(&[loss.total, total], 2)
                    };
                    (outages.len() == network.outages.len() && outages.iter().zip(&network.outages).all(fits))
                        .then_some((total, outages))
                },
            )?;
            let mut exact = true;
            for (holon, (total, losses)) in answers.into_iter().enumerate() {
                let mut rest = imports[holon].iter().copied();
                agreed.objective += total;
                for (index, loss) in losses.into_iter().enumerate() {
                    let import_mw = rest.by_ref().take(loss.price.len()).collect();
                    agreed.objective += network.outages[index].weight * loss.total;
                    if !loss.feasible || loss.total > proposals[index].expected[holon] + EQUAL_LOSS {
                        exact = false;
                        self.0[index][holon].push(Tangent { import_mw, loss });
                    }
                }
            }
            // Choosing ties never lowers the loss, so it is skipped for an agreement that will not be kept.
            if exact && (choose_ties || agreed.objective >= coordinator.best.objective - 1e-6) {
                return Ok(Some(agreed));
            }
            choose_ties |= exact;
        }
        Ok(None)
    }

    fn propose(&self, coordinator: &Coordinator, choose_ties: bool) -> Result<Option<Vec<Proposal>>> {
        let (network, budget) = (coordinator.network, &coordinator.run.budget);
        let each = network
            .outages
            .raw
            .par_iter()
            .zip(&self.0)
            .map(|(outage, tangents)| propose(network, outage, tangents, choose_ties, budget));
        Ok(each.collect::<Result<Vec<_>>>()?.into_iter().collect())
    }
}

fn gather(coordinator: &Coordinator, proposals: &[Proposal]) -> Agreed {
    let flows = (0..coordinator.network.tie_count())
        .map(|tie| proposals.iter().flat_map(|proposal| proposal.flows[tie].clone()).collect())
        .collect();
    Agreed {
        objective: 0.0,
        flows,
        closed: proposals.iter().map(|proposal| proposal.closed.clone()).collect(),
        proven: proposals.iter().all(|proposal| proposal.proven),
    }
}

/// Stage two's first three criteria, with tangents in place of the holons.
fn propose(
    network: &Network,
    outage: &Outage,
    tangents: &[Vec<Tangent>],
    choose_ties: bool,
    budget: &Budget,
) -> Result<Option<Proposal>> {
    let (mut model, area) = (Model::tight(network, Program::default()), network.whole_area());
    let ties = if choose_ties {
        TieStates::free(&mut model, outage, &area)
    } else {
        TieStates::all_closed(network, outage, &area)
    };
    let (program, periods) = (&mut model.program, outage.periods.len());
    // Tangents have slopes as large as a value of lost load, and rows scale better without them.
    let scale = tangents
        .iter()
        .flatten()
        .flat_map(|tangent| &tangent.loss.price)
        .fold(1.0, |most: f64, price| most.max(price.abs()));
    let (mut imports, mut moved) = (vec![vec![Expression::default(); periods]; tangents.len()], Expression::default());
    let mut flows: Vec<Vec<Expression>> = Vec::new();
    for (index, tie) in network.ties_enumerated() {
        let limit = tie.limit_mw.min(1e4);
        let flow = |period: usize| {
            let [forward, back] = [(); 2].map(|()| {
                program.limited(limit, &[ties.live(network, index, outage.periods.start) * limit], format_args!("flow"))
            });
            moved += forward.clone() + &back;
            let flow = forward - back;
            imports[tie.to][period] += &flow;
            imports[tie.from][period] -= &flow;
            flow
        };
        flows.push((0..periods).map(flow).collect());
    }
    let losses: Vec<Expression> =
        tangents.iter().map(|_| program.continuous(0.0, f64::INFINITY, format_args!("loss"))).collect();
    for ((tangents, imports), estimate) in tangents.iter().zip(&imports).zip(&losses) {
        for Tangent { import_mw, loss } in tangents {
            let relief: Expression = imports
                .iter()
                .zip(import_mw)
                .zip(&loss.price)
                .map(|((import, &at), &price)| (import.clone() - at) * price)
                .sum();
            let (line, most) = if loss.feasible {
                ((loss.total - relief) / scale, estimate.clone())
            } else {
                (loss.total - relief, 0.0.into())
            };
            program.at_most(line, most, format_args!("tangent"));
        }
    }
    let (total, mut search): (Expression, _) =
        (losses.iter().sum(), Lexicographic::new(&program.matrix, Some(MAX_NODES))?);
    let mut proven = true;
    if choose_ties {
        search.minimise(&total, 1e-6, &Budget::unlimited())?;
        [&ties.switch_cost(network, outage), &moved]
            .into_iter()
            .try_for_each(|objective| search.minimise(objective, 1e-6, budget).map(drop))?;
        proven = search.proven;
        search.fix_binaries()?;
    }
    [&total, &moved]
        .into_iter()
        .try_for_each(|objective| search.minimise(objective, 0.0, &Budget::unlimited()).map(drop))?;
    Ok(search.values.map(|values| {
        let at = |expressions: &[Expression]| {
            expressions.iter().map(|expression| evaluate(expression, &values)).collect::<Vec<f64>>()
        };
        let expected = at(&losses).into_iter().map(|loss| loss * scale).collect();
        Proposal {
            closed: ties.closed_at(&values).remove(0),
            flows: flows.iter().map(|flow| at(flow)).collect(),
            expected,
            proven,
        }
    }))
}
