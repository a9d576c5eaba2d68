//! Neighbourhood search: solves regions of the network again, in parallel, around a solution.

use rand::SeedableRng;
use rand::seq::SliceRandom;
use rand_chacha::ChaCha8Rng;
use rayon::prelude::*;

use super::decisions::Subject;
use super::master::Master;
use super::piece::Piece;
use crate::error::Result;
use crate::model::Owner;
use crate::network::{HolonId, Network};
use crate::solver::{Budget, Solution};

/// A region's holons all dispatch freely; the flows over its border are held.
const REGION: usize = 10;
const CORE: usize = 3;
/// The LPs that each region's search may solve.
const SOLVES: usize = 30;

/// Which of a region's binaries are freed.
#[derive(Clone, Copy, PartialEq)]
enum Neighbourhood {
    /// Those of a few holons.
    Core,
    /// Units and loads.
    AllButStorage,
    /// Those that differ from the relaxation's.
    Disputed,
    /// Those of a third of the horizon.
    Hours,
    /// Every device's, in a larger region.
    Everything,
}

const CYCLE: [Neighbourhood; 5] = [
    Neighbourhood::AllButStorage,
    Neighbourhood::Core,
    Neighbourhood::Everything,
    Neighbourhood::Disputed,
    Neighbourhood::Hours,
];

pub(super) struct Improver<'a> {
    pub network: &'a Network,
    pub master: &'a Master<'a>,
    pub holons: &'a [HolonId],
    /// The master's relaxation.
    pub relaxed: &'a [f64],
}

impl Improver<'_> {
    pub const CYCLE_LENGTH: usize = CYCLE.len();

    /// New values for some columns. The round's number is the only seed.
    pub fn round(&self, round: usize, best: &Solution, budget: &Budget) -> Result<Vec<(usize, f64)>> {
        let kind = CYCLE[round % CYCLE.len()];
        let mut seeds = self.holons.to_vec();
        seeds.shuffle(&mut ChaCha8Rng::seed_from_u64(round as u64));
        let periods = self.network.horizon.periods;
        let first_period = round / CYCLE.len() % 5 * periods / 6;
        let hours = first_period..first_period + periods.div_ceil(3);
        let (matrix, values) = (self.master.matrix(), &best.values);
        let improve = |region: &Vec<HolonId>| -> Result<Vec<(usize, f64)>> {
            if budget.is_spent() {
                return Ok(Vec::new());
            }
            let centre: Vec<HolonId> = seeds.iter().copied().filter(|holon| region.contains(holon)).collect();
            let core = self.network.regions(&centre, CORE).swap_remove(0);
            let in_core = |column: usize| match self.master.owners[column] {
                Owner::Holon(holon) => core.contains(&holon),
                Owner::Network => false,
                Owner::Tie(tie) => {
                    core.contains(&self.network.tie(tie).from) || core.contains(&self.network.tie(tie).to)
                }
            };
            let frees = |column: usize| {
                let (decision, auxiliary) = (self.master.decisions[column], matrix.auxiliary[column]);
                match kind {
                    _ if !matrix.integer[column] && !auxiliary => true,
                    Neighbourhood::Core => in_core(column),
                    Neighbourhood::AllButStorage => {
                        !auxiliary && matches!(decision.subject, Subject::Unit | Subject::Load)
                    }
                    Neighbourhood::Disputed => auxiliary || (values[column] - self.relaxed[column]).abs() > 0.01,
                    Neighbourhood::Hours => auxiliary || hours.contains(&decision.period),
                    Neighbourhood::Everything => auxiliary || decision.subject != Subject::Tie,
                }
            };
            let mut piece = Piece::new(self.master, region, values, frees)?;
            let current = piece.gather(values);
            let Some(relaxed) = piece.relax(budget)?.solution else { return Ok(Vec::new()) };
            let start = Solution::better(Some(current), piece.dive(relaxed, budget)?);
            let solves = if kind == Neighbourhood::Everything { 0 } else { SOLVES };
            let found = piece.branch(start, |objective| 1e-5 * objective.abs(), solves, budget)?;
            Ok(found.solution.map(|solution| piece.scatter(&solution)).unwrap_or_default())
        };
        let regions = self.network.regions(&seeds, if kind == Neighbourhood::Everything { 2 * REGION } else { REGION });
        Ok(regions.par_iter().with_max_len(1).map(improve).collect::<Result<Vec<_>>>()?.concat())
    }
}
