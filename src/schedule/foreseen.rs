//! The part of a study that stage one models. What it leaves out counts at its bound, so its own bound stays true.

use std::sync::Arc;

use log::{Level, log};
use rayon::prelude::*;
use typed_index_collections::TiVec;

use super::master::trivial_bound;
use super::record::Record;
use crate::error::Result;
use crate::network::{Case, Network, Study, World};
use crate::text::counted;

pub(super) struct Foreseen {
    pub study: Study,
    /// For each case of the whole study.
    is_modelled: Vec<bool>,
    /// The least that the other cases add to the objective.
    least_of_others: f64,
}

impl Foreseen {
    pub fn of(whole: &Study) -> Result<Self> {
        let is_modelled: Vec<bool> =
            whole.cases.par_iter().map(|case| case.network.is_foreseen(case.outage())).collect();
        let least_costs: Vec<f64> =
            whole.worlds.iter().map(|world| least_cost(&world.network)).collect::<Result<_>>()?;
        let mut study = Study { worlds: whole.worlds.clone(), cases: Vec::new(), goal: whole.goal };
        let mut least_of_others = 0.0;
        for (case, &is_modelled) in whole.cases.iter().zip(&is_modelled) {
            if is_modelled {
                study.cases.push(case.clone());
            } else {
                least_of_others +=
                    case.weight * (case.network.unavoidable_loss(case.outage()) + least_costs[case.world]);
            }
        }
        // Blocks on so many ties would make every outage a knapsack. Stage two alone keeps to them.
        if whole.network().is_large_feeder() && !whole.network().foresees_all {
            study = shedding_continuously(study);
        }
        Ok(Self { study, is_modelled, least_of_others })
    }

    pub fn log(&self, level: Level) {
        let left_out = self.is_modelled.len() - self.study.cases.len();
        if left_out > 0 {
            log!(
                level,
                "the schedule is found without {}, in which no island depends on it",
                counted(left_out, "outage")
            );
        }
    }

    /// Makes what was found for the modelled cases a record of the whole study.
    pub fn complete(&self, record: &mut Record) {
        record.add_constant(self.least_of_others);
        if let Some(schedule) = &mut record.best {
            let mut found = std::mem::take(&mut schedule.arrangements).into_iter();
            let of_case = |&is_modelled: &bool| if is_modelled { found.next().flatten() } else { None };
            schedule.arrangements = self.is_modelled.iter().map(of_case).collect();
        }
    }
}

/// No outage's scenario adds less than this to the objective, apart from its loss.
fn least_cost(network: &Network) -> Result<f64> {
    if !network.islanding.expected || network.wiring.is_none() {
        return Ok(0.0);
    }
    // A dark holon pays for nothing, so what the others must pay is no bound.
    let without_outages = network.with(network.graph.clone(), TiVec::new());
    Ok(trivial_bound(&Study::of(&without_outages))?.min(0.0))
}

fn shedding_continuously(study: Study) -> Study {
    let relaxed = |world: World| World { network: Arc::new(world.network.shedding_continuously()), ..world };
    let worlds: Vec<World> = study.worlds.into_iter().map(relaxed).collect();
    let cases = study.cases.into_iter().map(|case| Case { network: Arc::clone(&worlds[case.world].network), ..case });
    Study { cases: cases.collect(), worlds, goal: study.goal }
}
