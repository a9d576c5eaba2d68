//! The voltages and loadings that a state of the feeder may have.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use typed_index_collections::{TiVec, ti_vec};

use super::operation::Grid;
use super::result::{ByPhase, Flow, Span, Strands};
use crate::network::{BranchId, BusId, Wiring};

/// A limit counts as kept to within this many pu, MW or shares of a rating.
pub(crate) const TOLERANCE: f64 = 1e-6;
/// A violation has not grown if it is within this of what it was, which no meter could tell apart.
const UNCHANGED: f64 = 1e-4;

#[derive(Clone, PartialEq)]
pub(crate) struct Limits {
    pub floors_pu: TiVec<BusId, f64>,
    pub ceilings_pu: TiVec<BusId, f64>,
    /// As shares of the ratings.
    pub loadings: TiVec<BranchId, f64>,
    /// The buses at which a load may lack a phase.
    pub stranded: BTreeSet<BusId>,
    play: Arc<Play>,
    /// On an unbalanced feeder, those that are allowed.
    overloads: BTreeMap<BranchId, Overload>,
}

/// One phase's overload excuses no other's.
#[derive(Clone, PartialEq)]
struct Overload {
    /// The loading that each strand may have.
    most: Strands,
    /// That of a strand which is not overloaded.
    rated: f64,
    /// The voltages at which it was found.
    span: Span,
}

impl Overload {
    /// The same load may draw more at a higher voltage, in proportion at most. That is no growth of an overload.
    fn most_at(&self, span: Span) -> Strands {
        let rise = (span.lowest_pu / self.span.lowest_pu).max(span.highest_pu / self.span.highest_pu).max(1.0);
        Strands(self.most.0.map(|most| if most > self.rated { most * rise } else { most }))
    }
}

/// Beyond a regulator, a state's voltages are fixed only to within its band, and its currents to within that share.
/// A violation that moves by less has not grown: the same state could have shown it.
#[derive(PartialEq)]
struct Play {
    of_bus: TiVec<BusId, f64>,
    of_branch: TiVec<BranchId, f64>,
}

impl Limits {
    /// The network's, with each bus's and branch's own.
    pub fn rated(grid: &Grid) -> Self {
        let wiring = grid.wiring;
        let feeder = &wiring.feeder;
        let of_bus =
            grid.by_phase.as_ref().map_or_else(|| ti_vec![0.0; feeder.buses.len()], |solver| solver.bands_pu());
        let of_branch = feeder.branches.iter().map(|branch| of_bus[branch.from].min(of_bus[branch.to])).collect();
        Self {
            floors_pu: feeder.buses.keys().map(|bus| wiring.floor_pu(bus)).collect(),
            ceilings_pu: feeder.buses.keys().map(|bus| wiring.ceiling_pu(bus)).collect(),
            loadings: feeder.branches.keys().map(|branch| wiring.most_loading(branch)).collect(),
            stranded: BTreeSet::new(),
            play: Arc::new(Play { of_bus, of_branch }),
            overloads: BTreeMap::new(),
        }
    }

    /// The same limits, moved out to every violation that this flow has.
    pub(super) fn allowing(mut self, wiring: &Wiring, flow: Option<&Flow>) -> Self {
        let Some(flow) = flow else { return self };
        for (bus, pu) in flow.magnitudes() {
            self.allow_voltage(bus, pu);
        }
        for (branch, loading) in flow.loadings(&wiring.feeder) {
            self.allow_loading(branch, loading, flow.branch_by_phase(&wiring.feeder, branch));
        }
        self.stranded.extend(flow.stranded());
        self
    }

    pub fn allow_voltage(&mut self, bus: BusId, pu: f64) {
        let play_pu = self.play.of_bus[bus].max(UNCHANGED);
        if pu < self.floors_pu[bus] - TOLERANCE {
            self.floors_pu[bus] = pu - play_pu;
        } else if pu > self.ceilings_pu[bus] + TOLERANCE {
            self.ceilings_pu[bus] = pu + play_pu;
        }
    }

    /// No loading up to this breaks the branch's limit, on whichever phase.
    pub fn safe_loading(&self, branch: BranchId) -> f64 {
        self.overloads.get(&branch).map_or(self.loadings[branch], |overload| overload.rated)
    }

    /// The most that the worst phase may have, if all phases keep the proportions that they have `now`.
    pub fn most_loading(&self, branch: BranchId, now: Option<ByPhase>) -> f64 {
        let Some((overload, now)) = self.overloads.get(&branch).zip(now) else { return self.loadings[branch] };
        let strands = overload.most_at(now.span).0.into_iter().zip(now.strands.0);
        let room = strands.map(|(most, loading)| most / loading).fold(f64::INFINITY, f64::min);
        if room.is_finite() { room * now.strands.worst() } else { self.loadings[branch] }
    }

    pub fn allow_loading(&mut self, branch: BranchId, loading: f64, now: Option<ByPhase>) {
        if loading <= self.most_loading(branch, now) + TOLERANCE {
            return;
        }
        let with_play = |loading: f64| loading + (loading * self.play.of_branch[branch]).max(UNCHANGED);
        if let Some(ByPhase { strands, span }) = now {
            let rated = self.safe_loading(branch);
            let mut most = self.overloads.get(&branch).map_or(Strands([rated; 4]), |overload| overload.most_at(span));
            for (most, loading) in most.0.iter_mut().zip(strands.0).filter(|(most, loading)| *loading > **most) {
                *most = with_play(loading);
            }
            self.overloads.insert(branch, Overload { most, rated, span });
        }
        self.loadings[branch] = self.loadings[branch].max(with_play(loading));
    }
}
