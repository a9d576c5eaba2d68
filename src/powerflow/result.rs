//! What a power flow finds.

use num_complex::Complex64;
use typed_index_collections::TiVec;

use crate::network::feeder::{Ends, Feeder};
use crate::network::phases::Node;
use crate::network::{BranchId, BusId};

/// A power flow that has converged.
pub(crate) struct Flow {
    /// `None` where the bus is dead. On an unbalanced feeder, the mean of its live phases at the first one's angle.
    pub voltages: TiVec<BusId, Option<Complex64>>,
    /// The power that enters each branch.
    pub powers: TiVec<BranchId, Ends<Complex64>>,
    /// What a slack or a held voltage feeds in beyond the given powers.
    pub made_up: TiVec<BusId, Complex64>,
    pub iterations: usize,
    /// `None` on a balanced feeder.
    pub by_phase: Option<PhaseDetail>,
}

pub(crate) struct PhaseDetail {
    /// Bus by bus.
    pub nodes: Vec<NodeVoltage>,
    pub spans: TiVec<BusId, Option<Span>>,
    /// `None` for a branch with no rating.
    pub loadings: TiVec<BranchId, Option<Strands>>,
    /// The buses where a load or a unit lacks one of its phases.
    pub stranded: Vec<BusId>,
    pub positions: Positions,
}

pub(crate) struct NodeVoltage {
    pub bus: BusId,
    pub node: Node,
    /// To ground; zero where it is dead.
    pub pu: Complex64,
}

/// Of a bus's live phases.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Span {
    pub lowest_pu: f64,
    pub highest_pu: f64,
}

/// The loading of each of a branch's conductors, or of each unit of a bank. Any beyond the last count with it.
#[derive(Clone, Copy, Default, PartialEq)]
pub(crate) struct Strands(pub [f64; 4]);

impl Strands {
    pub fn worst(self) -> f64 {
        self.0.into_iter().fold(0.0, f64::max)
    }
}

/// A rated branch of an unbalanced feeder.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct ByPhase {
    pub strands: Strands,
    /// The voltages at its `to` end.
    pub span: Span,
}

/// Where the controls stand.
#[derive(Clone, Default)]
pub(crate) struct Positions {
    /// For each regulator.
    pub taps: Vec<f64>,
    /// For each shunt, whether each step is on.
    pub steps: Vec<Vec<bool>>,
}

impl Flow {
    pub fn loss_mw(&self) -> f64 {
        self.powers.iter().map(|power| power.from.re + power.to.re).sum()
    }

    /// Each live bus with its voltage in pu, or on an unbalanced feeder twice: with its lowest phase's and its highest's.
    pub fn magnitudes(&self) -> impl Iterator<Item = (BusId, f64)> {
        let balanced = self.voltages.iter_enumerated().filter(|_| self.by_phase.is_none());
        let spans = self.by_phase.iter().flat_map(|detail| detail.spans.iter_enumerated());
        let extremes = spans.filter_map(|(bus, span)| span.map(|span| [(bus, span.lowest_pu), (bus, span.highest_pu)]));
        balanced.filter_map(|(bus, voltage)| Some((bus, voltage.as_ref()?.norm()))).chain(extremes.flatten())
    }

    /// `None` on a balanced feeder, and for a branch that is dead or has no rating.
    pub fn branch_by_phase(&self, feeder: &Feeder, id: BranchId) -> Option<ByPhase> {
        let detail = self.by_phase.as_ref()?;
        Some(ByPhase { strands: detail.loadings[id]?, span: detail.spans[feeder.branches[id].to]? })
    }

    pub fn stranded(&self) -> &[BusId] {
        self.by_phase.as_ref().map_or(&[], |detail| &detail.stranded)
    }

    /// The larger of a branch's two currents, as a share of its rating.
    pub fn loading(&self, feeder: &Feeder, id: BranchId) -> Option<f64> {
        if let Some(detail) = &self.by_phase {
            return detail.loadings[id].map(Strands::worst);
        }
        let branch = &feeder.branches[id];
        let current =
            |power: Complex64, bus: BusId| self.voltages[bus].map_or(0.0, |voltage| power.norm() / voltage.norm());
        let larger = current(self.powers[id].from, branch.from).max(current(self.powers[id].to, branch.to));
        Some(larger / branch.rating_mva?)
    }

    /// Each rated branch, with its [`loading`](Self::loading).
    pub fn loadings(&self, feeder: &Feeder) -> impl Iterator<Item = (BranchId, f64)> {
        self.powers.keys().filter_map(|branch| Some((branch, self.loading(feeder, branch)?)))
    }
}
