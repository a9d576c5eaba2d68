//! The relaxation of a part with many holons, found by sweeps over its regions.

use log::{Level, log};
use typed_index_collections::{TiVec, ti_vec};

use super::logging::amount;
use super::master::Master;
use super::piece::columns_within;
use super::regions::shuffled;
use crate::error::Result;
use crate::model::Owner;
use crate::network::{HolonId, Network};
use crate::solver::{Assignment, Budget, Column, Matrix, Sweeps};

/// On fewer holons than this, the simplex method is as quick on all at once.
const LEAST_HOLONS: usize = 80;
/// The same with the auxiliary rows, which slow it down far more.
const LEAST_HOLONS_FOR_BOUND: usize = 26;
const REGION_HOLONS: usize = 12;
/// Lost load is priced only once a region holds all of the holons that lack power together.
const WIDE_REGION_HOLONS: usize = 48;
/// Each kind of sweep ends at the first that gains less than this share, or after this many.
const LEAST_GAIN: f64 = 1e-4;
const MOST_PRICED_SWEEPS: usize = 8;
const MOST_HELD_SWEEPS: usize = 3;
/// On each MW over a tie. Without it, flows that serve nothing lie at their limits, and a region must then keep them up.
const FLOW_COST: f64 = 1e-3;
/// Of the time left: for the bound alone, for a solution that is yet to be rounded, and of that for its bound.
const BOUND_ALONE_SHARE: f64 = 0.9;
const SOLUTION_SHARE: f64 = 0.45;
const BOUND_SHARE: f64 = 0.5;

/// What a relaxation is solved for.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Wanted {
    /// As high a bound as the time allows.
    Bound,
    /// Values to round, and a bound.
    Solution,
}

pub(super) struct Swept {
    pub bound: f64,
    /// In the master's columns. Unless a solution was wanted, regions may disagree about the flows between them.
    pub relaxed: Vec<Assignment>,
}

/// `None` if the part does not lend itself to sweeps, or a region is infeasible with its border held.
pub(super) fn relax(
    master: &Master,
    holons: &[HolonId],
    wanted: Wanted,
    budget: &Budget,
    level: Level,
) -> Result<Option<Swept>> {
    if holons.len() < if wanted == Wanted::Bound { LEAST_HOLONS_FOR_BOUND } else { LEAST_HOLONS } {
        return Ok(None);
    }
    let columns = columns_within(master, holons);
    let matrix = master.matrix().restricted(&columns, &master.values_with(&[]));
    let Some(rows) = rows_by_holon(master, &matrix, &columns) else { return Ok(None) };
    let is_flow = |&column: &Column| matches!(master.owners[columns[column]], Owner::Tie(_));
    let flows: Vec<Column> = (0..columns.len()).filter(is_flow).collect();
    let thrifty = matrix.with_cost_on_size(&flows, FLOW_COST);
    let bound = matrix.trivial_bound();
    let sweeps = Sweeps::new(&thrifty);
    let mut sweeper = Sweeper { network: master.network(), holons, matrix: &matrix, sweeps, count: 0, bound, level };

    // The auxiliary rows triple the time, so they wait until the prices have settled.
    let is_plain = |&row: &usize| matrix.row(row).all(|(column, _)| !master.matrix().auxiliary[columns[column]]);
    let plain_rows: RowsByHolon = rows.iter().map(|rows| rows.iter().copied().filter(is_plain).collect()).collect();
    if wanted == Wanted::Bound {
        let budget = budget.share(BOUND_ALONE_SHARE);
        sweeper.raise_bound(&plain_rows, WIDE_REGION_HOLONS, &budget.share(BOUND_SHARE))?;
        sweeper.raise_bound(&rows, REGION_HOLONS, &budget)?;
    } else {
        let budget = budget.share(SOLUTION_SHARE);
        sweeper.raise_bound(&plain_rows, WIDE_REGION_HOLONS, &budget.share(BOUND_SHARE))?;
        if !sweeper.lower_cost(&plain_rows, &budget)? && !budget.is_spent() {
            return Ok(None);
        }
    }

    let mut values = sweeper.sweeps.values;
    let backward = values.split_off(columns.len());
    for (flow, backward_mw) in flows.into_iter().zip(backward) {
        values[flow] -= backward_mw;
    }
    let relaxed = columns.into_iter().zip(values).map(|(column, value)| Assignment { column, value });
    Ok(Some(Swept { bound: sweeper.bound, relaxed: relaxed.collect() }))
}

type RowsByHolon = TiVec<HolonId, Vec<usize>>;

struct Sweeper<'a> {
    network: &'a Network,
    holons: &'a [HolonId],
    /// Without the cost on flows.
    matrix: &'a Matrix,
    sweeps: Sweeps<'a>,
    /// Of the sweeps so far.
    count: usize,
    bound: f64,
    level: Level,
}

impl Sweeper<'_> {
    /// The rows of each region, with other borders than before.
    fn next_regions(&mut self, rows: &RowsByHolon, holons: usize) -> Vec<Vec<usize>> {
        let regions = self.network.regions(&shuffled(self.holons, self.count), holons);
        self.count += 1;
        regions.iter().map(|region| region.iter().flat_map(|&holon| &rows[holon]).copied().collect()).collect()
    }

    /// The regions double from sweep to sweep, up to `most_holons`.
    fn raise_bound(&mut self, rows: &RowsByHolon, most_holons: usize, budget: &Budget) -> Result<()> {
        for sweep in 0..MOST_PRICED_SWEEPS {
            let regions = self.next_regions(rows, most_holons.min(REGION_HOLONS << sweep));
            self.sweeps.raise_bound(&regions, budget)?;
            let before = self.bound;
            self.bound = before.max(self.matrix.dual_bound(&self.sweeps.duals));
            log!(self.level, "a sweep over {} regions: bound {}", regions.len(), amount(self.bound));
            if budget.is_spent() || self.bound - before < LEAST_GAIN * self.bound.abs() {
                break;
            }
        }
        Ok(())
    }

    /// Says whether the values are now a solution.
    fn lower_cost(&mut self, rows: &RowsByHolon, budget: &Budget) -> Result<bool> {
        let mut cost = f64::INFINITY;
        for _ in 0..MOST_HELD_SWEEPS {
            let regions = self.next_regions(rows, REGION_HOLONS);
            if !self.sweeps.lower_cost(&regions, budget)? {
                break;
            }
            let before = std::mem::replace(&mut cost, self.sweeps.cost());
            log!(self.level, "a sweep over {} regions: the relaxation costs {}", regions.len(), amount(cost));
            if (before - cost).min(cost - self.bound) < LEAST_GAIN * cost.abs() {
                break;
            }
        }
        Ok(cost.is_finite())
    }
}

/// `None` unless holons share nothing but the flows on their ties. `columns` has the master's for each of the matrix's.
fn rows_by_holon(master: &Master, matrix: &Matrix, columns: &[Column]) -> Option<RowsByHolon> {
    let mut rows: RowsByHolon = ti_vec![Vec::new(); master.network().holon_count()];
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
