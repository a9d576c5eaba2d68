//! The plan of a robust study: the costliest realisation's dispatch, and the worst outage.

use super::assemble;
use crate::error::{Error, Result};
use crate::model::{FirstStage, Model, TieStates};
use crate::network::{Holon, Network, Quantity, Robust, Study};
use crate::options::Run;
use crate::plan::{Plan, Series, Settings, WorstCase};
use crate::schedule::Schedule;
use crate::solver::{Budget, Program, Solver};
use crate::text::tidy;
use crate::uncertainty::{self, Guarded, Outcome};

pub(super) fn solve(network: &Network, robust: &Robust, settings: &Settings, run: &Run) -> Result<Plan> {
    let Outcome { best: Guarded { commitment, most_loss, most_cost }, bound, iterations } =
        uncertainty::solve(network, robust, run)?;
    let (costliest, struck) =
        (Network { holons: most_cost.holons.clone(), ..network.clone() }, most_loss.network(network, false));
    let mut model = Model::new(&costliest, Program::default());
    let first = FirstStage::new(&mut model, &commitment);
    model.program.minimise(1.0, &first.cost(&costliest));
    let dispatched = Solver::new(&model.program.matrix)?.solve_lp(&Budget::unlimited())?.solution;
    let first = first.fixed(
        &commitment,
        &dispatched.ok_or_else(|| Error::Solver("the costliest case has no dispatch".into()))?.values,
    );

    let closed = TieStates::all_closed(&struck, &struck.outages[0], &struck.whole_area()).closed_at(&[]);
    let schedule = Schedule { firsts: vec![first], closed_ties: vec![closed], objective: 0.0 };
    let outages = super::outage_plans(&Study::of(&struck), &schedule, run)?;

    let operation =
        assemble::operation(&Network { outages: struck.outages, ..costliest }, &schedule.firsts[0], outages);
    let (shed_mwh, loss) = (operation.shed_mwh, operation.outages[0].loss);
    let series = |holons: &[Holon]| holons.iter().map(|holon| (holon.id.clone(), series_of(holon))).collect();
    let islanded_periods = most_loss.islanded.iter().map(|period| period + 1).collect();
    let worst_case = WorstCase {
        shed_mwh,
        loss,
        islanded_periods,
        most_loss: series(&most_loss.holons),
        most_cost: series(&most_cost.holons),
    };
    Ok(Plan {
        iterations,
        worst_case: Some(worst_case),
        ..assemble::plan(network, settings, vec![operation], bound + loss)
    })
}

fn series_of(holon: &Holon) -> Series {
    let [load_mw, renewable_mw, price_per_mwh, neighbour_mw, neighbour_price_per_mwh] =
        Quantity::ALL.map(|quantity| quantity.of(holon).iter().copied().map(tidy).collect());
    Series { load_mw, renewable_mw, price_per_mwh, neighbour_mw, neighbour_price_per_mwh }
}
