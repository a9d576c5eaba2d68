//! What an outage needs of each holon, because no allowed set of ties can bring it more.
//!
//! The relaxation misses this: it closes a part of every tie, and so uses them all.

use rayon::prelude::*;

use super::master::Master;
use crate::error::Result;
use crate::model::{Capacity, Model, TieStates};
use crate::network::{Area, Case, HolonId};
use crate::solver::{Budget, Expression, Knapsack, Program, Solver, Tree, constant, terms};

/// The LPs that each search may solve. Its bound holds wherever it stops.
const SOLVES: usize = 60;
const NEGLIGIBLE_MW: f64 = 1e-7;

/// Valid rows on the sorted `holons`, which no tie may join to others, wherever their ties are a choice.
pub(super) fn needs<'a>(master: &'a Master, holons: &[HolonId], budget: &Budget) -> Result<Vec<Knapsack<'a>>> {
    let network = master.network();
    let ties = network.tie_keys().filter(|&tie| holons.binary_search(&network.tie(tie).from).is_ok());
    let area = Area { holons: holons.to_vec(), ties: ties.collect() };
    let has_choice = |period: &Capacity| area.ties.iter().any(|&tie| constant(&period.ties[tie].live).is_none());
    // Each period alone, and all of an outage's together, since one set of ties must serve them all.
    let mut spans: Vec<(&Case, &[Capacity])> = Vec::new();
    for (case, periods) in master.study.cases.iter().zip(&master.capacities) {
        if periods.iter().any(has_choice) {
            let together = (periods.len() > 1).then_some(&periods[..]);
            spans.extend(periods.chunks(1).chain(together).map(|span| (case, span)));
        }
    }
    let rows =
        spans.into_par_iter().filter(|_| !budget.is_spent()).map(|(case, span)| in_span(case, span, &area, budget));
    Ok(rows.collect::<Result<Vec<_>>>()?.into_iter().flatten().collect())
}

/// A floor on the shed, and in a single period one for each holon on the shed plus its devices' supply.
///
/// Each is the least over the allowed ties, with every holon free to supply the most that it ever can.
fn in_span<'a>(case: &Case, span: &'a [Capacity], area: &Area, budget: &Budget) -> Result<Vec<Knapsack<'a>>> {
    let network = &*case.network;
    let mut model = Model::tight(network, Program::default());
    let (states, program) = (TieStates::for_least_loss(&mut model, case.outage(), area), &mut model.program);
    // `short` is in this program, and `shed` the same in the master.
    let (mut short, mut shed, mut supplies) = (Expression::default(), Expression::default(), Vec::new());
    for capacity in span {
        let mut inflows = vec![Expression::default(); network.holon_count()];
        for (index, tie) in area.ties.iter().map(|&index| (index, network.tie(index))) {
            let flow = program.gated(tie.limit_mw, &states.live(network, index, capacity.period), format_args!("flow"));
            inflows[tie.from] -= &flow;
            inflows[tie.to] += &flow;
        }
        for (own, inflow) in area.holons.iter().map(|&holon| (&capacity.holons[holon], &inflows[holon])) {
            let (least, most) = (own.least_mw(), own.most_mw());
            let supply = program.continuous(least, most, format_args!("supply"));
            let missing = program.continuous(0.0, f64::INFINITY, format_args!("missing"));
            program.at_least(supply.clone() + &missing + inflow, -own.fixed_mw, format_args!("balance"));
            short += missing;
            shed += &own.shed;
            supplies.extend((least < most && span.len() == 1).then_some((own, supply)));
        }
    }

    let (mut solver, binaries) = (Solver::brief(&program.matrix)?, Vec::from_iter(program.matrix.integer_columns()));
    let mut least = |objective: Expression| -> Result<f64> {
        solver.set_objective(0.0, &terms(&objective))?;
        Ok(Tree::new(&mut solver, &binaries, None, &|_| NEGLIGIBLE_MW).search(SOLVES, budget)?.bound)
    };
    let floor = least(short.clone())?;
    // With no allowed ties at all, the master is infeasible by itself.
    if !floor.is_finite() {
        return Ok(Vec::new());
    }
    let slack = shed - floor;
    let mut rows = vec![Knapsack { choices: Vec::new(), slack: slack.clone(), need: 0.0 }];
    for (own, supply) in supplies {
        let need = least(supply + &short)? - floor;
        rows.push(Knapsack { choices: own.devices.iter().collect(), slack: slack.clone(), need });
    }
    Ok(rows)
}
