//! A rolling horizon's days so far, joined end to end.

use indexmap::IndexMap;

use super::day::Holons;
use crate::network::{Network, World};
use crate::optimize::assemble;
use crate::optimize::journal::{DecidedDay, FinishedDay};
use crate::plan::{Day, OutagePlan, Plan, ScenarioPlan, Settings};
use crate::text::tidy;

pub(super) struct Ledger<'a> {
    worlds: &'a [World],
    /// For each world, the schedule of the days that are decided.
    pub decided: Vec<Holons>,
    /// For each day that is decided.
    gaps: Vec<f64>,
    /// For each world.
    finished: Vec<Finished>,
    days: Vec<Day>,
}

/// One world's finished days.
struct Finished {
    holons: Holons,
    flow_mw: IndexMap<String, Vec<f64>>,
    outages: Vec<OutagePlan>,
}

impl<'a> Ledger<'a> {
    pub fn new(worlds: &'a [World]) -> Self {
        let finished = worlds.iter().map(|world| Finished {
            holons: Holons::new(),
            flow_mw: IndexMap::new(),
            outages: Vec::with_capacity(world.network.outages.len()),
        });
        Self {
            worlds,
            decided: vec![Holons::new(); worlds.len()],
            gaps: Vec::new(),
            finished: finished.collect(),
            days: Vec::new(),
        }
    }

    pub fn decided_days(&self) -> usize {
        self.gaps.len()
    }

    pub fn finished_days(&self) -> usize {
        self.days.len()
    }

    pub fn add_decided(&mut self, day: DecidedDay) {
        for (so_far, schedule) in self.decided.iter_mut().zip(day.schedules) {
            append(so_far, schedule);
        }
        self.gaps.push(day.gap);
    }

    pub fn add_finished(&mut self, day: FinishedDay) {
        let mean = |of: fn(&ScenarioPlan) -> f64| {
            tidy(
                self.worlds
                    .iter()
                    .zip(&day.operations)
                    .map(|(world, operation)| world.probability * of(operation))
                    .sum(),
            )
        };
        self.days.push(Day {
            cost: mean(|operation| operation.cost),
            shed_mwh: mean(|operation| operation.shed_mwh),
            gap: tidy(self.gaps[self.days.len()] + day.added_gap),
        });
        for (so_far, operation) in self.finished.iter_mut().zip(day.operations) {
            append(&mut so_far.holons, operation.holons);
            for (tie, flow_mw) in operation.flow_mw {
                so_far.flow_mw.entry(tie).or_default().extend(flow_mw);
            }
            so_far.outages.extend(packed(operation.outages));
        }
    }

    pub fn into_plan(self, network: &Network, settings: &Settings, bound: f64) -> Plan {
        let operations = self.worlds.iter().zip(self.finished).map(|(world, finished)| {
            assemble::totalled(&world.network, finished.holons, finished.flow_mw, finished.outages)
        });
        Plan { days: self.days, ..assemble::plan(network, settings, operations.collect(), bound) }
    }
}

fn append(so_far: &mut Holons, day: Holons) {
    for (id, holon) in day {
        if let Some(earlier) = so_far.get_mut(&id) {
            earlier.extend(holon);
        } else {
            so_far.insert(id, holon);
        }
    }
}

/// A day's outages cover later days, whose schedule is not finished yet. So they are counted from the first of them.
fn packed(mut outages: Vec<OutagePlan>) -> Vec<OutagePlan> {
    if let Some(reference) = outages.first().map(OutagePlan::as_reference) {
        for outage in &mut outages {
            outage.pack(&reference, 0);
        }
    }
    outages
}
