//! A balanced feeder as three equal phases.

use num_complex::Complex64;
use typed_index_collections::{TiVec, ti_vec};

use crate::error::{Error, Result};
use crate::network::feeder::{Branch, Feeder, THREE_PHASES};
use crate::network::phases::{Connection, GROUND, Leg, Phases, Shunt, Step, Transformer, Winding};
use crate::network::{BranchId, BusId};

/// The reactances of a balanced feeder hold at any frequency.
const HERTZ: f64 = 60.0;
/// OpenDSS takes no reactance at all for its default of 7%.
const LEAST_X_PERCENT: f64 = 1e-6;
/// The rating that an unrated transformer is written with, as a multiple of its base.
const UNRATED: f64 = 1e6;

/// Every transformer is wye to wye, so the sources' angles are turned by the shifts that this leaves out.
pub(super) fn with_three_phases(feeder: &Feeder, closed: &TiVec<BranchId, bool>) -> Result<Feeder> {
    let mut phases = Phases { hertz: HERTZ, ..Phases::default() };
    for branch in &feeder.branches {
        if feeder.is_transformer(branch) {
            phases.transformers.push(transformer(feeder, branch));
        } else {
            phases.lines.push(feeder.line_for(branch, &THREE_PHASES));
        }
    }
    for bus in feeder.buses.iter().filter(|bus| bus.shunt_mw != 0.0 || bus.shunt_mvar != 0.0) {
        phases.shunts.push(Shunt {
            id: bus.id.clone(),
            bus: bus.id.clone(),
            legs: THREE_PHASES.map(|from| Leg { from, to: GROUND }).to_vec(),
            steps: vec![Step::new(Complex64::new(bus.shunt_mw, -bus.shunt_mvar) / (bus.kv * bus.kv), true)],
        });
    }
    let lags = lags_degree(feeder, closed)?;
    let mut unbalanced = Feeder { phases: Some(phases), ..feeder.clone() };
    for source in &mut unbalanced.sources {
        source.va_degree += lags[source.bus].unwrap_or(0.0);
    }
    Ok(unbalanced)
}

fn transformer(feeder: &Feeder, branch: &Branch) -> Transformer {
    let mva = branch.rating_mva.unwrap_or(1.0);
    let winding = |bus: BusId, tap: f64| Winding {
        bus: feeder.buses[bus].id.clone(),
        branch: (bus == branch.to).then(|| branch.id.clone()),
        connection: Connection { phases: 3, delta: false, kv: feeder.buses[bus].kv, nodes: vec![1, 2, 3, GROUND] },
        kva: 1e3 * mva,
        tap,
        r_percent: 100.0 * branch.r_pu * mva / 2.0,
    };
    let x_percent = 100.0 * branch.x_pu * mva;
    Transformer {
        id: branch.id.clone(),
        windings: vec![winding(branch.from, branch.tap), winding(branch.to, 1.0)],
        x_percent: vec![if x_percent == 0.0 { LEAST_X_PERCENT } else { x_percent }],
        no_load_percent: 100.0 * branch.g_pu / mva,
        magnetising_percent: -100.0 * branch.b_pu / mva,
        antifloat_ppm: 0.0,
        leads: false,
        rated_kva: 1e3 * branch.rating_mva.unwrap_or(UNRATED),
        open: Vec::new(),
    }
}

/// By how much the transformers on the way make each bus lag the first of its island.
fn lags_degree(feeder: &Feeder, closed: &TiVec<BranchId, bool>) -> Result<TiVec<BusId, Option<f64>>> {
    let mut at_bus: TiVec<BusId, Vec<&Branch>> = ti_vec![Vec::new(); feeder.buses.len()];
    for (branch, _) in feeder.branches.iter().zip(closed).filter(|&(_, &is_closed)| is_closed) {
        at_bus[branch.from].push(branch);
        at_bus[branch.to].push(branch);
    }
    let mut lags: TiVec<BusId, Option<f64>> = ti_vec![None; feeder.buses.len()];
    let mut pending = Vec::new();
    for root in feeder.buses.keys() {
        pending.push((root, lags[root].unwrap_or(0.0)));
        while let Some((bus, lag)) = pending.pop() {
            if let Some(known) = lags[bus] {
                if (Complex64::cis((known - lag).to_radians()) - 1.0).norm() > 1e-9 {
                    let cause = format!("a loop through bus {:?} has a phase shifter", feeder.buses[bus].id);
                    return Err(Error::usage(cause, "export it to pandapower, with a name that ends in .json"));
                }
                continue;
            }
            lags[bus] = Some(lag);
            for branch in &at_bus[bus] {
                let is_forward = branch.from == bus;
                pending.push(if is_forward {
                    (branch.to, lag + branch.shift_degree)
                } else {
                    (branch.from, lag - branch.shift_degree)
                });
            }
        }
    }
    Ok(lags)
}
