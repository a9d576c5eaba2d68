//! One period of a plan as a file for another tool, in which an engineer can confirm it.

mod conductors;
mod first_guess;
mod opendss;
mod pandapower;
mod script;

use num_complex::Complex64;
use typed_index_collections::{TiVec, ti_vec};

pub(crate) use opendss::to_opendss;
pub(crate) use pandapower::to_pandapower;

use crate::network::feeder::Feeder;
use crate::network::{OutletId, Wiring};
use crate::powerflow::{Flow, Moment, Point, Setpoint};

/// Less than this many MVA is what the rounding of a plan leaves.
const NOTHING_MVA: f64 = 1e-9;

/// The feeder's switches, and what is drawn from it and fed into it.
pub(crate) struct State<'a> {
    /// One line that says what it is.
    title: &'a str,
    feeder: &'a Feeder,
    point: &'a Point,
    flow: Option<&'a Flow>,
    loads: Vec<Power>,
    outputs: Vec<Power>,
}

#[derive(Clone, Copy)]
struct Power {
    outlet: OutletId,
    mva: Complex64,
}

impl<'a> State<'a> {
    pub fn new(title: &'a str, wiring: &'a Wiring, moment: &'a Moment) -> Self {
        let draws = &moment.point.draws;
        let mut served: TiVec<OutletId, Complex64> = ti_vec![Complex64::ZERO; draws.len()];
        for (site, &mw) in wiring.sites.iter().zip(&moment.served_mw) {
            for share in site.load_shares() {
                served[share.outlet] -= share.per_mw * mw;
            }
        }
        let listed = |mva: &dyn Fn(OutletId) -> Complex64| -> Vec<Power> {
            let powers = draws.keys().map(|outlet| Power { outlet, mva: mva(outlet) });
            powers.filter(|power| power.mva.norm() > NOTHING_MVA).collect()
        };
        Self {
            title,
            feeder: &wiring.feeder,
            point: &moment.point,
            flow: moment.flow.as_ref(),
            loads: listed(&|outlet| served[outlet]),
            outputs: listed(&|outlet| served[outlet] - draws[outlet]),
        }
    }

    /// What holds the voltage of each island that has no source.
    fn formers(&self) -> Vec<Setpoint> {
        self.point.slacks(self.feeder).into_iter().map(|position| self.point.formers[position]).collect()
    }
}
