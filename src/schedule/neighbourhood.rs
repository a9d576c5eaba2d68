//! Neighbourhood search: solves regions of the network again, in parallel, around a solution.
//!
//! A region's holons all dispatch freely, and the flows over its border are held.

use std::ops::Range;

use log::Level;
use rayon::prelude::*;

use super::anneal;
use super::decisions::Subject;
use super::master::Master;
use super::piece::Piece;
use super::regions::shuffled;
use crate::error::Result;
use crate::model::Owner;
use crate::network::HolonId;
use crate::solver::{Assignment, Budget, Column, Solution};

/// The holons of a region, few enough that its LPs are quick.
const REGION_HOLONS: usize = 10;
/// The holons of a region's core, few enough that all of their binaries can be searched.
const CORE_HOLONS: usize = 3;
/// The LPs that each region's search may solve.
const SOLVES: usize = 30;
/// A gain below this share of a region's objective is not worth searching for.
const LEAST_GAIN: f64 = 1e-5;
/// A binary further than this from its relaxed value is disputed.
const DISPUTED_DISTANCE: f64 = 0.01;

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
    /// Every device's, in a region twice as large, which is only annealed or rounded afresh.
    Everything,
}

pub(super) const CYCLE_LENGTH: usize = 5;
const CYCLE: [Neighbourhood; CYCLE_LENGTH] = [
    Neighbourhood::AllButStorage,
    Neighbourhood::Disputed,
    Neighbourhood::Hours,
    Neighbourhood::Core,
    Neighbourhood::Everything,
];

impl Neighbourhood {
    fn region_holons(self) -> usize {
        if self == Self::Everything { 2 * REGION_HOLONS } else { REGION_HOLONS }
    }

    fn max_solves(self) -> usize {
        if self == Self::Everything { 0 } else { SOLVES }
    }
}

pub(super) struct Improver<'a> {
    pub master: &'a Master<'a>,
    pub holons: &'a [HolonId],
    /// The master's relaxation.
    pub relaxed: &'a [f64],
}

impl Improver<'_> {
    /// New values for some columns. The round's number is the only seed.
    pub fn round(&self, number: usize, best: &[f64], budget: &Budget) -> Result<Vec<Assignment>> {
        let network = self.master.network();
        let shuffled = shuffled(self.holons, number);
        let round = Round {
            master: self.master,
            relaxed: self.relaxed,
            best,
            number,
            neighbourhood: CYCLE[number % CYCLE_LENGTH],
            shuffled: &shuffled,
            free_periods: third_of_horizon(number / CYCLE_LENGTH, network.horizon.periods),
        };
        let regions = network.regions(&shuffled, round.neighbourhood.region_holons());
        let changes: Vec<_> =
            regions.par_iter().with_max_len(1).map(|region| round.improve(region, budget)).collect::<Result<_>>()?;
        Ok(changes.concat())
    }
}

/// The third that a cycle frees. It moves on by a sixth each cycle, so five of them cover the horizon with overlaps.
fn third_of_horizon(cycle: usize, periods: usize) -> Range<usize> {
    let first = cycle % 5 * periods / 6;
    first..first + periods.div_ceil(3)
}

/// What the regions of one round have in common.
struct Round<'a> {
    master: &'a Master<'a>,
    relaxed: &'a [f64],
    best: &'a [f64],
    number: usize,
    neighbourhood: Neighbourhood,
    /// The holons, in the order in which regions grow from them.
    shuffled: &'a [HolonId],
    /// For [`Neighbourhood::Hours`].
    free_periods: Range<usize>,
}

impl Round<'_> {
    fn improve(&self, region: &[HolonId], budget: &Budget) -> Result<Vec<Assignment>> {
        if budget.is_spent() {
            return Ok(Vec::new());
        }
        if self.neighbourhood == Neighbourhood::Everything && anneal::suits(self.master) {
            return anneal::improve(self.master, region, self.best, self.number, anneal::USUAL_MOVES, budget);
        }
        let core = self.core_of(region);
        let mut piece = Piece::new(self.master, region, self.best, |column| self.frees(column, &core))?;
        let current = piece.gather(self.best);
        let Some(relaxed) = piece.relax(budget, Level::Debug)?.solution else { return Ok(Vec::new()) };
        let start = Solution::better(Some(current), piece.dive(relaxed, budget)?);
        let margin = |objective: f64| LEAST_GAIN * objective.abs();
        let outcome = piece.branch(start, margin, self.neighbourhood.max_solves(), budget)?;
        Ok(outcome.solution.map(|found| piece.scatter(&found)).unwrap_or_default())
    }

    /// A few connected holons, around the one that the region grew from.
    fn core_of(&self, region: &[HolonId]) -> Vec<HolonId> {
        let seeds: Vec<HolonId> = self.shuffled.iter().copied().filter(|holon| region.contains(holon)).collect();
        self.master.network().regions(&seeds, CORE_HOLONS).swap_remove(0)
    }

    fn frees(&self, column: Column, core: &[HolonId]) -> bool {
        if self.master.is_dispatch(column) {
            return true;
        }
        let is_auxiliary = self.master.matrix().auxiliary[column];
        let decision = &self.master.decisions[column];
        match self.neighbourhood {
            Neighbourhood::Core => self.touches(column, core),
            Neighbourhood::AllButStorage => !is_auxiliary && matches!(decision.subject, Subject::Unit | Subject::Load),
            Neighbourhood::Disputed => {
                is_auxiliary || (self.best[column] - self.relaxed[column]).abs() > DISPUTED_DISTANCE
            }
            Neighbourhood::Hours => is_auxiliary || self.free_periods.contains(&decision.period),
            Neighbourhood::Everything => is_auxiliary || decision.subject != Subject::Tie,
        }
    }

    /// Whether a column belongs to one of `holons`, or to a tie that ends at one.
    fn touches(&self, column: Column, holons: &[HolonId]) -> bool {
        match self.master.owners[column] {
            Owner::Holon(holon) => holons.contains(&holon),
            Owner::Tie(tie) => {
                let tie = self.master.network().tie(tie);
                holons.contains(&tie.from) || holons.contains(&tie.to)
            }
            Owner::Network => false,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn five_cycles_cover_the_day_and_the_sixth_begins_again() {
        let thirds = [0, 1, 2, 3, 4, 5].map(|cycle| third_of_horizon(cycle, 24));
        assert_eq!(thirds, [0..8, 4..12, 8..16, 12..20, 16..24, 0..8]);
    }
}
