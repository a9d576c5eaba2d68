//! The voltages and loadings that a state of the feeder may have.

use typed_index_collections::TiVec;

use super::flow::Flow;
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
}

impl Limits {
    /// The network's, with each bus's and branch's own.
    pub fn rated(wiring: &Wiring) -> Self {
        let feeder = &wiring.feeder;
        Self {
            floors_pu: feeder.buses.keys().map(|bus| wiring.floor_pu(bus)).collect(),
            ceilings_pu: feeder.buses.keys().map(|bus| wiring.ceiling_pu(bus)).collect(),
            loadings: feeder.branches.keys().map(|branch| wiring.most_loading(branch)).collect(),
        }
    }

    /// The same limits, moved out to every violation that this flow has.
    pub(super) fn allowing(mut self, wiring: &Wiring, flow: Option<&Flow>) -> Self {
        let Some(flow) = flow else { return self };
        for (bus, pu) in flow.magnitudes() {
            self.allow_voltage(bus, pu);
        }
        for (branch, loading) in flow.loadings(&wiring.feeder) {
            self.allow_loading(branch, loading);
        }
        self
    }

    pub fn allow_voltage(&mut self, bus: BusId, pu: f64) {
        if pu < self.floors_pu[bus] - TOLERANCE {
            self.floors_pu[bus] = pu - UNCHANGED;
        } else if pu > self.ceilings_pu[bus] + TOLERANCE {
            self.ceilings_pu[bus] = pu + UNCHANGED;
        }
    }

    pub fn allow_loading(&mut self, branch: BranchId, loading: f64) {
        if loading > self.loadings[branch] + TOLERANCE {
            self.loadings[branch] = loading + UNCHANGED;
        }
    }
}
