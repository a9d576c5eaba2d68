//! Decides when units and stores are on, one period after another, and keeps as many periods as it can.
//!
//! Each is off wherever that costs no period. The next start keeps the decisions, and makes only those at its ends anew.

use super::replay::{Trajectory, served_periods};
use super::ring::{Probe, WholeFinding};
use super::search::Search;
use super::site::{Opening, Site, Unit};
use crate::error::Result;
use crate::solver::Budget;

/// A switch this near to off or on is so.
const WHOLE: f64 = 1e-7;
/// The last periods of the start before, which it decided with nothing left to plan for.
const REDECIDED_PERIODS: usize = 2;

pub(super) struct Dive<'a> {
    site: &'a Site,
    search: Search<'a>,
    /// Period by period from `start`.
    pattern: Vec<Option<bool>>,
    start: usize,
    opening: Opening,
}

/// The periods that a checked dispatch serves, and the most that any can.
#[derive(Clone, Copy)]
pub(super) struct Bracket {
    pub served: usize,
    pub most: usize,
}

impl<'a> Dive<'a> {
    pub fn new(site: &'a Site, most_periods: usize, budget: &'a Budget) -> Self {
        let search = Search::new(site, most_periods, budget);
        Self { site, search, pattern: Vec::new(), start: 0, opening: site.opening(0) }
    }

    /// The periods served from `start`, which are at most `most`. Starts must come in order.
    pub fn serve(&mut self, start: usize, most: usize) -> Result<usize> {
        let mut best = self.resume(start, most)?;
        let switch_count = self.site.switch_count();
        let mut position = 0;
        while position < best.periods * switch_count {
            if self.pattern.len() <= position {
                self.pattern.resize(position + 1, None);
            }
            best = self.decide(position, best)?;
            position += 1;
        }
        self.pattern.truncate(best.periods * switch_count);
        self.search.shrink_to(best.periods);
        Ok(served_periods(self.site, start, &best))
    }

    pub fn forget(&mut self) {
        self.pattern.clear();
    }

    /// Narrows the bracket by branch and bound, as far as a short search can.
    pub fn narrow(&mut self, start: usize, mut bracket: Bracket) -> Result<Bracket> {
        while bracket.served < bracket.most {
            let periods = bracket.served + 1;
            match self.search.probe_whole(Probe { start, opening: &self.site.opening(start), periods, pattern: &[] })? {
                WholeFinding::Served(found) if served_periods(self.site, start, &found) == periods => {
                    bracket.served = periods
                }
                WholeFinding::Impossible => bracket.most = bracket.served,
                WholeFinding::Served(_) | WholeFinding::Unknown => break,
            }
        }
        Ok(bracket)
    }

    /// Moves the earlier decisions to this start, and frees as many of the first as it takes for the rest to hold.
    fn resume(&mut self, start: usize, most: usize) -> Result<Trajectory> {
        let switch_count = self.site.switch_count();
        let passed = ((start - self.start) * switch_count).min(self.pattern.len());
        self.pattern.drain(..passed);
        let kept_periods = (self.pattern.len() / switch_count).min(most).saturating_sub(REDECIDED_PERIODS);
        self.pattern.truncate(kept_periods * switch_count);
        self.start = start;
        self.opening = self.site.opening(start);

        let guess = if kept_periods == 0 { most } else { kept_periods + REDECIDED_PERIODS + 1 };
        let mut freed_periods = 0;
        loop {
            let best = self.longest(guess, most)?;
            if best.periods >= kept_periods || freed_periods >= kept_periods {
                return Ok(best);
            }
            freed_periods = (2 * freed_periods + 2).min(kept_periods);
            self.pattern[..freed_periods * switch_count].fill(None);
        }
    }

    /// `best` is the longest dispatch under the decisions so far, and so is the result.
    fn decide(&mut self, position: usize, best: Trajectory) -> Result<Trajectory> {
        let present = best.switches[position];
        if let Some(is_on) = self.held_by_minimum_time(position).or(self.pattern[position]) {
            self.pattern[position] = Some(is_on);
            let holds = (present - f64::from(is_on)).abs() < WHOLE;
            return if holds { Ok(best) } else { self.longest(best.periods, best.periods) };
        }
        self.pattern[position] = Some(false);
        if present < WHOLE {
            return Ok(best);
        }
        let periods = best.periods;
        if let Some(while_off) = self.serving_all(periods)? {
            return Ok(while_off);
        }
        self.pattern[position] = Some(true);
        let while_on = if present > 1.0 - WHOLE { best } else { self.longest(periods, periods)? };
        if while_on.periods == periods {
            return Ok(while_on);
        }
        self.pattern[position] = Some(false);
        if while_on.periods > 0 && self.serving_all(while_on.periods)?.is_none() {
            self.pattern[position] = Some(true);
            return Ok(while_on);
        }
        self.longest(periods - 1, periods - 1)
    }

    /// The state that a unit must keep, because its last change is too recent.
    fn held_by_minimum_time(&self, position: usize) -> Option<bool> {
        let switch_count = self.site.switch_count();
        let unit: &Unit = self.site.units.iter().filter(|unit| unit.is_switched).nth(position % switch_count)?;
        let mut earlier = self.pattern[position % switch_count..position].iter().step_by(switch_count).rev();
        let is_on = (*earlier.next()?)?;
        let least_periods = if is_on { unit.min_up } else { unit.min_down };
        let run = 1 + earlier.take(least_periods).take_while(|&&state| state == Some(is_on)).count();
        let was_always_off = !is_on && run == position / switch_count;
        (run < least_periods && !was_always_off).then_some(is_on)
    }

    fn serving_all(&mut self, periods: usize) -> Result<Option<Trajectory>> {
        let finding =
            self.search.probe(Probe { start: self.start, opening: &self.opening, periods, pattern: &self.pattern })?;
        Ok(finding.filter(|finding| finding.served == periods).map(|finding| finding.trajectory))
    }

    fn longest(&mut self, guess: usize, most: usize) -> Result<Trajectory> {
        let guess = Probe { start: self.start, opening: &self.opening, periods: guess, pattern: &self.pattern };
        Ok(self.search.longest(guess, most)?.trajectory)
    }
}
