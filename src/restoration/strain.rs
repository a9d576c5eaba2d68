//! How far a state lies beyond its limits, in the MW that would have to go to mend that.

use typed_index_collections::{TiVec, ti_vec};

use super::tree::Tree;
use crate::network::{BranchId, BusId, HolonId, TieId};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Limit {
    Rating(BranchId),
    Floor(BusId),
    Ceiling(BusId),
    /// A load here lacks a phase.
    Phase(BusId),
    /// The flow has no solution.
    Collapse,
    Tie(TieId),
    Grid(HolonId),
    Coupling,
    SwitchingCap,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Breach {
    pub limit: Limit,
    /// The holon in which, or below which, the cause lies.
    pub holon: Option<HolonId>,
    pub mw: f64,
    /// Whether it comes of too much output, rather than too much load.
    pub is_surplus: bool,
}

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Strain {
    pub mw: f64,
    pub worst: Option<Breach>,
    pub has_surplus: bool,
}

impl Strain {
    pub fn passes(&self) -> bool {
        self.worst.is_none()
    }

    pub fn worse(self, other: Self) -> Self {
        let has_surplus = self.has_surplus || other.has_surplus;
        if self.passes() || other.mw > self.mw { Self { has_surplus, ..other } } else { Self { has_surplus, ..self } }
    }
}

/// Gathers a state's breaches.
#[derive(Clone)]
pub(super) struct Tally {
    strain: Strain,
    /// By holon: its own largest breach, and the sum of what the holons that it feeds need.
    own_mw: TiVec<HolonId, f64>,
    below_mw: TiVec<HolonId, f64>,
}

impl Tally {
    pub fn new(holons: usize) -> Self {
        Self { strain: Strain::default(), own_mw: ti_vec![0.0; holons], below_mw: ti_vec![0.0; holons] }
    }

    pub fn add(&mut self, breach: Breach) {
        match breach.holon {
            Some(holon) => self.own_mw[holon] = self.own_mw[holon].max(breach.mw),
            None => self.strain.mw += breach.mw,
        }
        self.strain.has_surplus |= breach.is_surplus;
        if self.strain.worst.is_none_or(|worst| breach.mw > worst.mw) {
            self.strain.worst = Some(breach);
        }
    }

    /// Sums up, and starts afresh. Load that goes below a holon relieves that holon too, so it counts once.
    pub fn close(&mut self, tree: &Tree) -> Strain {
        let mut strain = std::mem::take(&mut self.strain);
        let Some(worst) = strain.worst else { return strain };
        for &holon in tree.order.iter().rev() {
            let needed_mw = self.own_mw[holon].max(self.below_mw[holon]);
            match tree.feeding(holon) {
                Some(link) => self.below_mw[link.far] += needed_mw,
                None => strain.mw += needed_mw,
            }
        }
        self.own_mw.fill(0.0);
        self.below_mw.fill(0.0);
        Strain { mw: strain.mw.max(worst.mw), ..strain }
    }
}
