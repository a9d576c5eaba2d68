//! Rounds the devices of a large part a region at a time, in parallel.

use log::Level;
use rand::SeedableRng;
use rand::seq::SliceRandom;
use rand_chacha::ChaCha8Rng;
use rayon::prelude::*;

use super::decisions::Subject;
use super::master::Master;
use super::piece::Piece;
use crate::error::Result;
use crate::network::HolonId;
use crate::solver::{Assignment, Budget, Column};

/// The most holons that are rounded in one piece.
pub(super) const REGION_HOLONS: usize = 25;
/// More are rounded in regions of about this many. Larger ones take longer, and round little better.
pub(super) const ROUNDED_HOLONS: usize = 14;

/// Rounds a master with its ties, and the flows over each region's border, held at `values`.
pub(super) struct RegionRounding<'a> {
    pub master: &'a Master<'a>,
    pub values: &'a [f64],
}

impl RegionRounding<'_> {
    /// Values for the columns of `holons`, unless one of them has no rounding.
    pub fn round(&self, holons: &[HolonId], budget: &Budget) -> Result<Option<Vec<Assignment>>> {
        self.in_regions(holons, ROUNDED_HOLONS, |region| match self.dive(region, true, budget)? {
            Some(rounded) => Ok(Some(rounded)),
            None => self.round_each_holon(region),
        })
    }

    /// For a region that failed or ran out of time. It is quick, so it needs no time limit.
    fn round_each_holon(&self, region: &[HolonId]) -> Result<Option<Vec<Assignment>>> {
        self.in_regions(region, 1, |holon| self.dive(holon, false, &Budget::unlimited()))
    }

    fn in_regions(
        &self,
        holons: &[HolonId],
        size: usize,
        round: impl Fn(&[HolonId]) -> Result<Option<Vec<Assignment>>> + Sync,
    ) -> Result<Option<Vec<Assignment>>> {
        let regions = self.master.network().regions(holons, size);
        let rounded: Vec<_> = regions.par_iter().with_max_len(1).map(|region| round(region)).collect::<Result<_>>()?;
        Ok(joined(rounded))
    }

    /// With `is_tight`, the rows that only tighten the relaxation are kept.
    fn dive(&self, region: &[HolonId], is_tight: bool, budget: &Budget) -> Result<Option<Vec<Assignment>>> {
        if budget.is_spent() {
            return Ok(None);
        }
        let matrix = self.master.matrix();
        let frees = |column: Column| {
            let is_tie = matrix.integer[column] && self.master.decisions[column].subject == Subject::Tie;
            !is_tie && (is_tight || !matrix.auxiliary[column])
        };
        let mut piece = Piece::new(self.master, region, self.values, frees)?;
        let Some(relaxed) = piece.relax(budget, Level::Debug)?.solution else { return Ok(None) };
        Ok(piece.dive(relaxed, budget)?.map(|rounded| piece.scatter(&rounded)))
    }
}

/// The values that several pieces found, if each found some.
pub(super) fn joined(found: Vec<Option<Vec<Assignment>>>) -> Option<Vec<Assignment>> {
    let found: Vec<Vec<Assignment>> = found.into_iter().collect::<Option<_>>()?;
    Some(found.concat())
}

/// An order for regions to grow in, so that each seed draws other borders.
pub(super) fn shuffled(holons: &[HolonId], seed: usize) -> Vec<HolonId> {
    let mut shuffled = holons.to_vec();
    shuffled.shuffle(&mut ChaCha8Rng::seed_from_u64(seed as u64));
    shuffled
}
