//! Solves every outage in full, in parallel, under a master's schedule.

use std::collections::BTreeSet;

use rayon::prelude::*;

use super::decisions::CaseIndex;
use super::master::Master;
use super::record::Schedule;
use crate::error::Result;
use crate::model::{Model, Scenario, TieStates};
use crate::network::{Holon, HolonId, Study};
use crate::solver::{Block, Budget, Expression, Program, Solution, Solver, Term, evaluate, terms};
use crate::text::counted;

/// Subproblems stay alive between iterations while they have at most this many columns in all.
const KEPT_COLUMNS: usize = 1_500_000;
/// Outages times holons times periods. Stage two takes a tenth of a second for the first, and the last takes 400 MB.
const KEPT_HOLON_PERIODS: std::ops::Range<usize> = 5_000..700_000;
/// A weighted loss that is too low by no more than this amount, plus this share of the loss, is right up to rounding.
const LOSS_TOLERANCE: f64 = 1e-6;
const RELATIVE_LOSS_TOLERANCE: f64 = 1e-9;
/// A bound whose reduced cost is smaller than this does not bind.
const NEGLIGIBLE_REDUCED_COST: f64 = 1e-6;

/// One outage under one schedule.
#[derive(Default)]
pub(super) struct Verdict {
    /// Infinite where the outage is infeasible.
    pub loss: f64,
    pub mismatch_mwh: f64,
    /// Whether the master's loss is too low.
    pub misjudged: bool,
    /// The loss's slope in each of the master's shared columns, where it is misjudged.
    pub gradient: Vec<Term>,
    /// The holons whose grid limit raises the loss, where it is misjudged.
    pub constrained: BTreeSet<HolonId>,
    /// The dispatch that has this loss, where it is worth keeping.
    pub dispatch: Option<Scenario>,
}

impl Verdict {
    pub fn is_infeasible(&self) -> bool {
        self.loss.is_infinite()
    }
}

pub(super) struct Checker<'a> {
    study: &'a Study,
    /// For each case, the subproblem that was kept from an earlier check.
    subproblems: Vec<Option<Subproblem>>,
}

impl<'a> Checker<'a> {
    pub fn new(study: &'a Study) -> Self {
        Self { study, subproblems: study.cases.iter().map(|_| None).collect() }
    }

    /// A verdict for each case, at these values of the master's columns.
    pub fn check(&mut self, master: &Master, values: &[f64]) -> Result<Vec<Verdict>> {
        // A master that models its outages is usually right, and a fixed schedule shows that with a far smaller LP.
        let has_recourse = self.study.network().holons().any(Holon::has_recourse);
        let tries_fixed_schedule = master.cases.iter().all(|case| case.is_modelled) && !has_recourse;
        let schedule = tries_fixed_schedule.then(|| master.schedule_at(values));
        let check = Check { master, values, schedule };
        let cases = self.subproblems.par_iter_mut().enumerate().with_max_len(1);
        cases.map(|(case, kept)| check.verdict(case, kept)).collect()
    }
}

/// The check of one solution of the master.
struct Check<'a> {
    master: &'a Master<'a>,
    values: &'a [f64],
    /// The solution as a fixed schedule, where that is tried first.
    schedule: Option<Schedule>,
}

impl Check<'_> {
    fn verdict(&self, case: CaseIndex, kept: &mut Option<Subproblem>) -> Result<Verdict> {
        let study = self.master.study;
        if kept.is_none()
            && let Some(schedule) = &self.schedule
            && let Some(verdict) = under_fixed_schedule(study, schedule, case)?
            && !self.is_misjudged(case, verdict.loss)
        {
            return Ok(verdict);
        }
        let mut subproblem = match kept.take() {
            Some(subproblem) => subproblem,
            None => Subproblem::new(self.master, case)?,
        };
        let verdict = self.solve(case, &mut subproblem)?;
        if subproblem.block.columns() * study.cases.len() <= KEPT_COLUMNS {
            *kept = Some(subproblem);
        }
        Ok(verdict)
    }

    fn solve(&self, case: CaseIndex, subproblem: &mut Subproblem) -> Result<Verdict> {
        let shared = &self.values[..self.master.shared_columns];
        let Some(solution) = subproblem.block.solve(shared, &Budget::unlimited())?.solution else {
            return Ok(Verdict { loss: f64::INFINITY, misjudged: true, ..Verdict::default() });
        };
        let mut verdict = Verdict {
            loss: solution.objective,
            mismatch_mwh: evaluate(&subproblem.mismatch_mwh, &solution.values),
            misjudged: self.is_misjudged(case, solution.objective),
            ..Verdict::default()
        };
        if verdict.misjudged {
            verdict.gradient = subproblem.block.gradient();
            verdict.constrained = subproblem.constrained_holons();
        }
        Ok(verdict)
    }

    fn is_misjudged(&self, case: CaseIndex, loss: f64) -> bool {
        let error = loss - evaluate(&self.master.cases[case].loss, self.values);
        self.master.study.cases[case].weight * error > LOSS_TOLERANCE + RELATIVE_LOSS_TOLERANCE * loss
    }
}

