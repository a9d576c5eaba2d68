//! The plan of a robust study: the costliest realisation's dispatch, and the worst outage.

use std::sync::Arc;

use indexmap::IndexMap;

use super::assemble;
use super::job::Job;
use super::posed::Posed;
use super::stage_two::whole_outages;
use crate::error::{Error, Result};
use crate::model::{Commitments, FirstStage, Model, TieStates};
use crate::network::{Network, OutageId, Quantity, Robust, Study, Units};
use crate::options::Run;
use crate::plan::{Plan, Series, WorstCase};
use crate::schedule::{Schedule, stop_wheeling};
use crate::solver::{Budget, Program, Solver};
use crate::text::tidy;
use crate::uncertainty::{self, Guarded, Realisation};

pub(super) fn plan(job: &Job, robust: &Robust, run: &Run) -> Result<Plan> {
    let posed = Posed::new(job.network, run)?;
    let Posed { network, units, run } = &posed;
    let mut outcome = posed.explained(uncertainty::solve(network, robust, run))?;
    for iteration in &mut outcome.iterations {
        units.restore_iteration(iteration);
    }
    let Guarded { commitment, most_loss, most_cost } = outcome.best;
    let mut costliest = network.with_holons(most_cost.holons.clone());
    let mut first = cheapest_dispatch(&costliest, &commitment)?;
    stop_wheeling(&costliest, &mut first.grid_connected, None)?;

    let struck = most_loss.network(network);
    let worst_outage = &struck.outages[OutageId::default()];
    let all_closed = TieStates::all_closed(&struck, worst_outage, &struck.whole_area()).arrangement_at(&[]);
    let schedule = Schedule { firsts: vec![first], arrangements: vec![Some(all_closed)], ..Schedule::default() };
    let outages = whole_outages(&Study::of(&struck), &schedule, run)?;

    costliest.outages = struck.outages;
    let mut operation = assemble::scenario_plan(&costliest, &schedule.firsts[0], outages);
    units.restore_operation(&mut operation);
    let worst_case = WorstCase {
        shed_mwh: operation.shed_mwh,
        loss: operation.outages[0].loss,
        islanded_periods: most_loss.islanded.iter().map(|period| period + 1).collect(),
        most_loss: series_by_holon(&most_loss, *units),
        most_cost: series_by_holon(&most_cost, *units),
    };
    let plan =
        assemble::plan(job.network, job.settings, vec![operation], outcome.bound * units.money() + worst_case.loss);
    Ok(Plan { iterations: outcome.iterations, worst_case: Some(worst_case), ..plan })
}

/// The grid-connected schedule under a fixed commitment.
fn cheapest_dispatch(network: &Network, commitment: &Arc<Commitments>) -> Result<FirstStage> {
    let mut model = Model::new(network, Program::default());
    let first = FirstStage::new(&mut model, commitment);
    model.program.minimise(1.0, &first.cost(network));
    let solution = Solver::new(&model.program.matrix)?.solve_lp(&Budget::unlimited())?.solution;
    let solution = solution.ok_or_else(|| Error::Solver("the costliest case has no dispatch".into()))?;
    Ok(first.fixed(commitment, &solution.values))
}

fn series_by_holon(realisation: &Realisation, units: Units) -> IndexMap<String, Series> {
    let mut by_holon = IndexMap::new();
    for holon in &realisation.holons {
        let values = |quantity: Quantity| quantity.of(holon).iter().copied().map(tidy).collect();
        let mut series = Series {
            load_mw: values(Quantity::Load),
            renewable_mw: values(Quantity::Renewable),
            price_per_mwh: values(Quantity::Price),
            neighbour_mw: values(Quantity::NeighbourCapacity),
            neighbour_price_per_mwh: values(Quantity::NeighbourPrice),
        };
        units.restore_powers(
            [&mut series.load_mw, &mut series.renewable_mw, &mut series.neighbour_mw].into_iter().flatten(),
        );
        units.restore_prices([&mut series.price_per_mwh, &mut series.neighbour_price_per_mwh].into_iter().flatten());
        by_holon.insert(holon.id.clone(), series);
    }
    by_holon
}
