//! Stage two as a plan's outages, found here or by workers.

use std::borrow::Cow;
use std::sync::Arc;

use indexmap::IndexMap;
use serde::{Deserialize, Serialize};

use super::assemble;
use super::job::Variation;
use super::posed::Posed;
use crate::error::Result;
use crate::model::FirstStage;
use crate::network::{Case, Network, Study};
use crate::options::Run;
use crate::plan::{HolonPlan, OutagePlan, Reference, Settings};
use crate::schedule::Schedule;
use crate::topology::{self, Scribe, Topology};
use crate::workers::{Brief, Work};

/// What a worker must know to plan some outages.
#[derive(Serialize, Deserialize)]
pub(crate) struct Scheduled<'a> {
    variation: Variation,
    schedule: Cow<'a, Schedule>,
}

/// For each of the study's cases, in full.
pub(super) fn whole_outages(study: &Study, schedule: &Schedule, run: &Run) -> Result<Vec<OutagePlan>> {
    topology::choose(study, schedule, &all_cases(study), run, &Assembler::WHOLE)
}

/// The same, each as its changes from its world's reference.
pub(super) fn packed_outages(
    study: &Study,
    schedule: &Schedule,
    references: Vec<Arc<Reference>>,
    run: &Run,
) -> Result<Vec<OutagePlan>> {
    let assembler = Assembler { references };
    let Some(workers) = &run.workers else {
        return topology::choose(study, schedule, &all_cases(study), run, &assembler);
    };
    let scheduled = Scheduled { variation: Variation::of(study.network()), schedule: Cow::Borrowed(schedule) };
    let here = |cases: &[usize]| topology::choose(study, schedule, cases, run, &Assembler::WHOLE);
    let outages = Brief::new(Work::Outages, &run.budget, scheduled).deal(workers.as_ref(), study.cases.len(), here)?;
    Ok(study.cases.iter().zip(outages).map(|(case, planned)| assembler.put_away(case, planned)).collect())
}

/// A worker's part of [`packed_outages`].
pub(crate) fn serve_outages(
    network: &Network,
    settings: &Settings,
    scheduled: Scheduled,
    cases: Vec<usize>,
    run: &Run,
) -> Result<Vec<OutagePlan>> {
    let posed = Posed::new(&scheduled.variation.apply(network, settings)?, run)?;
    topology::choose(&Study::of(&posed.network), &scheduled.schedule, &cases, &posed.run, &Assembler::WHOLE)
}

fn all_cases(study: &Study) -> Vec<usize> {
    (0..study.cases.len()).collect()
}

struct Assembler {
    /// For each world, the schedule against which its outages are packed. Without one they stay whole.
    references: Vec<Arc<Reference>>,
}

impl Assembler {
    const WHOLE: Self = Self { references: Vec::new() };
}

impl Scribe for Assembler {
    fn schedule(&self, network: &Network, first: &FirstStage) -> IndexMap<String, HolonPlan> {
        assemble::scenario_plan(network, first, Vec::new()).holons
    }

    fn outage(&self, case: &Case, first: &FirstStage, topology: &Topology) -> OutagePlan {
        assemble::outage(&case.network, first, case.outage(), topology)
    }

    fn put_away(&self, case: &Case, mut planned: OutagePlan) -> OutagePlan {
        if let Some(reference) = self.references.get(case.world) {
            planned.pack(reference, 0);
        }
        planned
    }
}
