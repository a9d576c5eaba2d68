//! Tiny costs that single out one of the many dispatches which serve the load.
//!
//! Without them the solver moves to another at every start, in hundreds of iterations.

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::site::Site;
use super::slot::Columns;
use crate::solver::Matrix;

/// Far above the solver's tolerance, and far below the least weight of a shortage.
const LARGEST_RANDOM_COST: f64 = 1e-5;
/// Fuel keeps a price even while there is enough, so that the dispatch stays thrifty from one start to the next.
const FUEL_COST: f64 = 1e-3;

/// Returns the most by which these costs can differ between two dispatches.
pub(super) fn add_tie_breaks(matrix: &mut Matrix, site: &Site, slots: &[Columns]) -> f64 {
    let mut random = ChaCha8Rng::seed_from_u64(0);
    for cost in &mut matrix.cost {
        *cost = LARGEST_RANDOM_COST * random.random_range(0.1..1.0);
    }
    for columns in slots {
        for (column, burnt) in (0..site.stocks.len()).flat_map(|stock| columns.burn(site, stock)) {
            matrix.cost[column] += FUEL_COST * burnt / site.horizon.step_hours();
        }
    }
    let spread = |column: usize| matrix.cost[column] * (matrix.upper[column] - matrix.lower[column]);
    (0..matrix.columns()).map(spread).sum()
}
