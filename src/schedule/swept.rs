//! The relaxation of a part with many holons, found by sweeps over its regions.

use log::{Level, log};
use typed_index_collections::{TiVec, ti_vec};

use super::logging::amount;
use super::master::Master;
use super::piece::columns_within;
use super::regions::shuffled;
use crate::error::Result;
use crate::model::Owner;
use crate::network::HolonId;
use crate::solver::{Assignment, Budget, Column, Matrix, Sweeps};

/// On fewer holons than this, the simplex method is as quick on all at once.
const LEAST_HOLONS: usize = 80;
const REGION_HOLONS: usize = 20;
/// Each kind of sweep ends at the first that gains less than this share, or after this many.
const LEAST_GAIN: f64 = 1e-4;
const MOST_PRICED_SWEEPS: usize = 6;
const MOST_HELD_SWEEPS: usize = 3;
/// On each MW over a tie. Without it, flows that serve nothing lie at their limits, and a region must then keep them up.
const FLOW_COST: f64 = 1e-3;
/// Of the time, for the bound.
const BOUND_SHARE: f64 = 0.5;

pub(super) struct Swept {
    pub bound: f64,
    /// In the master's columns.
    pub relaxed: Vec<Assignment>,
}

/// `None` if the part does not lend itself to sweeps, or a region is infeasible with its border held.
pub(super) fn relax(master: &Master, holons: &[HolonId], budget: &Budget, level: Level) -> Result<Option<Swept>> {
    if holons.len() < LEAST_HOLONS {
        return Ok(None);
    }
    let mut columns = columns_within(master, holons);
    // On many holons the storage inequalities triple the time and barely move the bound.
    columns.retain(|&column| !master.matrix().auxiliary[column]);
    let matrix = master.matrix().restricted(&columns, &vec![0.0; master.matrix().columns()]);
    let Some(rows) = rows_by_holon(master, &matrix, &columns) else { return Ok(None) };
    let mut partitions = (0..).map(|seed| {
        let regions = master.network().regions(&shuffled(holons, seed), REGION_HOLONS);
        let rows_of = |region: &Vec<HolonId>| region.iter().flat_map(|&holon| &rows[holon]).copied().collect();
        regions.iter().map(rows_of).collect::<Vec<Vec<usize>>>()
    });

    let is_flow = |&column: &Column| matches!(master.owners[columns[column]], Owner::Tie(_));
    let flows: Vec<Column> = (0..columns.len()).filter(is_flow).collect();
    let thrifty = matrix.with_cost_on_size(&flows, FLOW_COST);
    let mut sweeps = Sweeps::new(&thrifty);
    let bound_budget = budget.share(BOUND_SHARE);
    let mut bound = matrix.trivial_bound();
    for regions in partitions.by_ref().take(MOST_PRICED_SWEEPS) {
        if !sweeps.raise_bound(&regions, &bound_budget)? {
            break;
        }
        let before = bound;
        bound = bound.max(matrix.dual_bound(&sweeps.duals));
        log!(level, "a sweep over {} regions: bound {}", regions.len(), amount(bound));
        if bound - before < LEAST_GAIN * bound.abs() {
            break;
        }
    }

    let mut cost = f64::INFINITY;
    for regions in partitions.take(MOST_HELD_SWEEPS) {
        if !sweeps.lower_cost(&regions, budget)? {
            break;
        }
        let before = std::mem::replace(&mut cost, thrifty.objective(&sweeps.values));
        log!(level, "a sweep over {} regions: the relaxation costs {}", regions.len(), amount(cost));
        if (before - cost).min(cost - bound) < LEAST_GAIN * cost.abs() {
            break;
        }
    }
    let has_values = cost.is_finite() || budget.is_spent();
    let backward = sweeps.values.split_off(columns.len());
    for (flow, backward_mw) in flows.into_iter().zip(backward) {
        sweeps.values[flow] -= backward_mw;
    }
    let relaxed = columns.into_iter().zip(sweeps.values).map(|(column, value)| Assignment { column, value });
    Ok(has_values.then(|| Swept { bound, relaxed: relaxed.collect() }))
}

/// `None` unless holons share nothing but the flows on their ties. `columns` has the master's for each of the matrix's.
fn rows_by_holon(master: &Master, matrix: &Matrix, columns: &[Column]) -> Option<TiVec<HolonId, Vec<usize>>> {
    let mut rows: TiVec<HolonId, Vec<usize>> = ti_vec![Vec::new(); master.network().holon_count()];
    for row in 0..matrix.rows() {
        let mut holder = None;
        for (column, _) in matrix.row(row) {
            match master.owners[columns[column]] {
                Owner::Holon(holon) if *holder.get_or_insert(holon) == holon => {}
                Owner::Tie(_) if !matrix.integer[column] => {}
                Owner::Holon(_) | Owner::Tie(_) | Owner::Network => return None,
            }
        }
        rows[holder?].push(row);
    }
    Some(rows)
}
