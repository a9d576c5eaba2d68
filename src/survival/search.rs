//! The most periods that the linear program can serve from one start, in as few solves as may be.

use super::prices::Prices;
use super::replay::Trajectory;
use super::ring::{Finding, Probe, Ring, WholeFinding};
use super::site::Site;
use crate::error::Result;
use crate::solver::Budget;

/// A new ring has this much room to spare: a share of the periods, and a few more. Each solve pays for all of its slots.
const SPARE_SHARE: f64 = 0.04;
const SPARE_PERIODS: usize = 4;

pub(super) struct Search<'a> {
    site: &'a Site,
    budget: &'a Budget,
    most_periods: usize,
    ring: Option<Ring<'a>>,
}

/// The longest that a start can last.
pub(super) struct Longest {
    /// It has that many periods.
    pub trajectory: Trajectory,
    /// Those of the period after them, where the search came upon them.
    pub prices: Option<Prices>,
}

impl<'a> Search<'a> {
    pub fn new(site: &'a Site, most_periods: usize, budget: &'a Budget) -> Self {
        Self { site, budget, most_periods, ring: None }
    }

    /// Serves up to `guess.periods` first, and from there looks further or nearer, up to `most` periods.
    pub fn longest(&mut self, guess: Probe, mut most: usize) -> Result<Longest> {
        let mut best = Longest { trajectory: Trajectory::default(), prices: None };
        let mut stride = Ring::soft_periods(self.site);
        let mut periods = guess.periods;
        let mut has_failed = false;
        while best.trajectory.periods < most {
            periods = periods.clamp(best.trajectory.periods + 1, most);
            let finding = self.probe(Probe { periods, ..guess })?;
            let is_whole = finding.as_ref().map(|finding| finding.served == periods);
            if is_whole != Some(true) {
                most = finding.as_ref().and_then(|finding| finding.most).unwrap_or(periods - 1);
                has_failed = true;
            }
            if let Some(finding) = finding.filter(|finding| finding.served >= best.trajectory.periods) {
                best = Longest { trajectory: finding.trajectory, prices: finding.prices };
            }
            let served = best.trajectory.periods;
            let halfway = (served + most).div_ceil(2) + Ring::soft_periods(self.site) / 2;
            periods = match is_whole {
                Some(false) => served + 1,
                Some(true) if !has_failed => served + stride,
                None if served == 0 => periods.saturating_sub(stride),
                Some(true) | None => halfway,
            };
            stride *= 2;
        }
        Ok(best)
    }

    pub fn probe(&mut self, probe: Probe) -> Result<Option<Finding>> {
        let budget = self.budget;
        self.ring_for(probe.periods)?.probe(probe, budget)
    }

    pub fn probe_whole(&mut self, probe: Probe) -> Result<WholeFinding> {
        let budget = self.budget;
        self.ring_for(probe.periods)?.probe_whole(probe, budget)
    }

    /// Drops a ring that has become far larger than outages of these periods need.
    pub fn shrink_to(&mut self, periods: usize) {
        self.ring.take_if(|ring| ring.room() > with_spare(with_spare(with_spare(periods))));
    }

    fn ring_for(&mut self, periods: usize) -> Result<&mut Ring<'a>> {
        let ring = match self.ring.take() {
            Some(ring) if ring.room() >= periods => ring,
            _ => Ring::new(self.site, with_spare(periods).min(self.most_periods))?,
        };
        Ok(self.ring.insert(ring))
    }
}

fn with_spare(periods: usize) -> usize {
    periods + (SPARE_SHARE * periods as f64) as usize + SPARE_PERIODS
}
