//! What the holons draw in one period while they are live, and the limits that hold in it.

use num_complex::Complex64;
use typed_index_collections::{TiVec, ti_vec};

use crate::network::{HolonId, OutletId, Powers, Wiring};
use crate::powerflow::Limits;

/// One live holon's powers.
pub(crate) struct Offer {
    pub full: Powers<f64>,
    /// With all output turned down that can be.
    pub curtailed: Powers<f64>,
}

#[derive(Clone)]
pub(crate) struct Conditions {
    pub limits: Limits,
    pub(super) demand: TiVec<OutletId, Complex64>,
    pub(super) import_mw: TiVec<HolonId, f64>,
    /// What full curtailment adds to each.
    pub(super) curtailable: TiVec<OutletId, Complex64>,
    pub(super) curtailable_mw: TiVec<HolonId, f64>,
    pub(super) can_curtail: bool,
}

impl Conditions {
    /// `offers` has one for each holon.
    pub fn new(wiring: &Wiring, limits: Limits, offers: impl Iterator<Item = Offer>) -> Self {
        let mut demand: TiVec<OutletId, Complex64> = ti_vec![Complex64::ZERO; wiring.feeder.outlet_count()];
        let mut curtailable = demand.clone();
        let mut import_mw = TiVec::new();
        let mut curtailable_mw: TiVec<HolonId, f64> = TiVec::new();
        for (site, Offer { full, curtailed }) in wiring.sites.iter().zip(offers) {
            for ((share, full_mw), (_, curtailed_mw)) in site.spread(&full).zip(site.spread(&curtailed)) {
                demand[share.outlet] -= share.per_mw * full_mw;
                curtailable[share.outlet] += share.per_mw * (full_mw - curtailed_mw);
            }
            import_mw.push(full.import_mw());
            curtailable_mw.push(curtailed.import_mw() - full.import_mw());
        }
        let can_curtail = curtailable_mw.iter().any(|&mw| mw > 0.0);
        Self { limits, demand, import_mw, curtailable, curtailable_mw, can_curtail }
    }

    pub fn import_mw(&self, holon: HolonId) -> f64 {
        self.import_mw[holon]
    }

    pub(super) fn total_import_mw(&self) -> f64 {
        self.import_mw.iter().sum()
    }
}

/// How far output is turned down. Up to 1 it is that of the holons that the fault cut off, and from there to 2 the rest's.
#[derive(Clone, Copy, Debug, Default, PartialEq, PartialOrd)]
pub(super) struct Curtailment(pub f64);

impl Curtailment {
    pub const NONE: Self = Self(0.0);
    pub const OF_CUT_OFF: Self = Self(1.0);
    pub const FULL: Self = Self(2.0);

    /// The share of a holon's output.
    pub fn share(self, was_cut_off: bool) -> f64 {
        if was_cut_off { self.0.min(1.0) } else { (self.0 - 1.0).max(0.0) }
    }

    pub fn halfway_to(self, other: Self) -> Self {
        Self(self.0.midpoint(other.0))
    }
}
