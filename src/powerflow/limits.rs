//! The voltages and loadings that a state of the feeder may have.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use typed_index_collections::{TiVec, ti_vec};

use super::operation::Grid;
use super::result::{Flow, Span};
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
    /// On an unbalanced feeder, the voltages at which each overload that is allowed was found.
    overloaded_at: BTreeMap<BranchId, Span>,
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
            overloaded_at: BTreeMap::new(),
        }
    }

    /// The same limits, moved out to every violation that this flow has.
    pub(super) fn allowing(mut self, wiring: &Wiring, flow: Option<&Flow>) -> Self {
        let Some(flow) = flow else { return self };
        for (bus, pu) in flow.magnitudes() {
            self.allow_voltage(bus, pu);
        }
        for (branch, loading) in flow.loadings(&wiring.feeder) {
            self.allow_loading(branch, loading, flow.span(wiring.feeder.branches[branch].to));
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

    /// The same load may draw more at a higher voltage, in proportion at most. That is no growth of an overload.
    ///
    /// `span` has the voltages at the branch's `to` end.
    pub fn most_loading(&self, branch: BranchId, span: Option<Span>) -> f64 {
        let rise = |(now, then): (Span, &Span)| (now.lowest_pu / then.lowest_pu).max(now.highest_pu / then.highest_pu);
        self.loadings[branch] * span.zip(self.overloaded_at.get(&branch)).map_or(1.0, rise).max(1.0)
    }

    pub fn allow_loading(&mut self, branch: BranchId, loading: f64, span: Option<Span>) {
        if loading > self.most_loading(branch, span) + TOLERANCE {
            self.overloaded_at.extend(span.map(|span| (branch, span)));
            self.loadings[branch] = loading + (loading * self.play.of_branch[branch]).max(UNCHANGED);
        }
    }
}