/// An outage's loss and mismatch alone; `None` if it is infeasible.
fn under_fixed_schedule(study: &Study, schedule: &Schedule, index: CaseIndex) -> Result<Option<Verdict>> {
    let case = &study.cases[index];
    let network = &*case.network;
    let area = network.whole_area();
    let Some(arrangement) = &schedule.arrangements[index] else { return Ok(None) };
    let ties = TieStates::given(network, case.outage(), &area, arrangement);
    let mut model = Model::tight(network, Program::default());
    let scenario = schedule.firsts[case.world].outage(&mut model, case.outage(), &area, &ties, |_| None);
    model.program.minimise(1.0, &scenario.loss(network));

    let outcome = Solver::brief(&model.program.matrix)?.solve_lp(&Budget::unlimited())?;
    Ok(outcome.solution.map(|solution| Verdict {
        loss: solution.objective,
        mismatch_mwh: evaluate(&scenario.mismatch_mwh(network), &solution.values),
        dispatch: keeps_dispatches(study).then(|| scenario.fixed(&solution.values)),
        ..Verdict::default()
    }))
}

/// Whether stage two is slow enough to need something to fall back on, and that fits in memory. A feeder has its own.
fn keeps_dispatches(study: &Study) -> bool {
    let network = study.network();
    let holon_periods = study.cases.len() * network.holon_count() * network.periods();
    network.wiring.is_none() && KEPT_HOLON_PERIODS.contains(&holon_periods)
}

/// One outage in full, as a function of the master's shared columns.
struct Subproblem {
    block: Block,
    mismatch_mwh: Expression,
    grid_exchanges: Vec<GridExchange>,
}

/// A holon's exchange with the grid over the horizon, most of which the compact master leaves out.
struct GridExchange {
    holon: HolonId,
    total_mw: Expression,
}

impl Subproblem {
    fn new(master: &Master, index: CaseIndex) -> Result<Self> {
        let case = &master.study.cases[index];
        let network = &*case.network;
        let ties = &master.cases[index].ties;
        let mut model = Model::tight(network, Program::after(master.shared_columns));
        let first = &master.firsts[case.world];
        let scenario = first.outage(&mut model, case.outage(), &network.whole_area(), ties, |_| None);
        model.program.minimise(1.0, &scenario.loss(network));

        let mut grid_exchanges = Vec::new();
        for (&holon, dispatch) in &scenario.holons {
            if network.holon(holon).grid_limit_mw > 0.0 {
                grid_exchanges.push(GridExchange { holon, total_mw: dispatch.grid.items().iter().sum() });
            }
        }
        let block = Block::new(&model.program.matrix, master.shared_columns)?;
        Ok(Self { block, mismatch_mwh: scenario.mismatch_mwh(network), grid_exchanges })
    }

    /// The holons whose grid limit binds in some period, at the last solve.
    fn constrained_holons(&mut self) -> BTreeSet<HolonId> {
        let reduced_costs = self.block.reduced_costs();
        let binds = |&(column, _): &Term| reduced_costs[column].abs() > NEGLIGIBLE_REDUCED_COST;
        let constrained = self.grid_exchanges.iter().filter(|exchange| terms(&exchange.total_mw).iter().any(binds));
        constrained.map(|exchange| exchange.holon).collect()
    }
}

/// A solution's objective with the outages' true losses in place of the master's.
pub(super) fn true_objective(master: &Master, solution: &Solution, verdicts: &[Verdict]) -> f64 {
    if verdicts.iter().any(Verdict::is_infeasible) {
        return f64::INFINITY;
    }
    let weighted_error = |(case, verdict): (CaseIndex, &Verdict)| {
        let error = verdict.loss - evaluate(&master.cases[case].loss, &solution.values);
        master.study.cases[case].weight * error
    };
    solution.objective + verdicts.iter().enumerate().map(weighted_error).sum::<f64>()
}

pub(super) fn mismatch_mwh(verdicts: &[Verdict]) -> f64 {
    verdicts.iter().map(|verdict| verdict.mismatch_mwh).sum()
}

/// What a check found, for the log.
pub(super) fn summary(verdicts: &[Verdict]) -> String {
    let checked = format!("checked {} in full", counted(verdicts.len(), "outage"));
    let misjudged = verdicts.iter().filter(|verdict| verdict.misjudged).count();
    let infeasible = verdicts.iter().filter(|verdict| verdict.is_infeasible()).count();
    if misjudged == 0 {
        format!("{checked}, none worse than modelled")
    } else if infeasible == 0 {
        format!("{checked}, {misjudged} worse than modelled")
    } else {
        format!("{checked}, {misjudged} worse than modelled ({infeasible} infeasible)")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_summary_counts_the_misjudged_and_the_infeasible() {
        let misjudged = |loss| Verdict { loss, misjudged: true, ..Verdict::default() };
        let verdicts = [Verdict::default(), misjudged(7.0), misjudged(f64::INFINITY)];
        assert_eq!(summary(&verdicts[..1]), "checked 1 outage in full, none worse than modelled");
        assert_eq!(summary(&verdicts[..2]), "checked 2 outages in full, 1 worse than modelled");
        assert_eq!(summary(&verdicts), "checked 3 outages in full, 2 worse than modelled (1 infeasible)");
    }
}
