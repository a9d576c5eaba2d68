//! Where another tool's power flow must start on a feeder with regulators.
//!
//! A regulator has a ratio and almost no impedance. At equal voltages on its two sides it would carry thousands of MVA, and
//! Newton's method does not come back from there.

use std::collections::VecDeque;

use typed_index_collections::{TiVec, ti_vec};

use super::State;
use crate::network::BusId;
use crate::network::feeder::Branch;

/// Beyond this flow through one branch at equal voltages, in MVA, that start is in doubt.
const MOST_MVA_AT_FLAT_START: f64 = 100.0;

/// Each bus's voltage with no load; `None` where equal voltages will do.
pub(super) fn first_guess_pu(state: &State) -> Option<TiVec<BusId, f64>> {
    let feeder = state.feeder;
    let closed = || {
        feeder.branches.iter().zip(&state.point.closed).filter_map(|(branch, &is_closed)| is_closed.then_some(branch))
    };
    let is_stiff = |branch: &Branch| (branch.tap - 1.0).abs() > MOST_MVA_AT_FLAT_START * branch.r_pu.hypot(branch.x_pu);
    closed().find(|branch| is_stiff(branch))?;

    let mut ratios: TiVec<BusId, Vec<(BusId, f64)>> = ti_vec![Vec::new(); feeder.buses.len()];
    for branch in closed() {
        ratios[branch.from].push((branch.to, 1.0 / branch.tap));
        ratios[branch.to].push((branch.from, branch.tap));
    }
    let mut reached: VecDeque<(BusId, f64)> =
        state.point.sources.iter().map(|source| (source.bus, source.vm_pu)).collect();
    reached.extend(state.formers().iter().map(|former| (former.bus, former.vm_pu)));
    let mut voltages: TiVec<BusId, Option<f64>> = ti_vec![None; feeder.buses.len()];
    while let Some((bus, pu)) = reached.pop_front() {
        if voltages[bus].is_none() {
            voltages[bus] = Some(pu);
            reached.extend(ratios[bus].iter().map(|&(other, ratio)| (other, pu * ratio)));
        }
    }
    Some(voltages.into_iter().map(|pu| pu.unwrap_or(1.0)).collect())
}
