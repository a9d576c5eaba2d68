//! The power flow that a search runs: the sweep on a balanced feeder, and the flow by phase on an unbalanced one.

use num_complex::Complex64;
use rayon::iter::Either;
use typed_index_collections::{TiSlice, TiVec};

use super::zone::Zone;
use crate::network::feeder::Infeed;
use crate::network::{BranchId, BusId, OutletId, TieId};
use crate::powerflow::{BranchReading, BusReading, ByPhase, Limits, Point, Solver, Sweep, sweep_of};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Precision {
    /// Enough to steer a search, in a third of the iterations.
    Rough,
    Exact,
}

const ROUGH_PU: f64 = 6e-4;

#[derive(Clone)]
pub(super) struct Meter<'a> {
    zone: &'a Zone<'a>,
    conducting: TiVec<BranchId, bool>,
    sources: Vec<Infeed>,
    method: Method<'a>,
    /// The nodes of all flows by phase so far. A sweep costs too little to count.
    pub work: usize,
}

#[derive(Clone)]
enum Method<'a> {
    Balanced(Box<Sweep>),
    ByPhase(Box<Solver<'a>>),
}

impl<'a> Meter<'a> {
    pub fn new(zone: &'a Zone<'a>) -> Self {
        let feeder = &zone.wiring.feeder;
        let conducting = zone.wiring.conducting(zone.network.tie_ids(), |tie| zone.isolated[tie]);
        let live = feeder.sources.iter().filter(|source| zone.roots.contains(&zone.wiring.holon_of[source.bus]));
        let sources: Vec<Infeed> = live.cloned().collect();
        let method = match &zone.grid.by_phase {
            Some(solver) => Method::ByPhase(Box::new(solver.clone())),
            None => Method::Balanced(Box::new(sweep_of(
                feeder,
                &Point::unloaded(feeder, conducting.clone(), sources.clone()),
            ))),
        };
        Self { zone, conducting, sources, method, work: 0 }
    }

    /// Says whether the flow has a solution. A regulator that is fed from behind is locked, as the plan will have it.
    pub fn solve(
        &mut self,
        closed: &TiSlice<TieId, bool>,
        mva: impl Fn(OutletId) -> Complex64,
        precision: Precision,
    ) -> bool {
        self.set_switches(closed);
        let tolerance_pu = |exact_pu| if precision == Precision::Exact { exact_pu } else { ROUGH_PU };
        match &mut self.method {
            Method::Balanced(sweep) => sweep.solve(|bus| mva(bus.into()), tolerance_pu(Sweep::EXACT_PU)).is_some(),
            Method::ByPhase(solver) => {
                self.work += solver.size();
                solver.arrange(&self.conducting, &self.sources, &[]);
                let locks = solver.needed_locks();
                solver.solve(mva, &locks, tolerance_pu(Solver::EXACT_PU)).is_some()
            }
        }
    }

    fn set_switches(&mut self, closed: &TiSlice<TieId, bool>) {
        for switch in &self.zone.switches {
            let Some(branch) = switch.branch.filter(|&branch| self.conducting[branch] != closed[switch.tie]) else {
                continue;
            };
            self.conducting[branch] = closed[switch.tie];
            if let Method::Balanced(sweep) = &mut self.method {
                sweep.switch(branch, &self.zone.wiring.feeder.branches[branch], closed[switch.tie]);
            }
        }
    }

    pub fn buses(&self) -> impl Iterator<Item = BusReading> {
        match &self.method {
            Method::Balanced(sweep) => Either::Left(sweep.buses()),
            Method::ByPhase(solver) => Either::Right(solver.buses()),
        }
    }

    /// At least those that come near their limits.
    pub fn branches(&self, limits: &Limits) -> impl Iterator<Item = BranchReading> {
        match &self.method {
            Method::Balanced(sweep) => Either::Left(sweep.branches()),
            Method::ByPhase(solver) => Either::Right(solver.branches_above(|branch| limits.safe_loading(branch))),
        }
    }

    pub fn branch(&self, branch: BranchId) -> Option<BranchReading> {
        match &self.method {
            Method::Balanced(sweep) => sweep.branch(branch),
            Method::ByPhase(solver) => solver.branch(branch),
        }
    }

    /// `None` on a balanced feeder.
    pub fn by_phase(&self, branch: BranchId) -> Option<ByPhase> {
        match &self.method {
            Method::Balanced(_) => None,
            Method::ByPhase(solver) => solver.branch_by_phase(branch),
        }
    }

    /// The buses at which a load lacks a phase.
    pub fn stranded(&self) -> Vec<BusId> {
        match &self.method {
            Method::Balanced(_) => Vec::new(),
            Method::ByPhase(solver) => solver.stranded().collect(),
        }
    }
}
