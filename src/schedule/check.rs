//! Solves every outage in full, in parallel, under a master's schedule.

use std::collections::BTreeSet;

use rayon::prelude::*;

use super::Schedule;
use super::master::Master;
use crate::error::Result;
use crate::model::{Model, TieStates};
use crate::network::{Holon, HolonId, Study};
use crate::solver::{Block, Budget, Expression, Program, Solution, Solver, evaluate, terms};

/// Subproblems stay alive between iterations while they have at most this many columns in all.
const KEPT_COLUMNS: usize = 1_500_000;

struct Subproblem {
    block: Block,
    mismatch_mwh: Expression,
    /// Each holon's grid exchange over the horizon, most of which the compact master leaves out.
    exchanges: Vec<(HolonId, Expression)>,
}

/// One outage under one schedule.
#[derive(Default)]
pub(super) struct Verdict {
    /// Infinite where the outage is infeasible.
    pub loss: f64,
    pub mismatch_mwh: f64,
    /// Whether the master's loss is too low.
    pub misjudged: bool,
    /// The loss's slope in each of the master's shared columns, where it is misjudged.
    pub gradient: Vec<(usize, f64)>,
    /// The holons whose grid limit raises the loss, where it is misjudged.
    pub constrained: BTreeSet<HolonId>,
}

pub(super) struct Checker<'a> {
    study: &'a Study,
    subproblems: Vec<Option<Subproblem>>,
}

impl<'a> Checker<'a> {
    pub fn new(study: &'a Study) -> Self {
        Self { study, subproblems: study.cases.iter().map(|_| None).collect() }
    }

    pub fn check(&mut self, master: &Master, values: &[f64]) -> Result<Vec<Verdict>> {
        let study = self.study;
        // A master that models its outages is usually right, and a fixed schedule shows that with a far smaller LP.
        let is_modelled =
            master.capacities.len() == study.cases.len() && !study.network().holons().any(Holon::has_recourse);
        let schedule = is_modelled.then(|| master.schedule(&Solution { objective: 0.0, values: values.to_vec() }));
        let is_misjudged = |index: usize, loss: f64| {
            study.cases[index].weight * (loss - evaluate(&master.losses[index], values)) > 1e-6 + 1e-9 * loss
        };
        let check = |(index, kept): (usize, &mut Option<Subproblem>)| {
            if let Some(schedule) = schedule.as_ref().filter(|_| kept.is_none())
                && let Some(verdict) =
                    under(study, schedule, index)?.filter(|verdict| !is_misjudged(index, verdict.loss))
            {
                return Ok(verdict);
            }
            let mut subproblem = kept.take().map_or_else(|| Subproblem::new(master, index), Ok)?;
            let solution = subproblem.block.solve(&values[..master.shared], &Budget::unlimited())?.solution;
            let verdict = match solution {
                None => Verdict { loss: f64::INFINITY, misjudged: true, ..Verdict::default() },
                Some(Solution { objective: loss, values: own }) => {
                    let misjudged = is_misjudged(index, loss);
                    let (gradient, constrained) = if misjudged {
                        (subproblem.block.gradient(), subproblem.constrained())
                    } else {
                        Default::default()
                    };
                    Verdict {
                        loss,
                        mismatch_mwh: evaluate(&subproblem.mismatch_mwh, &own),
                        misjudged,
                        gradient,
                        constrained,
                    }
                }
            };
            *kept = (subproblem.block.columns() * study.cases.len() <= KEPT_COLUMNS).then_some(subproblem);
            Ok(verdict)
        };
        self.subproblems.par_iter_mut().enumerate().with_max_len(1).map(check).collect()
    }

    /// A solution's objective with the outages' true losses in place of the master's.
    pub fn true_objective(&self, master: &Master, solution: &Solution, verdicts: &[Verdict]) -> f64 {
        if verdicts.iter().any(|verdict| verdict.loss.is_infinite()) {
            return f64::INFINITY;
        }
        let outages = self.study.cases.iter().zip(&master.losses).zip(verdicts);
        solution.objective
            + outages
                .map(|((outage, loss), verdict)| outage.weight * (verdict.loss - evaluate(loss, &solution.values)))
                .sum::<f64>()
    }
}

/// An outage's loss alone; `None` if it is infeasible.
fn under(study: &Study, schedule: &Schedule, index: usize) -> Result<Option<Verdict>> {
    let case = &study.cases[index];
    let (network, area) = (&*case.network, case.network.whole_area());
    let (mut model, ties) = (
        Model::tight(network, Program::default()),
        TieStates::given(network, case.outage(), &area, &schedule.closed_ties[index]),
    );
    let scenario = schedule.firsts[case.world].outage(&mut model, case.outage(), &area, &ties, |_| None);
    model.program.minimise(1.0, &scenario.loss(network));
    let solution = Solver::brief(&model.program.matrix)?.solve_lp(&Budget::unlimited())?.solution;
    Ok(solution.map(|own| Verdict {
        loss: own.objective,
        mismatch_mwh: evaluate(&scenario.mismatch_mwh(network), &own.values),
        ..Verdict::default()
    }))
}

impl Subproblem {
    fn new(master: &Master, index: usize) -> Result<Self> {
        let case = &master.study.cases[index];
        let (network, first) = (&*case.network, &master.firsts[case.world]);
        let mut model = Model::tight(network, Program::after(master.shared));
        let scenario = first.outage(&mut model, case.outage(), &network.whole_area(), &master.ties[index], |_| None);
        model.program.minimise(1.0, &scenario.loss(network));
        let limited = scenario.holons.iter().filter(|&(&holon, _)| network.holon(holon).grid_limit_mw > 0.0);
        let exchanges = limited.map(|(&holon, dispatch)| (holon, dispatch.grid.items().iter().sum())).collect();
        Ok(Self {
            block: Block::new(&model.program.matrix, master.shared)?,
            mismatch_mwh: scenario.mismatch_mwh(network),
            exchanges,
        })
    }

    fn constrained(&mut self) -> BTreeSet<HolonId> {
        let reduced = self.block.reduced_costs();
        let binds = |exchange: &Expression| terms(exchange).iter().any(|&(column, _)| reduced[column].abs() > 1e-6);
        self.exchanges.iter().filter(|(_, exchange)| binds(exchange)).map(|&(holon, _)| holon).collect()
    }
}
